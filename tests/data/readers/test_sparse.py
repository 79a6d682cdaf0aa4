"""Matrix Market, 10x Genomics and AnnData files, and large sparse matrices of any source."""

import gzip
import re
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmread, mmwrite, savemat

from nmfviz import InputError, factorize, load
from nmfviz.fitting.new_items import new_items
from tests.data.conftest import said, upload

CELLS, GENES = [f"cell {n}" for n in range(14)], [f"gene {n}" for n in range(14)]


def counts(cells=14, genes=9):
    return np.random.default_rng(0).poisson(0.7, (cells, genes))


def assert_named(data, matrix):
    np.testing.assert_array_equal(data.matrix, matrix)
    assert (data.names, data.feature_names) == (CELLS[: len(matrix)], GENES[: matrix.shape[1]])


@pytest.mark.parametrize(
    ("matrix", "keywords"),
    [
        (sparse.coo_array(counts()), {}),
        (counts() / 4, {}),
        (sparse.coo_array(counts() @ counts().T), {"symmetry": "symmetric"}),
        (sparse.coo_array(counts() > 0), {"field": "pattern", "comment": "3 4 5"}),
    ],
)
def test_matrix_market(matrix, keywords, tmp_path):
    mmwrite(tmp_path / "a.mtx", matrix, **keywords)
    content = (tmp_path / "a.mtx").read_bytes()
    for variant in (content, content.replace(b"\n", b"\r\n"), gzip.compress(content.upper())):
        expected = matrix.toarray() if sparse.issparse(matrix) else matrix
        np.testing.assert_array_equal(load(upload("a", variant)).matrix, expected)


def test_a_bad_line_is_named():
    content = b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 5\n3 1 5\n"
    with pytest.raises(InputError, match="Line 4"):
        load(upload("a.mtx", content))


def write_10x(folder, matrix, prefix="", packed=False):
    folder.mkdir(exist_ok=True)
    mmwrite(folder / f"{prefix}matrix.mtx", sparse.coo_array(matrix.T))
    (folder / f"{prefix}barcodes.tsv").write_text("\n".join(CELLS[: len(matrix)]) + "\n")
    lines = [f"E{n}\t{gene}\tGene Expression\n" for n, gene in enumerate(GENES[: matrix.shape[1]])]
    (folder / f"{prefix}features.tsv").write_text("".join(lines))
    for path in list(folder.glob(f"{prefix}*")) if packed else ():
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()


@pytest.mark.parametrize("genes", [9, 14])
@pytest.mark.parametrize(("prefix", "packed"), [("", False), ("", True), ("GSM1_liver_", True)])
def test_a_10x_folder(prefix, packed, genes, tmp_path):
    write_10x(tmp_path, matrix := counts(genes=genes), prefix, packed)
    uploads = [upload(path.name, path.read_bytes()) for path in tmp_path.iterdir()]
    for source in (tmp_path, next(tmp_path.glob("*.mtx*")), uploads):
        assert_named(data := load(source), matrix)
        assert said(data, "Turned") and not said(data, "Skipped")
    some = load(tmp_path, subset=4)
    np.testing.assert_array_equal(some.matrix, matrix[[CELLS.index(name) for name in some.names]])
    assert load(tmp_path, items_in="rows").names == GENES[:genes]


def test_samples_in_one_folder_keep_their_own_names(tmp_path):
    write_10x(tmp_path, counts(14), "a_")
    write_10x(tmp_path, counts(5), "b_")
    data = load(tmp_path)
    assert data.matrix.shape == (19, 9) and data.names[14] == "b_matrix.mtx, cell 0"
    assert_named(load(tmp_path / "b_matrix.mtx"), counts(5))


@pytest.mark.parametrize(
    "lists", [("a.docs", "a.terms"), ("rownames.txt", "colnames.txt"), ("one.txt", "two.txt")]
)
def test_lists_of_names_for_items_in_rows(lists, tmp_path):
    mmwrite(tmp_path / "a.mtx", sparse.coo_array(counts()))
    (tmp_path / lists[0]).write_text("\n".join(CELLS))
    (tmp_path / lists[1]).write_text("\n".join(["name", *GENES[:9]]))
    assert_named(load(tmp_path), counts())
    (tmp_path / lists[1]).write_text("too\nfew")
    assert said(load(tmp_path), f"Did not use {lists[1]}")


def test_the_bbc_articles(shared_data):
    data = load(shared_data / "bbc" / "bbc.zip")
    with zipfile.ZipFile(shared_data / "bbc" / "bbc.zip") as archive:
        assert not (mmread(archive.open("bbc.mtx")).T - sparse.csr_array(data.matrix)).nnz
    assert (data.names[0], data.feature_names[0], data.labels[-1]) == ("business.001", "ad", "tech")


def store(group, matrix):
    for name in ("data", "indices", "indptr"):
        group[name] = getattr(matrix, name)


@pytest.mark.parametrize("genes", [9, 14])
@pytest.mark.parametrize(
    ("group", "ids", "names"),
    [("matrix", "features/id", "features/name"), ("GRCh38", "genes", "gene_names")],
)
def test_10x_hdf5(group, ids, names, genes, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        store(inner := file.create_group(group), sparse.csc_array(counts(genes=genes).T))
        inner["shape"], inner["barcodes"] = (genes, 14), np.array(CELLS, "S")
        inner[ids], inner[names] = np.arange(genes).astype("S"), np.array(GENES[:genes], "S")
        inner["features/feature_type"] = ["Gene Expression"] * genes
    assert_named(load(tmp_path / "a.h5"), counts(genes=genes))


@pytest.mark.parametrize("form", ["csr", "csc", "dense", "scaled"])
def test_anndata(form, tmp_path):
    with h5py.File(tmp_path / "a.h5ad", "w") as file:
        if form in ("csr", "csc"):
            store(file.create_group("X"), sparse.csr_array(counts()).asformat(form))
            file["X"].attrs.update({"encoding-type": f"{form}_matrix", "shape": (14, 9)})
        else:
            file["X"], file["layers/counts"] = counts() - (form == "scaled"), counts()
        file["obs/barcode"], file["var/_index"] = CELLS, GENES[:9]
        file["obs"].attrs["_index"] = "barcode"
        file["obs/cell_type/codes"], file["obs/cell_type/categories"] = [1, -1] * 7, ["B", "T"]
        file["obsm/X_pca"] = np.ones((14, 50))
    assert_named(data := load(tmp_path / "a.h5ad"), counts())
    assert data.labels[:2] == ["T", "unlabelled"] and said(data, "layers/counts") == (len(form) > 3)


def test_anndata_with_symbols_and_a_choice_of_labels(tmp_path):
    with h5py.File(path := tmp_path / "a.h5ad", "w") as file:
        file["X"], file["obs/_index"], file["obs/batch"] = counts(), CELLS, ["x", "y"] * 7
        file["obs/leiden/codes"], file["obs/leiden/categories"] = [0] * 7 + [1] * 7, ["0", "1"]
        file["var/_index"], file["var/feature_name"] = [f"ENSG0{n}" for n in range(9)], GENES[:9]
    assert_named(data := load(path), counts())
    assert data.labels[6:8] == ["0", "1"] and said(data, "'batch'") and said(data, "feature_name")
    assert load(path, label_column="batch").labels == ["x", "y"] * 7
    assert load(path, label_column=False).labels is None
    with pytest.raises(InputError, match="Did you mean 'leiden'"):
        load(path, label_column="leidn")


def test_genes_that_share_a_symbol_are_told_apart_and_antibodies_noted(tmp_path):
    write_10x(tmp_path, matrix := counts() * (np.arange(9) > 0))
    listed = (path := tmp_path / "features.tsv").read_text().replace("gene 4", "gene 0")
    path.write_text(listed.replace("8\tGene Expression", "8\tAntibody Capture"))
    data = load(tmp_path, min_df=1)
    assert said(data, "'Antibody Capture'") and said(data, "1 feature found in fewer than 1 item")
    items = new_items(factorize(data, 2, max_iter=2), tmp_path)
    np.testing.assert_array_equal(items.matrix, matrix[:, 1:])


def test_cell_rangers_outs_gives_each_cell_once(tmp_path):
    for sample in ("a", "b"):
        (outs := tmp_path / sample / "outs").mkdir(parents=True)
        write_10x(outs / "filtered_feature_bc_matrix", counts(5))
        write_10x(outs / "raw_feature_bc_matrix", counts())
        for place in range(4):
            (outs / f"projection{place}.csv").write_text("x,y\n1,2\n3,5\n")
    assert_named(load(outs), counts(5))
    assert len(load(tmp_path).names) == 10 and said(load(outs), "filtered matrix")
    assert_named(load(outs / "raw_feature_bc_matrix"), counts())


def test_samples_are_joined_by_their_genes_names(tmp_path):
    write_10x(tmp_path, counts(), "a_")
    write_10x(tmp_path, counts()[:, ::-1], "b_")
    write_10x(tmp_path, counts(genes=8), "c_")
    (tmp_path / "b_features.tsv").write_text("\n".join(GENES[8::-1]))
    np.testing.assert_array_equal((data := load(tmp_path)).matrix, np.vstack([counts()] * 2))
    assert said(data, "only one of them has 'gene 8'")


def test_triples_are_noted_as_long_form():
    rows = [f"{n // 20 + 1} {n * n % 719} {n % 3 + 1}\n" for n in range(200)]
    assert said(
        load(upload("docword.txt", "".join(["10\n720\n200\n", *rows]).encode())), "a row, a column"
    )


def test_a_matrix_saved_as_its_three_arrays(tmp_path):
    matrix = sparse.csr_array(counts())
    parts = {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
    np.savez(tmp_path / "a.npz", **parts, sample_names=CELLS, vocabulary=GENES[:9])
    assert_named(load(tmp_path / "a.npz"), counts())


@pytest.mark.parametrize("source", ["memory", "a.npz", "a.mtx", "a.mat"])
def test_the_subset_that_a_refusal_offers_works_without_densifying_the_rest(source, tmp_path):
    rows = np.arange(200_000)
    matrix = sparse.csr_array((rows + 1.0, (rows, rows % 30_000)))
    writers = {
        "a.npz": sparse.save_npz,
        "a.mtx": mmwrite,
        "a.mat": lambda p, m: savemat(p, {"X": m}),
    }
    if source in writers:
        writers[source](tmp_path / source, matrix)
    source = tmp_path / source if source in writers else matrix
    with pytest.raises(InputError, match="subset of at most 8,333 items"):
        load(source, invert=True)
    tracemalloc.start()
    whole, data = load(source), load(source, subset=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    kept = [int(re.sub(r"\D", "", name)) - 1 for name in data.names]
    np.testing.assert_array_equal(data.matrix, matrix[kept].toarray())
    assert len(kept) == 20 and peak < 100e6 and not (whole.sparse - matrix).nnz


def test_drop_columns_leaves_out_features_by_place_or_name(saved, faces, tmp_path):
    write_10x(folder := tmp_path / "10x", matrix := counts())
    kept = np.delete(matrix, [0, 4], axis=1)
    for source in (matrix, sparse.csr_array(matrix), saved("npy", X=matrix), load(matrix), folder):
        np.testing.assert_array_equal(load(source, drop_columns=[0, 4]).matrix, kept)
    data = load(folder, drop_columns=[0, "gene 4"])
    np.testing.assert_array_equal(data.matrix, kept)
    assert data.feature_names == GENES[1:4] + GENES[5:9] and said(data, "'gene 0', 'gene 4'")
    curves = load(saved("npz", X=matrix, wavelength=400 + np.arange(9)), drop_columns=0)
    assert curves.feature_axis.tolist() == list(range(401, 409))
    assert load(saved("npy", X=faces.reshape(200, -1)), drop_columns=0).item_shape == (524,)
    for source, columns, words in (
        (folder, "gene4", "Did you mean 'gene 4'"),
        (matrix, "gene 4", "Count from 0 to 8"),
        (matrix, 9, "Count from 0 to 8"),
        (matrix, range(9), "Keep at least one"),
        (faces, 0, "for rows of numbers"),
    ):
        with pytest.raises(InputError, match=words):
            load(source, drop_columns=columns)


def test_only_a_matrixs_own_lists_are_spoken_of(tmp_path):
    mmwrite(path := tmp_path / "s1.mtx", sparse.coo_array(counts()))
    (tmp_path / "genes_ID.csv").write_text("ID,a\n1,2\n")
    (tmp_path / "s10_genes.txt").write_text("\n".join(GENES[:9]))
    assert load(path).feature_names is None and not said(load(path), "genes")
    assert said(load(tmp_path), "genes_ID.csv") and not said(load(tmp_path), "cut short")
    (tmp_path / "cells.txt").write_text("\n".join(CELLS))
    (tmp_path / "s1_genes.txt").write_text("too\nfew")
    assert load(path).names == CELLS and said(load(path), "cut short")
    write_10x(tmp_path / "10x", counts())
    (tmp_path / "10x" / "barcodes.tsv").write_text("too\nfew")
    assert said(load(tmp_path / "10x" / "matrix.mtx"), "cut short")
