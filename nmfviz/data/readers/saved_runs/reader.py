"""A saved run as a source of data: what it factorized, without its parts."""

import json
import zipfile
from dataclasses import replace

from nmfviz._errors import InputError, unknown
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ReadInfo
from nmfviz.data.item_shapes import is_colour
from nmfviz.data.readers import no_data
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.layout import rearranged
from nmfviz.data.readers.saved_runs.archive import Folder, stored_dataset
from nmfviz.data.readers.saved_runs.schema import MANIFEST


def read_one(file: File, ctx: LoadContext) -> Dataset:
    with file.open_seekable() as stream, zipfile.ZipFile(stream) as archive:
        entries = json.loads(archive.read(MANIFEST))["data"]
        if not entries:
            raise InputError(
                "It is a run that was saved without its data. Load the data from its own file, "
                "or open the run with nmfviz.open_run or on the Export page."
            )
        by_name = {entry["folder"].strip("/"): entry for entry in entries}
        name = ctx.options.variable or next(iter(by_name))
        if name not in by_name:
            raise unknown("variable", name, by_name)
        limits.check_unpacked(file.name, sum(member.file_size for member in archive.infolist()))
        stored = stored_dataset(by_name[name], Folder(archive, by_name[name]["folder"]))
    others = f" It has {len(by_name)} datasets; this is {name}." * (len(by_name) > 1)
    ctx.notes.append(f"Took the data of this saved run, as it was factorized.{others}")
    if ctx.options.colour is None and is_colour(stored.item_shape):
        ctx.options = replace(ctx.options, colour=True)
    guessed = {"variable": name, "items_in": "rows"}
    info = ReadInfo(guessed, list(by_name) if others else None)
    # How it was once read and prepared says nothing of this load.
    data = replace(stored, notes=[], source=None, options={}, value_steps=(), read_info=info)
    return rearranged(replace(data, _values=no_data.marked(data._values, ctx)), ctx)
