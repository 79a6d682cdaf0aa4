"""Progress bars, Ctrl-C and the output folder, for the commands that compute."""

import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.data.load import load
from nmfviz.export.atomic_files import replacing
from nmfviz.figures.files import file_bytes, missing_note
from nmfviz.figures.specs import Figure, Table

INTERRUPTED = 130  # the exit status after Ctrl-C


def bars() -> Progress:
    """Tasks take a `news` field. Nothing is drawn unless stderr is a terminal."""
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[news]}", markup=False),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        refresh_per_second=5,
    )


def note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def loaded(source: str, options: Mapping[str, Any]) -> Dataset:
    with bars() as progress:
        task = progress.add_task("Loading", total=1, news="")
        data = load(
            source,
            progress=lambda share, news: progress.update(task, completed=share, news=news),
            **options,
        )
    for text in data.notes:
        note(text)
    return data


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """In the block, the first Ctrl-C only sets the event. The second interrupts as usual."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, ask)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, before)


def prepare_folder(folder: Path) -> None:
    """Before the work, so that none is lost to a folder that cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write into {folder}: {error.strerror}. Choose another folder with --out."
        ) from None


def write(path: Path, content: bytes | Figure | Table) -> None:
    """A spec is written in the format of the path's suffix."""
    if isinstance(content, Figure) and (lack := missing_note(content)):
        note(lack)
    if not isinstance(content, bytes):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            content = file_bytes(content, path.suffix[1:])
    with replacing(path) as file:
        file.write(content)
    print(f"Wrote {path}")
