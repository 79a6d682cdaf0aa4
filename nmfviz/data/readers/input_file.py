"""A file to read, wherever it lies: on disk, in an upload or in an archive."""

import io
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from os.path import commonprefix
from typing import IO, Any

from nmfviz.data.readers import truncation

_IN_MEMORY = 64 * 2**20


@dataclass(eq=False)
class File:
    name: str  # with its folders below what the user gave; never a path to open
    size: int
    open: Callable[[], IO[bytes]]
    format: str = ""
    holds: str | None = None  # "prose" or "text column", if it is read as documents
    packed: bool = False  # seeking backwards would unpack it again
    # Read with it: the raw numbers that an ENVI header describes, or a matrix's lists of names.
    companions: list["File"] = field(default_factory=list)

    def is_cut_short(self) -> bool:
        with self.open_seekable() as stream:
            return truncation.is_cut_short(self.format, stream, self.size)

    def open_seekable(self) -> IO[bytes]:
        """For readers that jump about."""
        if not self.packed:
            return self.open()
        copy = io.BytesIO() if self.size <= _IN_MEMORY else tempfile.TemporaryFile()  # noqa: SIM115
        with self.open() as stream:
            shutil.copyfileobj(stream, copy)
        copy.seek(0)
        return copy


class SharedStream:
    """One stream that several readers use at once, each for its own span, and none closes."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.lock = threading.Lock()

    def file(self, name: str, start: int, size: int) -> File:
        return File(name, size, lambda: io.BufferedReader(_Span(self, start, size)))


class _Span(io.RawIOBase):
    def __init__(self, shared: SharedStream, start: int, size: int) -> None:
        self._shared, self._start, self._size, self._at = shared, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def readall(self) -> bytes:
        return self._take(self._size)

    def readinto(self, buffer: Any) -> int:
        content = self._take(len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def _take(self, most: int) -> bytes:
        with self._shared.lock:
            self._shared.stream.seek(self._start + self._at)
            content = self._shared.stream.read(max(0, min(most, self._size - self._at)))
        self._at += len(content)
        return content


def short_names(names: Iterable[str]) -> list[str]:
    """Without the folders that they all share."""
    paths = [name.split("/") for name in names]
    shared = len(commonprefix([path[:-1] for path in paths]))  # noqa: RUF071
    return ["/".join(path[shared:]) for path in paths]


def folder_labels(names: Sequence[str]) -> list[str] | None:
    """Each file's folder, if they differ."""
    folders = [name.rpartition("/")[0] or "top folder" for name in names]
    return folders if len(set(folders)) > 1 else None
