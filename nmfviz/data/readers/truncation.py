"""Whether a file ends before its format says that it does."""

import bz2
import gzip
import lzma
import math
import re
import struct
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from numpy.lib import format as npy

Stream = IO[bytes]
_NETPBM = re.compile(rb"P([1-7fF])((?:(?:\s|#[^\n]*\n)+[-+.\de]+){2,3})")


def is_cut_short(format: str, stream: Stream, size: int) -> bool:
    try:
        return format in _CHECKS and _CHECKS[format](stream, size)
    except (struct.error, EOFError):  # it ends within a header
        return True


def _read(stream: Stream, at: int, layout: str) -> Any:
    stream.seek(at)
    values = struct.unpack(layout, stream.read(struct.calcsize(layout)))
    return values[0] if len(values) == 1 else values


def _tail(stream: Stream, size: int, length: int) -> bytes:
    stream.seek(max(0, size - length))
    return stream.read()


def _png(stream: Stream, size: int) -> bool:
    at, kind = 8, b"IHDR"
    while kind != b"IEND":
        length, kind = _read(stream, at, ">I4s")
        if not kind.isalpha():
            return False
        at += length + 12
        if at > size:
            return _tail(stream, size, 8)[:4] != b"IEND"
    return False


def _jpeg(stream: Stream, size: int) -> bool:
    content = stream.read()
    at = 2
    while content[at + 1 : at + 2] not in (b"\xda", b""):  # past the thumbnail, which ends too
        if content[at] != 0xFF:
            return b"\xff\xd9" not in content[-64:]
        at += 2 + _read(stream, at + 2, ">H")
    return content.find(b"\xff\xd9", at) < 0


def _gif(stream: Stream, size: int) -> bool:
    def palette(flags: int) -> int:
        return (6 << (flags & 7)) * (flags >> 7)

    at = 13 + palette(_read(stream, 10, "B"))
    while (kind := _read(stream, at, "c")) in b"!,":
        at += 2 if kind == b"!" else 11 + palette(_read(stream, at + 9, "B"))
        while length := _read(stream, at, "B"):
            at += length + 1
        at += 1
    return False


def _boxes(stream: Stream, size: int) -> bool:
    """Of HEIC and AVIF."""
    at, has_pixels = 0, False
    while at < size:
        length, kind = _read(stream, at, ">I4s")
        length = _read(stream, at + 8, ">Q") if length == 1 else length or size
        at, has_pixels = at + max(length, 8), has_pixels or kind == b"mdat"
    return at > size or not has_pixels


def netpbm_surplus(stream: Stream, size: int) -> int:
    """How many bytes it has beyond its picture. For a picture in text, how many numbers."""
    content = stream.read()
    if not (header := _NETPBM.match(content)):
        return -1
    kind, numbers = header[1], re.sub(rb"#[^\n]*\n", b" ", header[2]).split()
    width, height = int(numbers[0]), int(numbers[1])
    if kind in b"14":
        start = re.match(rb"P.(?:(?:\s|#[^\n]*\n)+\d+){2}", content).end() + 1  # type: ignore[union-attr]
        digits = len(re.sub(rb"\s", b"", content[start:])) - width * height
        return digits if kind == b"1" else size - start - height * -(-width // 8)
    values = width * height * (3 if kind in b"36F" else 1)
    if kind in b"23":
        return len(re.sub(rb"#[^\n]*", b"", content[header.end() :]).split()) - values
    depth = 4 if kind in b"fF" else 1 + (int(numbers[-1]) > 255)
    surplus = size - header.end() - 1 - values * depth
    is_spacing = 0 < surplus <= 2 and content[header.end() :][:2] != b"\r\n"
    return 0 if is_spacing and content[-surplus:].isspace() else surplus


def _tiff(stream: Stream, size: int) -> bool:
    """Each page points to its tags' values, to its pixels and to the next page."""
    order = "<" if _read(stream, 0, "2s") == b"II" else ">"
    big = _read(stream, 2, f"{order}H") == 43
    number, pointer, width = ("Q", "Q", 8) if big else ("H", "I", 4)
    widths = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 16: 8, 17: 8}
    at, seen = _read(stream, width, order + pointer), set()
    while at and at not in seen:
        seen.add(at)
        count, first = _read(stream, at, order + number), at + struct.calcsize(number)
        if count > 4096:
            return False
        lists = {}
        for entry in range(first, end := first + count * (4 + 2 * width), 4 + 2 * width):
            tag, kind, length, place = _read(stream, entry, f"{order}HH{pointer}{pointer}")
            span = length * widths.get(kind, 1)
            place = place if span > width else entry + 4 + width
            if place + span > size:
                return True
            if tag in (273, 279, 324, 325) and kind in (3, 4, 16):
                stream.seek(place)
                layout = f"{order}{length}{ {3: 'H', 4: 'I', 16: 'Q'}[kind] }"
                lists[tag] = struct.unpack(layout, stream.read(span))
        starts, lengths = lists.get(273, lists.get(324, ())), lists.get(279, lists.get(325, ()))
        if any(start + length > size for start, length in zip(starts, lengths, strict=False)):
            return True
        at = _read(stream, end, order + pointer)
    return False


def _npy(stream: Stream, size: int) -> bool:
    first_version = _read(stream, 6, "B") == 1
    start = 10 + _read(stream, 8, "<H") if first_version else 12 + _read(stream, 8, "<I")
    if start > size:
        return True
    stream.seek(8)
    header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    return start + math.prod(shape) * dtype.itemsize > size


def _mat(stream: Stream, size: int) -> bool:
    layout, at = "<II" if _read(stream, 126, "2s") == b"IM" else ">II", 128
    while at < size:
        kind, length = _read(stream, at, layout)
        if kind not in (14, 15):  # padding, or damage
            return False
        at += 8 + length
    return at > size


def _mat4(stream: Stream, size: int) -> bool:
    layout, at = "<5I" if _read(stream, 0, "<I") < 1000 else ">5I", 0
    while at < size:
        kind, rows, columns, imaginary, name = _read(stream, at, layout)
        depth = {0: 8, 1: 4, 2: 4, 5: 1}.get(kind // 10 % 10, 2)
        at += 20 + name + rows * columns * depth * (1 + (imaginary and kind % 10 != 2))
    return at > size


def _hdf5(stream: Stream, size: int) -> bool:
    """Its superblock has the address of its end."""
    start = stream.read(2048).find(b"\x89HDF")
    if start < 0:
        return size < 520
    version = _read(stream, start + 8, "B")
    return _read(stream, start + {0: 40, 1: 44}.get(version, 28), "<Q") > size


def _netcdf(stream: Stream, size: int) -> bool:
    """Its header is lists of dimensions, attributes and variables, each with its place."""
    offset = ">Q" if _read(stream, 3, "B") == 2 else ">I"

    def number(layout: str = ">I") -> int:
        return _read(stream, stream.tell(), layout)

    def skip(depth: int = 1) -> None:
        stream.seek(-(-number() * depth // 4) * 4, 1)

    def entries() -> range:
        return range(_read(stream, stream.tell(), ">II")[1])

    def depth() -> int:
        return {3: 2, 4: 4, 5: 4, 6: 8}.get(number(), 1)

    def skip_attributes() -> None:
        for _ in entries():
            skip()
            skip(depth())

    records, lengths, spans = number(), [], []
    for _ in entries():
        skip()
        lengths.append(number())
    skip_attributes()
    for _ in entries():
        skip()
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        span, _, start = depth() * math.prod(filter(None, shape)), number(), number(offset)
        spans.append((start, span, 0 in shape))
    repeated = [span for _, span, repeats in spans if repeats]
    record = sum(-(-span // 4) * 4 for span in repeated) if len(repeated) > 1 else sum(repeated)
    ends = [start + span for start, span, repeats in spans if not repeats]
    if repeated and records < 2**32 - 1:
        ends.append(min(start for start, _, repeats in spans if repeats) + records * record)
    return max(ends, default=0) > size


def _sound(stream: Stream, size: int) -> bool:
    magic = _read(stream, 0, "4s")
    if magic in (b"RIFF", b"RIFX", b"FORM"):
        layout, at, kind = "<4sI" if magic == b"RIFF" else ">4sI", 12, b""
        while kind not in (b"data", b"SSND"):
            kind, length = _read(stream, at, layout)
            at += 8 + length + length % 2
        # A recorder that writes to a pipe cannot go back to put in the length.
        return at - length % 2 > size and length < 0x7FFF0000
    if magic == b"RF64":
        return _read(stream, 20, "<Q") + 8 > size
    if magic == b"OggS":
        at, flags = 0, 0
        while at < size and _read(stream, at, "4s") == b"OggS":
            flags, count = _read(stream, at + 5, "B20xB")
            at += 27 + count + sum(_read(stream, at + 27, f"{count}s"))
        return at > size or not flags & 4
    return _flac(stream, size) if magic == b"fLaC" else _mp3(stream, size)


def _flac(stream: Stream, size: int) -> bool:
    """It must end with the frame of the last number, whose checksum must hold."""
    at, last = 4, False
    while not last:
        header = _read(stream, at, ">I")
        at, last = at + 4 + (header & 0xFFFFFF), header >> 31
    block, total = _read(stream, 10, ">H"), _read(stream, 18, ">Q") & (2**36 - 1)
    if at >= size or not (block and total) or block != _read(stream, 8, ">H"):
        return at >= size
    number = chr(min((total - 1) // block, 0x10FFFF)).encode(errors="surrogatepass")
    tail = _tail(stream, size, 2**17)
    tail = tail[:-128] if tail[-128:].startswith(b"TAG") else tail
    starts = re.finditer(rb"\xff\xf8.." + re.escape(number), tail, re.DOTALL)
    return all(_crc16(tail[start.start() :]) for start in list(starts)[:-4:-1])


def _crc16(content: bytes) -> int:
    crc = 0
    for byte in content:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1) ^ (0x18005 if crc & 0x8000 else 0)
    return crc


def _mp3(stream: Stream, size: int) -> bool:
    """Its first frame may give the length of them all. Otherwise the last must be whole."""
    at = 0
    if _read(stream, 0, "3s") == b"ID3":
        at = 10 + sum(byte << 7 * n for n, byte in enumerate(_read(stream, 6, "4s")[::-1]))
    stream.seek(at)
    if said := re.search(
        rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", stream.read(64), re.S
    ):
        length = int.from_bytes(said[1])
        return at + length > size != length  # some programs count the tag before it too
    start = at
    while at < size and (header := _read(stream, at, ">I")) >> 21 == 0x7FF:
        version, speed, rate = header >> 19 & 3, header >> 12 & 15, header >> 10 & 3
        if speed in (0, 15) or rate == 3 or version == 1:
            return False
        kbits = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
        if version != 3:
            kbits = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
        hertz = (44100, 48000, 32000)[rate] // {3: 1, 2: 2, 0: 4}[version]
        at += (144_000 if version == 3 else 72_000) * kbits[speed - 1] // hertz + (header >> 9 & 1)
    return at > size or start >= size


def _zip(stream: Stream, size: int) -> bool:
    """Its directory comes last. A stored zip within it has one too, which ends elsewhere."""
    tail = _tail(stream, size, 2**16 + 22)
    end = tail.rfind(b"PK\x05\x06")
    return end < 0 or end + 22 + struct.unpack_from("<H", tail, end + 20)[0] != len(tail)


def _compressed(opener: Callable[..., Any], stream: Stream, size: int) -> bool:
    with opener(stream) as content:
        for _ in range(1000):  # the limit on what is unpacked
            if not content.read(2**22):
                break
    return False


_CHECKS: dict[str, Callable[[Stream, int], bool]] = {
    "png": _png,
    "jpeg": _jpeg,
    "gif": _gif,
    "bmp": lambda stream, size: _read(stream, 2, "<I") > size,
    "webp": lambda stream, size: _read(stream, 4, "<I") + 8 > size,
    "netpbm": lambda stream, size: netpbm_surplus(stream, size) < 0,
    "tiff": _tiff,
    "avif": _boxes,
    "heic": _boxes,
    "npy": _npy,
    "mat": _mat,
    "mat4": _mat4,
    "hdf5": _hdf5,
    "netcdf": _netcdf,
    "mtx": lambda stream, size: not _tail(stream, size, 1).isspace(),
    "audio": _sound,
    "parquet": lambda stream, size: _tail(stream, size, 4) != b"PAR1",
    "zip": _zip,
    "tar": lambda stream, size: bool(size % 512 or any(_tail(stream, size, 512))),
    "gzip": partial(_compressed, gzip.open),
    "bzip2": partial(_compressed, bz2.open),
    "xz": partial(_compressed, lzma.open),
}
