import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat
from spectral.io import envi

from nmfviz import InputError, load
from tests.data.conftest import said, speckle, stack_of, upload
from tests.data.readers.conftest import SAVERS

ARRANGEMENTS = {
    "rows": lambda faces: faces.reshape(len(faces), -1),
    "columns": lambda faces: faces.reshape(len(faces), -1).T,
    "rows, column order": lambda faces: faces.reshape(len(faces), -1, order="F"),
    "columns, column order": lambda faces: faces.reshape(len(faces), -1, order="F").T,
    "first axis": lambda faces: faces,
    "last axis": lambda faces: np.moveaxis(faces, 0, 2),
    "last of four": lambda faces: np.moveaxis(faces, 0, 2)[:, :, None],
}


@pytest.mark.parametrize("suffix", SAVERS)
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_pictures_are_found_however_they_are_stored(suffix, arrangement, faces, saved):
    data = load(saved(suffix, X=ARRANGEMENTS[arrangement](faces), other=np.eye(3)))
    np.testing.assert_array_equal(stack_of(data), faces)
    assert said(data, "Guessed") and data.kind == "images"


@pytest.mark.parametrize(
    "arrange",
    [
        lambda stack: stack,
        lambda stack: np.moveaxis(stack, 3, 1),
        lambda stack: np.moveaxis(stack, 0, 3),
        lambda stack: stack.reshape(len(stack), -1),
        lambda stack: np.moveaxis(stack, 3, 1).reshape(len(stack), -1),
    ],
    ids=["channels last", "channels first", "matlab", "interleaved", "planar"],
)
def test_colour_pictures_are_found(arrange, faces, saved):
    stack = faces[..., None] * np.float32([1, 0.7, 0.5])
    path = saved("npy", X=arrange(stack))
    np.testing.assert_array_equal(stack_of(load(path, colour=True)), stack)
    assert load(path).item_shape == (25, 21)


@pytest.mark.parametrize("seed", range(12))
def test_tables_and_curves_are_not_taken_for_pictures(seed, saved):
    rng = np.random.default_rng(seed)
    low_rank = rng.random((36, 1 + seed % 4)) @ rng.random((1 + seed % 4, 100))
    for matrix in (low_rank, rng.random((30, 64)), np.cumsum(low_rank, axis=1)):
        data = load(saved("npy", X=matrix))
        assert not data.is_pictures
        np.testing.assert_array_equal(data.matrix, matrix)


def test_the_options_overrule_the_guess(saved):
    pictures = speckle(7, 4, 6)
    path = saved("mat", big=np.ones((30, 30)), X=pictures.reshape(7, -1, order="F").T)
    options = {"variable": "X", "item_shape": (4, 6), "items_in": "columns", "order": "F"}
    np.testing.assert_array_equal(stack_of(load(path, **options)), pictures)
    turned = load(path, **options, transpose=True)
    np.testing.assert_array_equal(stack_of(turned), pictures.swapaxes(1, 2))
    assert turned.variables == ["big", "X"]
    with pytest.raises(InputError, match="Choose from: big, X"):
        load(path, variable="Y")


def test_labels_follow_a_subset(saved):
    numbers = np.arange(1.0, 41)
    data = load(saved("mat", fea=numbers[:, None] * np.ones(7), gnd=numbers), subset=5)
    assert data.labels == [f"{value:g}" for value in data.matrix[:, 0]] and len(data.labels) == 5


def test_structs_and_cells(saved):
    pictures, cell = speckle(3, 6, 8), np.empty(3, object)
    cell[:] = list(pictures)
    data = load(saved("mat", record={"title": "abc", "pictures": cell}))
    np.testing.assert_array_equal(stack_of(data), pictures)


def test_sparse_matrices_are_read_within_the_limit(saved, tmp_path):
    matrix = sparse.random_array((9, 7), density=0.3, format="csc", random_state=0)
    sparse.save_npz(tmp_path / "a.npz", matrix)
    for path in (tmp_path / "a.npz", saved("mat", X=matrix)):
        np.testing.assert_array_equal(load(path).matrix, matrix.toarray())
    with pytest.raises(InputError, match="2,000,000"):
        load(saved("mat", X=sparse.csc_array((10**7, 2000))))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was opened",)


@pytest.mark.parametrize("suffix", ["npy", "npz"])
def test_pickles_are_never_opened(suffix, saved):
    with pytest.raises(InputError, match="pickled"):
        load(saved(suffix, X=np.array([Trap(), Trap()])))


def test_hdf5_reads_no_other_file(tmp_path, saved):
    other = saved("h5", X=np.ones((4, 4)))
    with h5py.File(tmp_path / "links.h5", "w") as file:
        file["link"] = h5py.ExternalLink(other, "X")
        file.create_dataset("raw", (4, 4), "u1", external=[(other, 0, 16)])
    with pytest.raises(InputError, match="no array of numbers"):
        load(tmp_path / "links.h5")


def test_a_huge_array_is_refused_from_its_header():
    file = upload("huge.npy", b"")
    header = {"descr": "<f4", "fortran_order": False, "shape": (20_000, 20_000)}
    np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="400,000,000 values"):
        load(file)


def test_an_array_in_each_file(tmp_path, faces):
    smooth = stack_of(load("lighting"))[:4]
    for number, picture in enumerate(smooth):
        np.save(tmp_path / f"{number}.npy", picture)
    np.testing.assert_array_equal(stack_of(load(tmp_path)), smooth)


def test_a_cube_keeps_its_wavelengths(saved):
    scene = load("spectra")
    cube = np.moveaxis(stack_of(scene), 0, 2)
    data = load(saved("npz", X=cube, wavelengths=scene.wavelengths))
    assert data.kind == "spectral"
    np.testing.assert_array_equal(data.matrix, scene.matrix)
    np.testing.assert_array_equal(data.wavelengths, scene.wavelengths)


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("byteorder", [0, 1])
def test_envi_cubes(interleave, byteorder, tmp_path):
    cube = speckle(5, 6, 4).astype(np.int16)
    cube[0, 0] = -9999
    metadata = {
        "wavelength": [0.4, 0.5, 0.6, 0.7],
        "wavelength units": "Micrometers",
        "data ignore value": -9999,
        "bbl": [1, 1, 0, 1],
    }
    header = tmp_path / "cube.hdr"
    envi.save_image(
        str(header), cube, interleave=interleave, byteorder=byteorder, metadata=metadata
    )
    expected = np.moveaxis(np.where(cube < 0, np.nan, cube), 2, 0)[[0, 1, 3]]
    uploads = [upload(path.name, path.read_bytes()) for path in tmp_path.iterdir()]
    for source in (header, tmp_path / "cube.img", tmp_path, uploads):
        data = load(source)
        np.testing.assert_array_equal(stack_of(data), expected)
        assert data.wavelengths.tolist() == [400, 500, 700]
    for half, words in zip(
        sorted(uploads, key=lambda u: u.name), ("its data", "header"), strict=True
    ):
        with pytest.raises(InputError, match=words):
            load(half)


@pytest.mark.parametrize(
    ("path", "variable", "shape", "kind"),
    [
        ("cbcl/CBCL.mat", "X", (19, 19), "images"),
        ("swimmer/Swimmer.mat", "X", (20, 11), "images"),
        ("samson/Samson.mat", "V", (95, 95), "spectral"),
    ],
)
def test_the_classic_matrices_need_no_options(path, variable, shape, kind, shared_data):
    stored = loadmat(shared_data / path)[variable]
    items = stored if kind == "spectral" else stored.T
    data = load(shared_data / path)
    np.testing.assert_array_equal(stack_of(data), [row.reshape(shape, order="F") for row in items])
    assert data.kind == kind


def test_real_envi_and_version_73_files(shared_data):
    formats = shared_data / "formats"
    corn = load(formats / "envi" / "corn-kernel-hyperspectral.hdr")
    raw = np.fromfile(formats / "envi" / "corn-kernel-hyperspectral.raw", "<u2")
    np.testing.assert_array_equal(stack_of(corn), raw.reshape(31, 580, 43).swapaxes(0, 1))
    assert corn.wavelengths[0] == 366.551
    mixed = formats / "mat73" / "testfile1.mat"
    assert load(mixed, variable="data/arr_two_three").matrix.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert np.count_nonzero(load(mixed).matrix) == 2  # the largest is sparse
    assert load(formats / "mat73" / "testfile14.mat").matrix.size == 24
    assert load(formats / "mat73" / "testfile15.mat").matrix.shape == (10, 10)
