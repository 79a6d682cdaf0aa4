"""What is particular to the output of 10x Genomics' Cell Ranger."""

import re
from collections import Counter
from collections.abc import Iterable

from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import counted
from nmfviz.data.readers.axes import word
from nmfviz.data.readers.input_file import File

_MATRIX = re.compile(r"(.*)(filtered|raw)_(?:feature|gene|peak)_bc_matri(?:x|ces)(.*\.h5$)?")


def filtered(files: list[File], ctx: LoadContext) -> list[File]:
    """It writes each cell up to four times: raw and filtered, as a folder and as HDF5."""
    found = {file: match for file in files if (match := _MATRIX.match(file.name))}
    forms = {(match[1], match[2], bool(match[3])) for match in found.values()}
    runs = Counter(run for run, _, _ in forms)
    best = {run: (run, how, h5) for run, how, h5 in sorted(forms) if how == "filtered"}
    repeated = tuple(run for run in best if runs[run] > 1)

    def is_wanted(file: File) -> bool:
        if (match := found.get(file)) and match[1] in best:
            return best[match[1]] == (match[1], match[2], bool(match[3]))
        return not file.name.startswith(repeated)

    kept = list(filter(is_wanted, files))
    if others := len(files) - len(kept):
        ctx.notes.append(
            f"Took Cell Ranger's filtered matrix, and passed over {counted(others, 'other file')}, "
            "which repeat or describe its cells. For the raw matrix, load that by itself."
        )
    return kept


def note_types(types: Iterable[object], ctx: LoadContext) -> None:
    """Antibodies and guides are listed among the genes."""
    words = [word(each) for each in types]
    for name, count in Counter(words).most_common(6)[1:]:
        first, last = words.index(name), len(words) - 1 - words[::-1].index(name)
        ctx.notes.append(
            f"The type {name!r} is factorized with the rest: {counted(count, 'feature')}, at "
            f"places {first} to {last}. If its counts are on another scale, use scale_features, "
            "or leave it out with drop_columns."
        )
