"""Tell a file's format from its first bytes."""

import re

HEAD_BYTES = 2048

_SIGNATURES = {
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "webp": rb"RIFF....WEBP",
    "netpbm": rb"P[1-6f]\s+(#[^\n]*\n\s*)*\d+\s+(#[^\n]*\n\s*)*\d+\s",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "avif": rb"....ftyp(avi[fs]|mif1.{4,20}avif)",
    "heic": rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
    "movie": rb"....ftyp....|RIFF....AVI |\x1a\x45\xdf\xa3",
    "npy": rb"\x93NUMPY",
    "hdf5": rb"(.{512}|.{1024})?\x89HDF\r\n|MATLAB 7\.3",
    "netcdf": rb"CDF[\x01\x02]",
    "netcdf5": rb"CDF\x05",
    "hdf4": rb"\x0e\x03\x13\x01",
    "mtx": rb"%?%(?i:MatrixMarket)\s",
    "mat": rb"MATLAB 5|.{124}(\0\x01IM|\x01\0MI)",
    # Version 4 has no mark: a type, two lengths, a flag, and the length of the name that follows.
    "mat4": (
        rb"([\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0"
        rb"|\0\0(\x03[\xe8-\xff]|\x04[\0-\x1c]).{8}\0\0\0[\0\1]\0\0\0[\2-\x40])[A-Za-z]\w*\0"
    ),
    "envi": rb"(\xef\xbb\xbf)?ENVI\s*[\r\n]",
    "parquet": rb"PAR1\x15",
    "gct": rb"(\xef\xbb\xbf)?#1\.[23]\s+\d+\s+\d+\s",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar",
    "gzip": rb"\x1f\x8b\x08",
    "bzip2": rb"BZh[1-9]1AY",
    "xz": rb"\xfd7zXZ\0",
    "other archive": rb"Rar!\x1a|7z\xbc\xaf",
    "pickle": rb"\x80[\x02-\x05]",
    "xls": rb"\xd0\xcf\x11\xe0",
    "pdf": rb"%PDF-",
    # FF FE is also an MPEG frame's start, but far more often UTF-16's mark.
    "audio": (
        rb"(RIF[FX]|RF64)....WAVE|fLaC|OggS|FORM....AIF"
        rb"|ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"
    ),
}
_PATTERNS = {name: re.compile(pattern, re.DOTALL) for name, pattern in _SIGNATURES.items()}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_NUMBERS = re.compile(rb"(?!P\d)[ -~\s]*\d[,;\s]+[-.\d][ -~\s]*")
_BINARY = re.compile(
    r"png|jpe?g|gif|bmp|webp|p[gp]m|tiff?|avif|heic|np[yz]|mat|h5(ad)?|hdf5|hspy|nc|mtx"
    r"|wav|flac|ogg|mp3|aiff?|zip|tar|t?gz|bz2|xz|xlsx|parquet"
)

REFUSALS = {
    "empty": "It is empty. Save or copy it again.",
    "pickle": "It is a pickle, which could run code, so it is never opened. Save it as .npy.",
    "xls": "It is an old or password-protected Office file. Save it as .xlsx or CSV.",
    "netcdf5": "It is NetCDF in the CDF-5 variant. Convert it with nccopy -k nc4.",
    "hdf4": "It is an HDF4 file. Convert it to HDF5 or NetCDF.",
    "stub": "It is damaged or cut short: it ends within its header. Copy or download it again.",
    "pdf": "It is a PDF. Export its pages as PNG.",
    "movie": "It is a video or an MP4 sound. Convert it to an animated GIF, pictures or WAV.",
    "other archive": "It is a RAR or 7z archive. Unpack it, or pack it as zip or tar.",
    "unknown": (
        "It is not a picture, an array, a table, a sound or an archive in a known format. "
        "Convert it to PNG, .npy, CSV or WAV."
    ),
}


def sniff(head: bytes, name: str = "") -> str:
    """The name counts only where there are too few bytes to tell."""
    if not head:
        return "empty"
    for format, pattern in _PATTERNS.items():
        if pattern.match(head):
            return format
    suffix = name.rpartition(".")[2].lower()
    is_short = len(head) < ({"tar": 262, "mat": 128}.get(suffix, 20) if b"\0" in head else 20)
    if is_short and _BINARY.fullmatch(suffix) and not _NUMBERS.fullmatch(head):
        return "stub"
    stray = len(_CONTROL.findall(head))
    return (
        "text" if wide_encoding(head) or stray <= len(head) // 100 + (len(head) > 20) else "unknown"
    )


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero byte beside each digit."""
    if head.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return "utf-32"
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    for name, letters, zeros in (
        ("utf-16-le", head[::2], head[1::2]),
        ("utf-16-be", head[1::2], head[::2]),
    ):
        if zeros.count(0) > 0.7 * len(letters) and len(_CONTROL.findall(letters)) < len(zeros) / 50:
            return name
    return None
