import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse
from scipy.optimize import nnls

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import Binary, Bounded, Simplex
from tests.solvers.cases import noisy, pictures


def test_encode_agrees_with_scipy_on_the_known_entries():
    run = nmfviz.factorize(pictures(noisy()), 4)
    new = 7 * noisy(seed=1, items=5)
    new[1, :6] = new[3, 10:] = np.nan
    basis = run.basis.astype(float)
    expected = [nnls(basis[:, ~np.isnan(row)].T, row[~np.isnan(row)])[0] for row in new]
    np.testing.assert_allclose(run.encode(new), expected, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(run.encode(new[0].reshape(5, 4)), expected[:1], rtol=1e-4)
    with pytest.raises(InputError, match="same size"):
        run.encode(new[:, :19])


def test_encode_keeps_the_constraints_that_concern_one_item():
    new = noisy(seed=1, items=6)
    runs = [nmfviz.factorize(noisy(), 3, on_weights=c) for c in (Simplex(), Bounded(0.1, 0.3))]
    np.testing.assert_allclose(runs[0].encode(new).sum(axis=1), 1, 1e-6)
    assert 0.1 <= float(runs[1].encode(new).min()) <= float(runs[1].encode(new).max()) <= 0.3
    binary = nmfviz.factorize(noisy(), 3, on_weights=Binary())
    weights = binary.encode(new)
    assert ((weights == 0) | (weights == binary.weights.max(axis=0))).all() and weights.any()


COLUMNS = [f"gene {letter}" for letter in "abcdefghijklmnopqrst"]


def frame(seed=0, items=24):
    return pd.DataFrame(300 * noisy(seed, items), columns=COLUMNS)


def without_data(run):
    run.save(file := io.BytesIO(), data=False)
    return nmfviz.open_run(file)


def by_scipy(run, X):
    return np.array([nnls(run.basis.T.astype(float), row)[0] for row in np.asarray(X)])


def assert_near(weights, expected):
    np.testing.assert_allclose(weights, expected, atol=1e-4 * np.max(expected))


@pytest.mark.parametrize("kept", [lambda run: run, without_data])
def test_columns_are_matched_by_name(kept, tmp_path):
    run, new = kept(nmfviz.factorize(frame(), 3)), frame(1, 5)
    shuffled = new[COLUMNS[::-1]].assign(extra=1.5, site="x", note="y")
    shuffled.drop(columns="note").to_csv(tmp_path / "new.csv", index=False)
    for items in (
        shuffled,
        shuffled.to_dict("records"),
        shuffled.to_dict("list"),
        tmp_path / "new.csv",
        nmfviz.load(new[COLUMNS[::-1]]),
    ):
        assert_near(run.encode(items), by_scipy(run, new))
    new.drop(columns="gene c").to_csv(tmp_path / "less.csv", index=False)
    for items in (new.rename(columns={"gene c": "Gene C"}), tmp_path / "less.csv"):
        with pytest.raises(InputError, match=r"lack 1 column.*'gene c'"):
            run.encode(items)
    with pytest.raises(InputError, match="share a name"):
        run.encode(pd.concat([new, new["gene a"]], axis=1))


@pytest.mark.parametrize("kept", [lambda run: run, without_data])
@pytest.mark.parametrize(
    "options",
    [
        {"normalize": "sum"},
        {"normalize": "max", "noise": 0.05, "hide": 0.1},
        {"log1p": True, "scale_features": "std", "subset": 20},
        {"invert": True},
        {"negatives": "shift"},
    ],
    ids=str,
)
def test_new_items_are_prepared_as_the_data_was(options, kept, tmp_path):
    table = frame() - 200 * ("negatives" in options)
    table.to_csv(tmp_path / "all.csv", index=False)
    run = kept(nmfviz.factorize(nmfviz.load(tmp_path / "all.csv", **options), 3))
    steps = {k: v for k, v in options.items() if k not in ("noise", "hide")}
    data = nmfviz.load(tmp_path / "all.csv", **steps)
    rows = [int(name.split()[-1]) - 1 for name in data.names[:6]]
    table.iloc[rows].to_csv(tmp_path / "some.csv", index=False)
    expected = by_scipy(run, data.matrix[:6])
    for items in (tmp_path / "some.csv", table.iloc[rows]):
        assert_near(run.encode(items), expected)
    assert_near(run.encode(table.to_numpy()[rows], prepared=False), expected)
    with pytest.warns(UserWarning, match="taken as prepared already.*prepared=False"):
        assert_near(run.encode(2 * data.matrix[:6]), 2 * expected)
    assert_near(run.encode(pd.DataFrame(data.matrix[:6], columns=COLUMNS), prepared=True), expected)


@pytest.mark.filterwarnings("error")
def test_only_a_real_doubt_about_preparation_is_a_warning():
    X = np.random.default_rng(0).random((30, 20))
    run = nmfviz.factorize(nmfviz.load(X, invert=True), 3)
    assert_near(run.encode(run.data.matrix[:4]), run.encode(X[:4], prepared=False))
    with pytest.warns(UserWarning, match="not prepared as the run's data was"):
        run.encode(nmfviz.load(X, normalize="sum"))


def as_version_1(run, data):
    run.save(new := io.BytesIO(), data=data)
    with zipfile.ZipFile(new) as source, zipfile.ZipFile(old := io.BytesIO(), "w") as target:
        manifest = json.loads(source.read("nmfviz.json")) | {"version": 1}
        for entry in (*manifest["data"], *manifest["runs"]):
            for key in ("value_steps", "outline", "state"):
                entry.pop(key, None)
        for name in source.namelist():
            target.writestr(name, json.dumps(manifest) if "json" in name else source.read(name))
    return nmfviz.open_run(old)


def test_an_older_file_has_its_constants_recovered_or_says_that_it_lacks_them():
    table = frame() - 200
    run = nmfviz.factorize(nmfviz.load(table, negatives="shift", invert=True), 3)
    expected = by_scipy(run, run.data.matrix[:3])
    np.testing.assert_allclose(
        as_version_1(run, True).encode(table[:3]), expected, atol=1e-3 * expected.max()
    )
    with pytest.warns(UserWarning, match="does not say which columns"):
        without_data(as_version_1(run, False)).encode(frame())


def test_a_picture_is_sized_and_scaled_like_the_files_of_the_run(tmp_path):
    bytes_ = (255 * noisy() / noisy().max()).astype(np.uint8).reshape(24, 5, 4)
    for n, picture in enumerate(bytes_):
        Image.fromarray(picture).save(tmp_path / f"{n:02}.png")
    run = nmfviz.factorize(nmfviz.load(tmp_path, invert=True, normalize="norm"), 3)
    expected = by_scipy(run, run.data.matrix[:1])
    for item in (
        tmp_path / "00.png",
        Image.open(tmp_path / "00.png"),
        (tmp_path / "00.png").read_bytes(),
    ):
        assert_near(run.encode(item), expected)
    Image.fromarray(np.kron(bytes_[0], np.ones((3, 3), np.uint8))).save(
        large := io.BytesIO(), "PNG"
    )
    np.testing.assert_allclose(run.encode(large) @ run.basis, expected @ run.basis, atol=0.1)
    plain = nmfviz.factorize(tmp_path, 3)
    with pytest.warns(UserWarning, match="255"):
        assert_near(plain.encode(bytes_[0]), by_scipy(plain, plain.data.matrix[:1]))
    with pytest.raises(InputError, match="4×5 values each"):
        plain.encode(bytes_.transpose(0, 2, 1))


def test_curves_are_put_on_the_axis_of_the_run():
    def file(curves, axis):
        return pd.DataFrame(curves, columns=axis).to_csv(index=False).encode()

    x = np.linspace(400, 700, 61)
    curves = np.random.default_rng(0).random((12, 2)) @ [
        np.abs(x - 500) / 200,
        np.abs(x - 600) / 200,
    ]
    run = nmfviz.factorize(file(curves, x), 2, dtype="float64")
    assert_near(run.encode(file(curves[:3, ::-2], x[::-2])), by_scipy(run, curves[:3]))
    with pytest.raises(InputError, match="same axis"):
        run.encode(file(curves, x + 1000))


@pytest.mark.parametrize(
    "hold",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        iter,
        lambda item: pd.Series(item, COLUMNS)[::-1],
        lambda item: dict(zip(COLUMNS, item, strict=True)),
        lambda item: np.ma.array(item),
        lambda item: sparse.csr_array(item[None]),
        lambda item: sparse.coo_array(item),
        lambda item: pd.DataFrame([item]),
    ],
)
def test_one_item_in_any_container(hold):
    run, item = nmfviz.factorize(frame(), 3), frame(1).to_numpy()[0]
    assert_near(run.encode(hold(item)), by_scipy(run, [item]))


@pytest.mark.parametrize("name", nmfviz.ALGORITHMS)
def test_an_empty_item_gets_zero_weights(name):
    run, new = nmfviz.factorize(pictures(noisy()), 3, name, max_iter=10), noisy(1, 3)
    new[1] = 0
    assert not run.encode(new)[1].any() and run.encode(new)[0].any()
    alone = run.encode(new[1], full=True)
    assert not alone.weights.any() and alone.relative_error == 0
    with pytest.warns(UserWarning, match="No value is known for 1 item"):
        assert not run.encode(np.full(20, np.nan)).any()


def test_the_run_s_mark_for_a_missing_value_holds_for_new_items():
    X = noisy()
    X[0, 3] = 9999
    run = nmfviz.factorize(nmfviz.load(X, missing=9999), 3)
    expected = run.encode(run.data.matrix[:1])
    for item in (X[0], pd.DataFrame(X[:1])):
        assert_near(run.encode(item), expected)


def test_columns_that_are_named_by_numbers_are_matched_by_name_too():
    years = pd.DataFrame(noisy(), columns=range(2001, 2021))
    run = nmfviz.factorize(years, 3)
    assert_near(run.encode(years.sample(frac=1, axis=1, random_state=0)), by_scipy(run, years))
    with pytest.raises(InputError, match=r"lack 1 column.*2005"):
        run.encode(years.drop(columns=2005))
