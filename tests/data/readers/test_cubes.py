"""Which axis holds the items, what kind they are, and what lies along the axes."""

import h5py
import numpy as np
import pytest
import tifffile
from scipy.io import netcdf_file
from scipy.ndimage import gaussian_filter
from spectral.io import envi

from nmfviz import InputError, load
from nmfviz.data.item_shapes import is_colour
from nmfviz.views.datasets import summary
from tests.data.conftest import encoded, said, speckle, stack_of, upload

NOISE = np.random.default_rng(0).random((9, 11, 13)).astype(np.float32)  # only names can tell
WAVELENGTHS = np.linspace(400, 800, 9)


def scene(bands, height, width, seed=0):
    rng = np.random.default_rng(seed)
    maps = gaussian_filter(rng.random((3, height, width)), (0, 2, 2))
    at = np.linspace(0, 1, bands)[:, None]
    spectra = np.exp(-(((at - rng.random(3)) / 0.12) ** 2)) + 0.05
    return np.tensordot(spectra, maps - maps.min(), 1)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("suffix", ["npy", "mat"])
@pytest.mark.parametrize("shape", [(300, 20, 24), (40, 30, 18), (24, 50, 36)])
def test_bands_are_found_along_any_axis(shape, suffix, axis, saved):
    smooth = scene(*shape)
    for cube in (smooth, np.random.default_rng(0).poisson(50 * smooth / smooth.max())):
        data = load(saved(suffix, X=np.moveaxis(cube, 0, axis)))
        np.testing.assert_array_equal(stack_of(data), cube)
        assert data.kind == "spectral" and said(data, "Guessed") and said(data, "bands")


@pytest.mark.parametrize("shape", [(30, 20, 24), (12, 16, 20), (3, 20, 24)])
def test_what_is_smooth_along_no_axis_keeps_the_usual_one(shape, saved):
    for seed in range(8):
        profiles = [np.random.default_rng([seed, n]).random((3, n)) for n in shape]
        for array in (speckle(*shape, seed=seed), np.einsum("ka,kb,kc->abc", *profiles)):
            assert load(saved("npy", X=array)).item_shape == shape[1:]


@pytest.mark.parametrize("name", ["lighting", "swimmer", "faces"])
def test_pictures_are_not_taken_for_bands(name, saved):
    stack = stack_of(load(name))
    for path in (saved("npy", X=stack), saved("mat", X=np.moveaxis(stack, 0, 2))):
        data = load(path)
        assert (data.kind, data.item_shape) == ("images", stack.shape[1:])


@pytest.mark.parametrize(
    ("options", "axis"),
    [
        ({"items_in": "rows"}, 0),
        ({"items_in": "middle"}, 1),
        ({"items_in": "columns"}, 2),
        ({"item_shape": (9, 13)}, 1),
    ],
)
def test_the_axis_is_chosen_alike_in_memory_and_in_a_file(options, axis, saved):
    for source in (NOISE, saved("npy", X=NOISE)):
        np.testing.assert_array_equal(
            stack_of(load(source, **options)), np.moveaxis(NOISE, axis, 0)
        )
    with pytest.raises(InputError, match="no middle axis"):
        load(NOISE[0], items_in="middle")


def test_kind_overrules_the_guess(saved, faces):
    cube = scene(60, 20, 24)
    path = saved("npz", X=np.moveaxis(cube, 0, 2), wavelengths=400.0 + np.arange(60))
    plain = load(path, kind="images")
    assert (plain.kind, plain.wavelengths, plain.item_shape) == ("images", None, (20, 24))
    pixels = load(path, kind="curves", subset=480)
    np.testing.assert_array_equal(pixels.matrix, cube.reshape(60, -1).T)
    assert pixels.feature_axis[0] == 400 and len(load(path, kind="curves", subset=7).matrix) == 7
    assert load(np.moveaxis(cube, 0, 2)).item_shape == (24, 60)
    np.testing.assert_array_equal(stack_of(load(np.moveaxis(cube, 0, 2), kind="spectral")), cube)
    pictures = [upload(f"{n}.png", encoded(speckle(8, 9, seed=n))) for n in range(3)]
    for source in (faces, saved("npy", X=faces), "faces", load(faces), pictures):
        for kind in ("spectral", "images", "curves", "table"):
            data = load(source, kind=kind)
            assert data.kind == kind and data.is_pictures == (kind in ("spectral", "images"))
    assert load(faces.reshape(200, -1), kind="images").item_shape == (25, 21)
    assert (
        load(upload("a.png", encoded(speckle(200, 150, 3))), kind="spectral").names[2] == "band 3"
    )
    for kind, words in (("images", "item_shape"), ("audio", "sound files")):
        with pytest.raises(InputError, match=words):
            load(NOISE[0], kind=kind)


@pytest.mark.parametrize("turned", [False, True])
def test_a_matrix_with_its_scenes_sizes_is_a_cube_even_if_the_count_is_stale(turned, saved):
    matrix = NOISE.reshape(9, -1, order="F")
    data = load(saved("mat", Y=matrix.T if turned else matrix, nRow=11, nCol=13, nBand=224))
    assert (data.kind, len(data.matrix), sorted(data.item_shape)) == ("spectral", 9, [11, 13])
    assert load(saved("mat", Y=matrix, H=11, W=13, L=9)).kind == "spectral"
    assert load(saved("mat", Y=matrix, H=11, W=13, L=5)).kind == "images"


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("suffix", ["npz", "mat", "v73", "h5"])
@pytest.mark.parametrize("name", ["wavelengths", "RamanShift", "energy_eV", "x", "golflengte"])
def test_spectra_lie_on_the_axis_beside_them(name, suffix, turned, saved):
    rng, axis = np.random.default_rng(0), np.linspace(1800, 400, 70)
    spectra = rng.random((30, 3)) @ np.exp(-(((axis - [[700], [1000], [1500]]) / 150) ** 2))
    data = load(saved(suffix, A=spectra.T if turned else spectra, **{name: axis}))
    np.testing.assert_array_equal(data.matrix, spectra)
    np.testing.assert_array_equal(data.feature_axis, axis)
    assert data.kind == "curves" and said(data, name) and said(data, "Turned") == turned


@pytest.mark.parametrize("name", ["dose", "ids", "year", "time", "y"])
def test_a_sorted_vector_about_the_items_turns_nothing(name, saved):
    rising = np.arange(1990.0, 2020) if name != "dose" else np.linspace(0, 5, 30)
    matrix = np.linspace(1, 2, 30)[:, None] * NOISE[0, 0]
    data = load(saved("npz", X=matrix, **{name: rising}))
    np.testing.assert_array_equal(data.matrix, matrix)
    assert data.feature_axis is None


def test_a_spectrum_in_each_file(tmp_path):
    for number, spectrum in enumerate(NOISE[0, :, :9]):
        np.savez(tmp_path / f"{number}.npz", wavelength=WAVELENGTHS, counts=spectrum)
    data = load(tmp_path)
    np.testing.assert_array_equal(data.matrix, NOISE[0, :, :9])
    np.testing.assert_array_equal(data.feature_axis, WAVELENGTHS)
    np.savez(tmp_path / "other.npz", wavelength=WAVELENGTHS + 10, counts=WAVELENGTHS + 10)
    data = load(tmp_path)
    np.testing.assert_allclose(data.matrix[-1], data.feature_axis)


@pytest.mark.parametrize("seed", range(6))
def test_round_things_on_a_turntable_stay_upright(seed, saved):
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:32, :32] - np.array([15.5, 15.5 + seed % 3 / 2])[:, None, None]
    inside = (x / 9) ** 2 + (y / 14) ** 2 < 1
    turns = np.linspace(0, 2 * np.pi, 72)[:, None, None]
    pattern = 0.6 + 0.3 * np.cos(np.arcsin(np.clip(x / 9, -1, 1)) + turns)
    stack = inside * pattern * (1 + seed % 2 * x / 30) + 0.01 * rng.random(pattern.shape)
    data = load(saved("mat", fea=stack.reshape(72, -1, order="F")))
    np.testing.assert_array_equal(stack_of(data), stack)


def test_colour_pictures_on_their_side_are_turned(faces, saved):
    stack = faces[..., None] * np.float32([1, 0.7, 0.5])
    path = saved("mat", X=np.moveaxis(stack, 3, 1).reshape(len(stack), -1))
    np.testing.assert_array_equal(stack_of(load(path, colour=True)), stack)


def with_scales(path, array, names):
    with h5py.File(path, "w") as file:
        file["values"], file["wavelength"] = array, WAVELENGTHS
        for place, name in enumerate(names):
            scale = (
                file[name] if name in file else file.create_dataset(name, array.shape[place], "f")
            )
            scale.make_scale(name)
            file["values"].dims[place].attach_scale(scale)


def classic_netcdf(path, array, names):
    with netcdf_file(path, "w") as file:
        for name, length in zip(names, array.shape, strict=True):
            file.createDimension(name, length)
        file.createVariable("values", "f", names)[:] = array
        file.createVariable("wavelength", "d", ["wavelength"])[:] = WAVELENGTHS


def nexus(path, array, names):
    with h5py.File(path, "w") as file:
        file["entry/counts"], file["entry/wavelength"] = array, WAVELENGTHS
        file["entry/dark"] = np.ones((50, 50))
        file["entry"].attrs.update(signal="counts", axes=names)


def hyperspy(path, array, names):
    with h5py.File(path, "w") as file:
        file["Experiments/scan/data"] = array
        for place, name in enumerate(names):
            about = {"navigate": name != "wavelength", "offset": 400.0, "scale": 50.0}
            file.create_group(f"Experiments/scan/axis-{place}").attrs.update(about)


@pytest.mark.parametrize("write", [with_scales, classic_netcdf, nexus, hyperspy])
@pytest.mark.parametrize("axis", range(3))
def test_a_files_own_axes_are_used(write, axis, tmp_path):
    cube, names = NOISE[:, :9, :9], ["y", "x"]
    names.insert(axis, "wavelength")
    write(tmp_path / "scan", np.moveaxis(cube, 0, axis), names)
    data = load(tmp_path / "scan")
    np.testing.assert_array_equal(stack_of(data), cube)
    np.testing.assert_array_equal(data.wavelengths, WAVELENGTHS)
    assert data.kind == "spectral" and not said(data, "Guessed")


def test_tiff_axes(tmp_path):
    path = tmp_path / "a.tif"
    channels = {"Name": list("abcdefghi"), "EmissionWavelength": WAVELENGTHS.tolist()}
    tifffile.imwrite(path, NOISE, ome=True, metadata={"axes": "CYX", "Channel": channels})
    data = load(path)
    assert (data.kind, data.names[:2], data.wavelengths[1]) == ("spectral", ["a", "b"], 450)
    tifffile.imwrite(path, NOISE, ome=True, metadata={"axes": "TYX"})
    assert load(path).kind == "images"
    tifffile.imwrite(path, np.moveaxis(NOISE, 0, 2), metadata={"axes": "YXC"})
    np.testing.assert_array_equal(stack_of(data := load(path)), NOISE)
    assert data.kind == "spectral"
    tifffile.imwrite(path, NOISE[:4].reshape(2, 2, 11, 13), imagej=True, metadata={"axes": "TCYX"})
    data = load(path)
    assert (data.names[2], data.labels[:2]) == ("time 2, channel 1", ["channel 1", "channel 2"])


@pytest.mark.parametrize("suffix", [".img", ".hyspex", ".rfl", ".001", ""])
def test_envi_data_may_have_any_extension_and_its_lists_comments(suffix, tmp_path):
    header, raw = tmp_path / "cube.hdr", tmp_path / f"cube{suffix}"
    envi.save_image(str(header), np.moveaxis(NOISE[:3], 0, 2), ext=suffix)
    with header.open("a") as file:
        file.write("wavelength = {\n; blue {first}, 1\n400, ; or so, 2\n500,\n600 }\n")
    (tmp_path / "cube.png").write_bytes(encoded(speckle(11, 13)))
    for source in (header, raw, tmp_path):
        data = load(source)
        np.testing.assert_array_equal(stack_of(data), NOISE[:3])
        assert data.wavelengths.tolist() == [400, 500, 600]
    assert load(tmp_path / "cube.png").names == ["cube.png"]
    for path, length in ((header, -5), (raw, 100)):
        whole = path.read_bytes()
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut short"):
            load(header)
        path.write_bytes(whole)


def test_an_envi_library_holds_spectra(tmp_path):
    about = {"wavelength": WAVELENGTHS.tolist(), "spectra names": ["rock", "tree"]}
    envi.SpectralLibrary(NOISE[0, :2, :9], about).save(str(tmp_path / "known"))
    data = load(tmp_path / "known.sli")
    np.testing.assert_array_equal(data.matrix, NOISE[0, :2, :9])
    assert (data.kind, data.names, data.feature_axis[0]) == ("curves", ["rock", "tree"], 400)


@pytest.mark.parametrize("name", ["wavelength", "shift", "x"])
@pytest.mark.parametrize(("way", "other"), [("rows", "columns"), ("columns", "rows")])
def test_the_side_of_a_square_matrix_that_an_axis_lies_along_is_a_guess(name, way, other, saved):
    rng, axis = np.random.default_rng(0), np.linspace(400, 700, 50)
    spectra = rng.random((50, 3)) @ np.exp(-(((axis - [[450], [550], [640]]) / 40) ** 2))
    path = saved("npz", data=spectra if way == "rows" else spectra.T, **{name: axis})
    data, overruled = load(path), load(path, items_in=other)
    np.testing.assert_array_equal(data.matrix, spectra)
    np.testing.assert_array_equal(overruled.matrix, spectra.T)
    assert data.feature_axis[0] == overruled.feature_axis[0] == 400
    assert said(data, f"Guessed that each {way[:-1]}") and not said(overruled, "Guessed")


@pytest.mark.parametrize("kind", ["images", "spectral", "curves", "table"])
def test_kind_means_the_same_in_memory_and_in_a_file(kind, saved, faces):
    cube = scene(30, 20, 24)
    last = np.moveaxis(cube, 0, 2)
    for array in (cube, last, last.reshape(-1, 30), last[..., ::10], faces[:30], NOISE):
        own, filed = (load(s, kind=kind) for s in (array, saved("npy", X=array)))
        if is_colour(own.item_shape):  # files alone turn grey by default
            filed = load(saved("npy", X=array), kind=kind, colour=True)
        np.testing.assert_array_equal(stack_of(own), stack_of(filed))
        assert own.kind == filed.kind == kind


@pytest.mark.parametrize("axis", range(3))
def test_the_curves_of_a_cube_in_memory_are_its_spectra(axis):
    cube = scene(30, 20, 24)
    data = load(np.moveaxis(cube, 0, axis), kind="curves")
    np.testing.assert_array_equal(data.matrix, cube.reshape(30, -1).T)
    assert summary(data) == "480 spectra of 30 bands"
