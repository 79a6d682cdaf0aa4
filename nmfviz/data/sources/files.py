"""Paths and uploads: find the files in folders and archives, and hand them to the readers.

Archive members are read in place or copied to one nameless temporary file, so their own paths
never reach the disk.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import IO, Any

from natsort import natsort_keygen, ns

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, counted, first_few
from nmfviz.data.failures import CutShort
from nmfviz.data.readers import dispatch
from nmfviz.data.readers.arrays import matrix_market
from nmfviz.data.readers.envi import reader as envi
from nmfviz.data.readers.input_file import File, SharedStream, short_names
from nmfviz.data.readers.saved_runs.schema import MANIFEST
from nmfviz.data.readers.signatures import HEAD_BYTES, sniff

_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(Thumbs\.db|desktop\.ini)$"
    r"|(read_?me|licen[cs]e|copying)(\.(txt|md|rst|html?|pdf|1st))?$)",
    re.IGNORECASE,
)
_DECOMPRESSORS: dict[str, Callable[..., Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_natural = lru_cache(1024)(natsort_keygen(alg=ns.IGNORECASE))  # folders repeat
_SMALL_BYTES = 2**16
_HELD_BYTES = 2**26


def read_files(sources: Sequence[Any], ctx: LoadContext) -> Dataset:
    with ExitStack() as cleanup:
        return dispatch.read(_gather(sources, ctx, cleanup), _title(sources), ctx)


def _title(sources: Sequence[Any]) -> str:
    if len(sources) == 1:
        return base_name(sources[0])
    # A browser names an uploaded folder's files by their paths within it.
    names = [str(getattr(source, "name", "")) for source in sources]
    tops = {name.partition("/")[0] if "/" in name else "" for name in names}
    return (len(tops) == 1 and tops.pop()) or counted(len(sources), "file")


def _gather(sources: Sequence[Any], ctx: LoadContext, cleanup: ExitStack) -> list[File]:
    """In natural order, but a list of paths in its own. They stay open until `cleanup` closes."""
    gatherer = _Gatherer(ctx, cleanup)
    given = gatherer.given(sources)
    if not ctx.options.subset:
        limits.check_items(len(given))
    files = []
    for place, file in enumerate(given):
        if place % 200 == 0:
            ctx.report(0, f"Looking through {counted(len(given), 'file')}")
        files += gatherer.expand(file, depth=0)
    if clutter := gatherer.clutter:
        names = first_few(clutter, 5)
        ctx.notes.append(f"Passed over {counted(len(clutter), 'system or README file')}: {names}.")
    return files


def base_name(source: Any) -> str:
    name = _upload_name(source) if hasattr(source, "read") else os.path.abspath(source)  # noqa: PTH100
    return _tidy(name).rpartition("/")[2] or "data"


def _upload_name(upload: Any) -> str:
    name = getattr(upload, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else "upload"


def _tidy(name: str) -> str:
    """Forward slashes, and no byte that cannot be shown."""
    name = name.encode(errors="replace").decode().replace("\\", "/")
    return "/".join(part for part in name.split("/") if part not in ("", ".", ".."))


def _in_order(files: list[File]) -> list[File]:
    def key(file: File) -> tuple[Any, ...]:
        stem, dot, suffix = file.name.rpartition(".")
        return [_natural(part) for part in (stem if dot else suffix).split("/")], file.name

    return sorted(files, key=key)


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names without the flag that says so."""
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


class _Gatherer:
    def __init__(self, ctx: LoadContext, cleanup: ExitStack) -> None:
        self.ctx, self.cleanup = ctx, cleanup
        self.clutter: list[str] = []
        self.unpacked = 0
        self.members = 0
        self.held = 0

    def given(self, sources: Sequence[Any]) -> list[File]:
        uploads = [self._upload(source) for source in sources if hasattr(source, "read")]
        if len(uploads) > 1:
            uploads = _in_order([file for file in uploads if self._wanted(file.name)])
        paths = [Path(source).expanduser() for source in sources if not hasattr(source, "read")]
        if len(paths) == 1:
            paths += envi.companions(paths[0]) or matrix_market.companions(paths[0])
            self.ctx.found_beside = len(paths) > 1 and not uploads
        names = short_names(_tidy(os.path.abspath(path)) for path in paths)  # noqa: PTH100
        files = []
        for path, name in zip(paths, names, strict=True):
            if os.path.isdir(path):  # noqa: PTH112
                files += _in_order(list(self._walk(path, f"{name}/" * (len(paths) > 1))))
            elif len(paths) == 1 or self._wanted(name.rpartition("/")[2]):
                files += self._on_disk(path, name)
        return files + uploads

    def expand(self, file: File, depth: int) -> list[File]:
        """The file with its format, or what it holds if it is an archive."""
        with self.ctx.skipping(file.name, file.is_cut_short):
            self._identify(file)
            if file.format not in ("zip", "tar", *_DECOMPRESSORS):
                return [file]
            if depth >= limits.ARCHIVE_DEPTH:
                raise InputError(f"It lies inside {depth} other archives. Unpack it first.")
            members = self._unzip(file) if file.format == "zip" else self._unpack(file)
            if file.format in ("npz", "xlsx", "run"):
                return [file]
            found = []
            for place, member in enumerate(_in_order(members)):
                if place % 500 == 499:
                    self.ctx.report(0, f"Looking through {file.name}")
                found += self.expand(member, depth + 1)
            return found
        return []

    def _identify(self, file: File) -> None:
        """A small file is kept in memory: opening it twice more would cost more than decoding."""
        small = file.size <= _SMALL_BYTES and self.held < _HELD_BYTES
        with file.open() as stream:
            content = stream.read(max(file.size * small, HEAD_BYTES))
        file.format = sniff(content[:HEAD_BYTES], file.name)
        if small:
            self.held += len(content)
            file.open, file.packed = partial(io.BytesIO, content), False

    def _wanted(self, name: str) -> bool:
        if clutter := _CLUTTER.search(name):
            self.clutter.append(name.rpartition("/")[2])
        return not clutter

    def _upload(self, upload: Any) -> File:
        name = _upload_name(upload)
        name = base_name(upload) if Path(name).is_absolute() else _tidy(name)
        if isinstance(upload, io.TextIOBase):
            upload = getattr(upload, "buffer", None) or io.BytesIO(upload.read().encode())
        if getattr(upload, "closed", False):
            raise InputError(f"{name} is closed. Open it again, or give its path.")
        if not (hasattr(upload, "seekable") and upload.seekable()):
            upload = io.BytesIO(upload.read())
        self.cleanup.callback(upload.seek, upload.tell())
        upload.seek(0, io.SEEK_END)
        return SharedStream(upload).file(name, 0, upload.tell())

    def _on_disk(self, path: Path, name: str) -> list[File]:
        if not os.path.lexists(path):
            self.ctx.skip(name, "There is no such file. Check its path.")
            return []
        with self.ctx.skipping(name):
            size = path.stat().st_size
            if not path.is_file():
                raise InputError("It is not an ordinary file. Save its contents to one.")
            return [File(name, size, lambda: path.open("rb"))]
        return []

    def _walk(self, root: Path, prefix: str) -> Iterator[File]:
        def name(path: str | Path) -> str:
            return prefix + _tidy(str(path)[len(str(root)) :])

        def refused(error: OSError) -> None:
            why = "You have no permission to open this folder. Change its permissions."
            self.ctx.skip(name(error.filename) or root.name, why)

        root, seen = root.resolve(), set()
        for folder, folders, names in os.walk(root, onerror=refused, followlinks=True):
            if (real := os.path.realpath(folder)) in seen:  # a link led back here
                folders.clear()
                continue
            seen.add(real)
            folders[:] = [inner for inner in sorted(folders) if self._wanted(inner)]
            for path in (Path(folder, inner) for inner in names):
                if self._wanted(name(path).removeprefix(prefix)):
                    yield from self._on_disk(path, name(path))

    def _count(self, archive: File, size: int, members: int = 0) -> None:
        self.unpacked += size
        self.members += members
        limits.check_unpacked(archive.name, self.unpacked)
        if not self.ctx.options.subset:
            limits.check_items(self.members)

    def _unzip(self, file: File) -> list[File]:
        """An .npz, an .xlsx or a saved run is a zip too: it gets its format, and stays whole."""
        stream = self.cleanup.enter_context(file.open_seekable())
        archive = self.cleanup.enter_context(zipfile.ZipFile(stream))
        # Cut short, it may open at the directory of a zip that is stored inside it.
        if any(entry.header_offset for entry in archive.infolist()[:1]) and file.is_cut_short():
            raise CutShort
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        self._count(file, sum(entry.file_size for entry in entries))
        names = {entry.filename for entry in entries}
        flat_arrays = names and all(name.endswith(".npy") and "/" not in name for name in names)
        if "xl/workbook.xml" in names:
            file.format = "xlsx"
        elif MANIFEST in names:
            file.format = "run"
        elif flat_arrays and not file.name.lower().endswith(".zip"):
            file.format = "npz"
        elif names & {"[Content_Types].xml", "mimetype"}:
            raise InputError("It is an office document. Save its table as .xlsx or CSV.")
        if file.format != "zip":
            return []
        members = []
        for entry in entries:
            if not self._wanted(inner := _tidy(_member_name(entry))):
                continue
            name = f"{file.name}/{inner}"
            if entry.flag_bits & 1:
                self.ctx.skip(name, "It needs a password. Unpack the archive first.")
            else:
                opener = partial(archive.open, entry)
                members.append(File(name, entry.file_size, opener, packed=True))
        self._count(file, 0, len(members))
        return members

    def _unpack(self, file: File) -> list[File]:
        """A tar archive, compressed or not, or one compressed file."""
        with file.open() as raw, _DECOMPRESSORS.get(file.format, lambda same: same)(raw) as stream:
            is_tar = sniff(stream.read(HEAD_BYTES)) == "tar"
            stream.seek(0)
            if not is_tar:
                name = re.sub(r"\.(gz|bz2|xz)$", "", file.name, flags=re.IGNORECASE)
                return [self._copy(stream, name, partial(self._count, file))]
            members: list[File] = []
            # A cut archive still gives the members before the cut.
            with (
                self.ctx.skipping(file.name, file.is_cut_short),
                tarfile.open(fileobj=stream, mode="r:") as archive,
            ):
                for entry in archive:
                    self.ctx.report(0, f"Unpacking {file.name}")
                    self._count(file, entry.size)
                    name = f"{file.name}/{_tidy(entry.name)}"
                    if entry.isdir() or not self._wanted(_tidy(entry.name)):
                        continue
                    if entry.isfile() and (content := archive.extractfile(entry)):
                        self._count(file, 0, 1)
                        members.append(self._copy(content, name))
                    else:
                        self.ctx.skip(name, "It is a link. Pack the file itself.")
                # tarfile takes a missing end for the end, and reads no further than that.
                stream.seek(archive.offset)
                if len(stream.read(2**20)) < 512:
                    raise CutShort
            return members

    @cached_property
    def _spool(self) -> SharedStream:
        return SharedStream(self.cleanup.enter_context(tempfile.TemporaryFile()))

    def _copy(
        self, content: IO[bytes], name: str, count: Callable[[int], None] | None = None
    ) -> File:
        spool, size = self._spool.stream, 0
        start = spool.seek(0, io.SEEK_END)
        while block := content.read(2**22):
            if count:
                count(len(block))
            spool.seek(start + size)  # `content` may itself be a span of the spool
            size += spool.write(block)
        return self._spool.file(name, start, size)
