"""Matrix Market files, and the lists of names that lie beside them."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain
from os.path import commonprefix
from pathlib import Path
from typing import IO, Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.failures import CutShort
from nmfviz.data.readers.arrays import cell_ranger
from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import Axis, Role, role_of
from nmfviz.data.readers.input_file import File

_SIZES = re.compile(rb"^[ \t]*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?[ \t]*\r?\n", re.MULTILINE)
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_SIDE = re.compile(r"(?:.*[\W_])?(row|col)(?:umn)?s?(?:[_.]?(?:name|id|label)s?)?", re.IGNORECASE)
_LONGEST_LINE = 1000  # on average, in a list of names


def variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    limits.check_unpacked(file.name, file.size)
    banner = stream.readline()
    header = next(
        ((n, found) for n, line in enumerate(stream, 2) if (found := _SIZES.match(line))), None
    )
    if header is None:
        raise CutShort
    header_lines, sizes = header
    shape = int(sizes[1]), int(sizes[2])

    def blocks() -> Iterator[bytes]:
        stream.seek(len(banner))
        return iter(partial(stream.read, 2**20), b"")

    def read() -> Any:
        from scipy.io import mmread

        words = banner.lower().split()[1:]
        expected = int(sizes[3]) if sizes[3] else shape[0] * shape[1] * (b"general" in words)
        ends = [(block.count(b"\n"), block.endswith(b"\n")) for block in blocks()]
        lines = 1 + sum(count for count, _ in ends)
        if lines - header_lines + (not ends[-1][1]) < expected:
            raise CutShort
        try:  # SciPy's parser needs its own spelling of the banner, and a last line end
            first = b" ".join([b"%%MatrixMarket", *words]) + b"\n"
            return mmread(_Blocks(chain([first], blocks(), [b"\n"])))
        except (ValueError, OverflowError) as error:
            line = re.match(r"Line (\d+)", str(error))
            if "Truncated" in str(error) or (line and int(line[1]) > lines):
                raise CutShort from error
            raise InputError(
                f"{f'Line {line[1]}' if line else 'Its content'} does not fit its Matrix Market "
                "header. Correct it, or write the file again."
            ) from error

    return [Variable("matrix", shape, 8, read, sparse=bool(sizes[3]), nonzeros=int(sizes[3] or 0))]


class _Blocks:
    """Blocks of bytes as a stream, so that the file is never held whole."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._block = blocks, io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if content := self._block.read(size):
            return content
        self._block = io.BytesIO(next(self._blocks, b""))
        return self._block.read(size)


def _title(name: str) -> str:
    """What a list's file name says that it lists: features.tsv.gz, bbc.terms, a.mtx_rows."""
    name = _PACKED.sub("", name.rpartition("/")[2])
    return re.sub(r"\.(txt|tsv|csv|tab|list)$", "", name, flags=re.IGNORECASE)


def _role(name: str) -> Role:
    title = _title(name)
    roles = (role_of(re.split(r"[\W_]", title)[-1]), role_of(title))
    return next((role for role in roles if role in ("items", "features", "labels")), "")


def _is_list(name: str) -> bool:
    return bool(_role(name) or _SIDE.fullmatch(_title(name)))


def _prefix(name: str) -> str:
    """What comes before the word for what it lists."""
    return re.sub(r"[a-z]*([_.]?(name|id)s?)?$", "", _title(name), count=1, flags=re.IGNORECASE)


def _is_named_for(matrix: str, other: str) -> bool:
    """a.terms for a.mtx, GSM1_barcodes.tsv for GSM1_matrix.mtx, and as 10x Genomics has them."""
    stem, title = _title(matrix).rpartition(".")[0] or _title(matrix), _title(other)
    if not _is_list(other):
        return title.startswith(f"{stem}.")
    if prefix := _prefix(other):
        return f"{stem}.".startswith(prefix) or bool(re.match(rf"{re.escape(stem)}[\W_]", title))
    return stem == "matrix" and title in ("barcodes", "features", "genes")


def _goes_with(matrix: str, other: str) -> bool:
    """By their names alone. A bare genes.txt may go with any matrix: its length will tell."""
    return _is_named_for(matrix, other) or (_is_list(other) and not _prefix(other))


def companions(path: Path) -> list[Path]:
    """The lists of names beside a matrix on disk."""
    if not (re.search(r"\.(mtx|mm)$", _title(path.name), re.IGNORECASE) and path.is_file()):
        return []
    return [
        other
        for other in sorted(path.parent.glob("*"))
        if _is_list(other.name) and _goes_with(path.name, other.name) and other.is_file()
        if not _title(other.name).lower().endswith((".mtx", ".h5", ".h5ad", ".zip", ".npz"))
    ]


def pair(files: Sequence[File]) -> dict[File, list[File]]:
    """Each matrix with the text files in its folder that may hold its names."""
    folders = defaultdict(list)
    for file in files:
        folders[file.name.rpartition("/")[0]].append(file)
    pairs: dict[File, list[File]] = defaultdict(list)
    for folder in folders.values():
        matrices = [file for file in folder if file.format == "mtx"]
        texts = [file for file in folder if file.format == "text"] if matrices else []
        for text in texts:
            owners = [matrix for matrix in matrices if _goes_with(matrix.name, text.name)]
            owners = owners or (matrices if len(matrices) == 1 and len(texts) <= 3 else [])
            shared = [len(commonprefix([_title(o.name), _title(text.name)])) for o in owners]  # noqa: RUF071
            for owner, length in zip(owners, shared, strict=True):
                if length == max(shared) or length < 3:
                    pairs[owner].append(text)
    return pairs


def listed_axes(file: File, shape: tuple[int, ...], ctx: LoadContext) -> list[Axis]:
    """From the lists that have a line for each row or column."""
    axes = []
    for other in sorted(file.companions, key=lambda other: not _role(other.name)):
        name = other.name.rpartition("/")[2]
        with other.open() as stream:
            text = stream.read(_LONGEST_LINE * max(shape)).decode("utf-8-sig", errors="replace")
        lines = [line for line in text.rstrip("\r\n").splitlines() if not line.startswith("%")]
        if len(lines) not in shape and len(lines) - 1 in shape:
            del lines[0]  # headings
        role, places = _role(name), [n for n in (0, 1) if shape[n] == len(lines)]
        if side := _SIDE.fullmatch(_title(name)):
            role, places = "", [n for n in places if n == (side[1].lower() == "col")]
        if not places:
            why = f"it has no line for each of the {shape[0]:,} rows or {shape[1]:,} columns."
            if _is_list(name) and _is_named_for(file.name, name):
                ctx.notes.append(
                    f"Did not use {name}: {why} It is cut short, or belongs to other data."
                )
            elif not ctx.found_beside:
                ctx.notes.append(f"Did not use {name}: {why}")
            continue
        if role:  # in a square matrix, genes and terms are in rows by custom
            places = places[:1] if role == "features" else places[-1:]
        if role == "features" and any("\tGene Expression" in line for line in lines):
            cell_ranger.note_types(("".join(line.split("\t")[2:3]) for line in lines), ctx)
        axes.append(Axis(name, role, tuple(places), _column(lines, role)))
    return [*_groups_in_names(axes), *axes]


def _column(lines: list[str], role: Role) -> np.ndarray:
    """The first, but for 10x's features, which are an ID, a name and a type."""
    rows = [line.split("\t") for line in lines]
    for separator in (",", None) if len(rows[0]) == 1 else ():
        split = [line.split(separator) for line in lines]
        numbered = all(len(row) == 2 and row[0].strip('"').isdecimal() for row in split)
        if numbered or (separator and min(map(len, split)) == max(map(len, split)) > 1):
            rows = split
            break
    columns = [[cell.strip().strip('"') for cell in column] for column in zip(*rows, strict=False)]
    columns = columns or [lines]
    if role == "labels":
        return np.array(columns[-1], object)
    named = [column for column in columns[:2] if not all(map(str.isdecimal, column))] or columns
    is_10x = role == "features" and 2 * len(set(named[-1])) > len(lines)
    return np.array(named[-1 if is_10x else 0], object)


def _groups_in_names(axes: Sequence[Axis]) -> Iterator[Axis]:
    """Documents named sport.001, sport.002, tech.001 and so on carry their own labels."""
    for axis in (axis for axis in axes if axis.role == "items" and axis.values is not None):
        found = [re.fullmatch(r"([^\W\d]+)[./]\d+(\.txt)?", name) for name in axis.values]  # type: ignore[union-attr]
        groups = [match[1] for match in found if match]
        if len(groups) < len(found) or not 1 < len(set(groups)) <= len(groups) // 2:
            continue
        given = [a.values for a in axes if a.role == "labels" and a.places == axis.places]
        # A list of labels has the last word, unless it only numbers these same groups.
        pairs = (set(zip(groups, labels, strict=True)) for labels in given if labels is not None)
        if all(len(both) == len(set(groups)) and min(both)[1].isdecimal() for both in pairs):
            name = f"the start of each name in {axis.name}"
            yield Axis(name, "labels", axis.places, np.array(groups, object))
