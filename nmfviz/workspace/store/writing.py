"""Data, runs, comparisons and figures into a visitor's folder, within the limits.

The saved-run format is imported late: it brings pandas, which the first page does without.
"""

import json
import logging
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, BinaryIO

from nmfviz.data.dataset import Dataset, counted, first_few, percent
from nmfviz.fitting.result import Result
from nmfviz.views.datasets import summary_sentence
from nmfviz.views.layouts import Layout
from nmfviz.workspace.store import references, thumbnails
from nmfviz.workspace.store.disk import Disk
from nmfviz.workspace.store.entries import Entry, Json
from nmfviz.workspace.store.folder import VisitorFolder, Write
from nmfviz.workspace.store.settings import in_bytes
from nmfviz.workspace.visitor import KeptRun

_SHARE_FOR_FILES = 0.1  # of a visitor's limit: larger uploads are kept only as they were read

_log = logging.getLogger("nmfviz")


@dataclass
class Writer:
    """Its methods raise OSError if the disk fails, and call `refuse` if an entry has no room."""

    disk: Disk
    folder: VisitorFolder
    refuse: Callable[[str], None]

    def data(self, data: Dataset, files: Sequence[Any] = ()) -> Json | None:
        """The reference to it, if it could be kept."""
        folder = self.folder
        reference = folder.references.get(data) or references.by_name(data)
        reference = reference or {"entry": references.data_id(data)}
        folder.references[data] = reference
        folder.datasets.setdefault(json.dumps(reference, sort_keys=True), data)
        if (id := reference.get("entry")) and not folder.has(id):
            from nmfviz.export.saved_runs import pieces

            entry = Entry(id, data.title, summary_sentence(data).removesuffix("."))
            write, picture = partial(pieces.write_dataset, data), partial(thumbnails.of_data, data)
            size = sum(array.nbytes for array in references.value_arrays(data))
            if not self._put(entry, write, picture, size):
                return None
        if id and files and (entry := folder.entries[id]) and not any(map(folder.has, entry.needs)):
            self._files(entry, files)
        return reference

    def _files(self, of: Entry, files: Sequence[Any]) -> None:
        names, contents = [file.name for file in files], [file.getvalue() for file in files]
        if sum(map(len, contents)) > _SHARE_FOR_FILES * self.disk.limits_of(self.folder).each:
            return

        def write(file: BinaryIO) -> None:
            with zipfile.ZipFile(file, "w") as archive:
                for place, content in enumerate(contents):
                    archive.writestr(str(place), content)

        id = f"upload-{references.digest([json.dumps(names).encode(), *contents])}"
        self.folder.change(of.id, needs=(id,))  # first, or the files would be taken for leftovers
        if not self.folder.has(id):
            entry = Entry(id, first_few(names, 3), details={"names": names})
            self.disk.admit(self.folder, self.folder.put(entry, write))

    def run(self, kept: KeptRun, data: Json | None) -> bool:
        from nmfviz.export.saved_runs import pieces

        run = kept.run if data else replace(kept.run, data=None)
        facts = (
            kept.run.data.title if kept.run.data and not (data and "entry" in data) else "",
            f"{percent(run.relative_error)} error",
            counted(run.iterations, "iteration"),
        )
        entry = Entry(
            kept.id,
            kept.name,
            " · ".join(filter(None, facts)),
            (data["entry"],) if data and "entry" in data else (),
            {"data": data, "colour": kept.colour, "interrupted": kept.interrupted},
        )
        picture = partial(thumbnails.of_run, kept.run, kept.colour)
        return self._put(entry, partial(pieces.write_run, run), picture, run.basis.nbytes)

    def comparison(self, id: str, runs: Sequence[KeptRun]) -> bool:
        data = runs[0].run.data
        name = counted(len(runs), "run") + (f" on {data.title}" if data else "")
        about = "; ".join(kept.name for kept in runs)
        entry = Entry(id, name, about, tuple(kept.id for kept in runs))
        return self._put(entry, None, partial(thumbnails.of_comparison, _coloured(runs)))

    def figure(self, id: str, layout: Layout, runs: Sequence[KeptRun], details: Json) -> bool:
        from nmfviz.export.saved_runs import layouts, writer

        packed, own = layouts.pack(layout)
        arrays = {f"layout/{name}": array for name, array in own.items()}

        def write(file: BinaryIO) -> None:
            contents = {"data": [], "runs": [], "layout": packed}
            writer.write_archive(file, contents, arrays, zipfile.ZIP_STORED)

        of = runs[0].name if len(runs) == 1 else counted(len(runs), "run")
        name = layout.title or (f"Figure of {of}" if runs else "Figure")
        about = ", ".join(panel.title or panel.kind for panel in layout.panels)
        entry = Entry(id, name, about[:1].upper() + about[1:], tuple(k.id for k in runs), details)
        if (old := self.folder.entries.get(id)) and old.renamed:
            entry = replace(entry, name=old.name, renamed=True)
        return self._put(entry, write, partial(thumbnails.of_figure, layout, _coloured(runs)))

    def _put(
        self, entry: Entry, write: Write | None, picture: Callable[[], bytes], at_least: int = 0
    ) -> bool:
        limit = self.disk.limits_of(self.folder).each
        why = f"It does not fit in the {in_bytes(limit)} that you have here, beside what is open."
        try:
            if at_least <= limit:
                written = self.folder.put(entry, write, _drawn(picture))
                if self.disk.admit(self.folder, written):
                    return True
                if self.folder.size + written.size <= limit:
                    why = "The server's store is full."
        except OSError:
            raise
        except Exception:  # one entry must not keep the others from being saved
            _log.exception("Could not write an entry of the store")
            why = "Something went wrong inside nmfviz; the details are in the server's log."
        self.refuse(f"Could not keep {entry.words} on disk. {why}")
        return False


def _drawn(picture: Callable[[], bytes]) -> bytes:
    try:
        return picture()
    except Exception:
        _log.exception("Could not draw a thumbnail")
        return b""


def _coloured(runs: Sequence[KeptRun]) -> list[tuple[Result, int]]:
    return [(kept.run, kept.colour) for kept in runs]
