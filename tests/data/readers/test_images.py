import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from nmfviz import InputError, load
from tests.data.conftest import encoded, said, speckle, stack_of, upload

GREY, RGB = speckle(12, 10), speckle(12, 10, 3)


def one(content, **options):
    return stack_of(load(upload("picture.XYZ", content), patches=False, **options))[0]


def tiff(array, **keywords):
    file = upload("", b"")
    tifffile.imwrite(file, array, **keywords)
    return file.getvalue()


def netpbm(pixels, white):
    header = f"P{5 if pixels.ndim == 2 else 6} {pixels.shape[1]} {len(pixels)} {white}\n"
    return header.encode() + pixels.astype(">u2").tobytes()


@pytest.mark.parametrize("format", ["PNG", "BMP", "GIF", "PPM", "TIFF", "WEBP"])
def test_format_is_decided_by_content(format):
    np.testing.assert_allclose(one(encoded(GREY, format, lossless=True)), GREY / 255, atol=1e-7)


@pytest.mark.parametrize("pixels", [GREY, RGB], ids=["grey", "colour"])
@pytest.mark.parametrize("write", [imagecodecs.png_encode, tiff, lambda p: netpbm(p, 65535)])
@pytest.mark.parametrize("options", [{}, {"colour": True}, {"size": 3}])
def test_sixteen_bits_give_the_matrix_of_eight(pixels, write, options):
    deep = write(pixels.astype(np.uint16) * 257)
    np.testing.assert_array_equal(one(deep, **options), one(encoded(pixels), **options))


@pytest.mark.parametrize("write", [imagecodecs.png_encode, tiff, lambda p: netpbm(p, 65535)])
def test_dark_sixteen_bit_colour_keeps_its_low_byte(write):
    np.testing.assert_allclose(one(write(RGB.astype(np.uint16)), colour=True), RGB / 65535, 1e-6)


def test_grey_is_the_default_and_agrees_with_pillow():
    expected = np.asarray(Image.fromarray(RGB).convert("L")) / 255
    np.testing.assert_allclose(one(encoded(RGB)), expected, atol=0.51 / 255)


@pytest.mark.parametrize("mode", ["1", "P", "CMYK", "YCbCr", "RGBA", "LA"])
@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_tiff_modes_agree_with_pillow(mode, compression):
    image = Image.fromarray(RGB).convert(mode)
    content = encoded(image, "TIFF", compression=compression)
    expected = np.asarray(image.convert("RGB")) / 255
    np.testing.assert_allclose(one(content, colour=True), expected, atol=1 / 255)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (tiff(GREY * np.float32(4)), GREY * 4.0),
        (tiff(GREY, photometric="miniswhite"), 1 - GREY / 255),
        (tiff(GREY.astype(np.uint16), byteorder=">"), GREY / 65535),
        (netpbm(GREY.astype(int) * 16, 4095), GREY / 4095 * 16),
    ],
    ids=["float", "white is zero", "big-endian", "twelve bits"],
)
def test_values_scale_by_their_type(content, expected):
    np.testing.assert_allclose(one(content), expected, atol=1e-6)


def test_transparency_lies_on_black_unless_the_ink_is_black():
    ink = np.zeros((12, 10, 4), np.uint8)
    ink[..., 3] = GREY
    np.testing.assert_allclose(one(encoded(ink)), 1 - GREY / 255, atol=1e-6)
    ink[..., :3] = 255
    np.testing.assert_allclose(one(encoded(ink)), GREY / 255, atol=1e-6)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_orientation_agrees_with_pillow(orientation, format):
    exif = Image.Exif()
    exif[274] = orientation
    content = encoded(GREY, format, exif=exif)
    expected = ImageOps.exif_transpose(Image.open(upload("", content)))
    np.testing.assert_allclose(one(content), np.asarray(expected) / 255, atol=1e-7)


@pytest.mark.parametrize(
    ("shape", "keywords"),
    [
        ((6,), {}),
        ((2, 3), {"imagej": True}),
        ((6,), {"imagej": True, "truncate": True}),
        ((2, 3), {"ome": True, "photometric": "minisblack"}),
        ((6,), {"compression": "zlib", "tile": (16, 16)}),
    ],
)
def test_each_page_of_a_stack_is_an_item(shape, keywords):
    pages = speckle(6, 12, 10)
    data = load(upload("stack", tiff(pages.reshape(*shape, 12, 10), **keywords)))
    np.testing.assert_allclose(stack_of(data), pages / 255, atol=1e-7)


def test_each_frame_of_a_gif_is_an_item():
    frames = speckle(4, 12, 10)
    rest = [Image.fromarray(frame) for frame in frames[1:]]
    data = load(upload("a.gif", encoded(frames[0], "GIF", save_all=True, append_images=rest)))
    np.testing.assert_allclose(stack_of(data), frames / 255, atol=1e-7)
    assert data.names[3] == "frame 4"


@pytest.mark.parametrize(
    ("fit", "row"),
    [("crop", [1, 1, 1, 1]), ("pad", [0, 0.5, 0.5, 0])],
)
def test_mixed_sizes_take_the_commonest(fit, row):
    tall = np.zeros((8, 4), np.uint8)
    tall[2:6] = 255
    square = encoded(speckle(4, 4))
    data = load([upload("1", square), upload("2", square), upload("3", encoded(tall))], fit=fit)
    np.testing.assert_allclose(stack_of(data)[2].mean(axis=0), row, atol=0.01)
    assert said(data, "from 8×4 to 4×4") and said(data, fit)


@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_large_photos_are_reduced_faithfully(format):
    photo = Image.fromarray(speckle(9, 12, 3)).resize((1203, 901), Image.Resampling.BICUBIC)
    content = encoded(photo, format, quality=95, compress_level=1)
    data = load([upload(name, content) for name in "ab"])
    assert data.item_shape == (192, 256) and said(data, "901×1203") and said(data, "grey")
    expected = np.asarray(photo.convert("L").resize((256, 192))) / 255
    assert np.abs(stack_of(data) - expected).max() < 0.025
    assert one(content, size="full").shape == (901, 1203)


def test_one_picture_is_cut_into_patches():
    picture = speckle(128, 160)
    data = load(upload("one.png", encoded(picture)))
    patches = stack_of(data).reshape(15, 19, 16, 16)
    np.testing.assert_allclose(patches[2, 3], picture[16:32, 24:40] / 255, atol=1e-7)
    assert said(data, "patches")


def test_a_sprite_sheet_is_split_at_full_size():
    sprites = speckle(2, 3, 100, 120)
    data = load(
        upload("sheet.png", encoded(np.block([list(row) for row in sprites]))), tiles=(2, 3)
    )
    np.testing.assert_allclose(stack_of(data), sprites.reshape(6, 100, 120) / 255, atol=1e-7)


def header_only_png(height, width):
    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT") + chunk(b"IEND")


def test_limits_are_checked_from_headers():
    with pytest.raises(InputError, match="225 megapixels"):
        load([upload("a", encoded(GREY)), upload("b", header_only_png(15_000, 15_000))])
    with pytest.raises(InputError, match="smaller size or take a subset"):
        load([upload(name, header_only_png(13_900, 13_900)) for name in "ab"], size="full")


def test_the_png_suite_agrees_with_libpng(shared_data):
    paths = sorted((shared_data / "formats" / "pngsuite").glob("*.png"))
    assert len(paths) == 161
    for path in paths:
        pixels = np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
        expected = pixels / np.iinfo(pixels.dtype).max
        if expected.shape[2] % 2 == 0:
            expected = expected[..., :-1] * expected[..., -1:]
        got = stack_of(load(path, colour=True))[0]
        assert np.abs(got - expected).max() < 1e-6, path.name


def test_real_photos_come_out_upright(shared_data):
    formats = shared_data / "formats"
    photos = stack_of(load(formats / "exif"))
    assert photos.shape == (8, 171, 256)
    assert np.abs(photos - photos[0]).mean(axis=(1, 2)).max() < 0.01
    assert load(formats / "heic" / "arrow.heic", patches=False).item_shape == (256, 192)
    assert len(load(formats / "heic" / "zPug_3.heic").names) == 3
    path = formats / "cmyk" / "pil_sample_cmyk.jpg"
    expected = np.asarray(Image.open(path).convert("RGB")) / 255
    np.testing.assert_allclose(stack_of(load(path, colour=True))[0], expected, atol=1e-6)


def test_real_tiffs(shared_data):
    stack = load(shared_data / "formats" / "tiff" / "mini-t1-head.tif")
    assert stack.matrix.shape == (32, 1024) and stack.matrix.max() == pytest.approx(421 / 65535)
    path = shared_data / "formats" / "tiff" / "shapes_hyper.tif"
    cube = load(path)
    assert cube.kind == "spectral"
    np.testing.assert_array_equal(stack_of(cube), np.moveaxis(tifffile.imread(path), 2, 0))
