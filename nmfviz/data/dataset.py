"""Dataset: the matrix to factorize, and what is known about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Literal

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits

Kind = Literal["images", "spectral", "audio", "curves", "table", "text"]
UNLABELLED = "unlabelled"  # the label of an item whose own is blank


@dataclass(frozen=True, eq=False)
class Sound:
    """What it takes to turn a magnitude spectrogram back into sound."""

    phase: np.ndarray  # radians, shaped like the matrix
    rate: int  # samples a second
    window: int  # samples a frame
    hop: int  # samples between frames
    length: int  # samples in the recording


@dataclass(frozen=True, eq=False)
class ReadInfo:
    """How a file was read."""

    guessed: Mapping[str, Any] = field(default_factory=dict)  # options the reader chose itself
    variables: list[str] | None = None  # what else `variable` could name in the file
    headings: list[str] | None = None  # of all the columns in a table's file
    flat_size: int | None = None  # values an item has in a file's matrix, for `item_shape` to fold
    file_names: list[str] | None = None  # what was given, where `source` cannot say it
    label_columns: list[str] | None = None  # what `label_column` could name in an AnnData file


@dataclass(frozen=True, eq=False)
class TableTop:
    """The first rows of a table's file. No Dataset keeps them: they hold what was left out."""

    file: str
    rows: list[tuple[int, str, list[str]]]  # a line's number, its role unless an item, its cells
    roles: Sequence[str]  # of each column


@dataclass(frozen=True, eq=False)
class ValueStep:
    """A change of the values, kept so that it can be made to other items too."""

    option: str  # of `load`
    choice: str | bool
    learned: np.ndarray | None = None  # from the data: one number, or one for each feature


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Items as the rows of a nonnegative matrix. Made by `nmfviz.load`."""

    # (items, features): an array, in which NaN marks a missing value, or a SciPy CSR array.
    # Code that may meet sparse data reads this, since `matrix` would make it dense.
    _values: Any
    item_shape: tuple[int, ...]  # (height, width), (height, width, 3) or (features,); C order
    names: list[str]
    notes: list[str] = field(default_factory=list)  # what loading changed, guessed or skipped
    title: str = "data"
    kind: Kind = "table"  # "spectral": each item is a band's picture; "audio": a frame's spectrum
    labels: list[str] | None = None  # a group for each item
    feature_names: list[str] | None = None  # a table's column headings
    feature_axis: np.ndarray | None = None  # where each feature lies: Hz, or a curve's x
    wavelengths: np.ndarray | None = None  # of each band
    sound: Sound | None = None
    true_basis: np.ndarray | None = None  # (parts, features)
    true_weights: np.ndarray | None = None  # (items, parts)
    clean: np.ndarray | None = None  # the matrix before noise was added or pixels were hidden
    default_rank: int | None = None
    about: str = ""  # what it teaches
    credit: str = ""
    source: str | None = None  # the name or path that `load` takes to read it again
    options: Mapping[str, Any] = field(default_factory=dict)  # and the keywords it takes
    true_names: list[str] | None = None  # of the true parts
    read_info: ReadInfo = field(default_factory=ReadInfo, kw_only=True)
    value_steps: tuple[ValueStep, ...] = field(default=(), kw_only=True)  # for `pipeline.replay`
    documents: list[str] | None = field(default=None, kw_only=True)  # each item's text

    @property
    def sparse(self) -> Any:
        """The values as a SciPy CSR array where the source is sparse, else None."""
        return self._values if hasattr(self._values, "toarray") else None

    @cached_property
    def matrix(self) -> np.ndarray:
        """The values as a NumPy array. Sparse ones are made dense when this is first read."""
        if self.sparse is None:
            return self._values
        items, features = self._values.shape
        limits.check_values(items * features, "It is too large to make dense. Use data.sparse.")
        return self._values.toarray()

    @property
    def _has_missing(self) -> bool:
        return self.sparse is None and bool(np.isnan(self._values.max()))

    @cached_property
    def _nbytes(self) -> int:
        """About the memory that its values and its documents take."""
        X = self._values
        arrays = [X] if self.sparse is None else [X.data, X.indices, X.indptr]
        return sum(array.nbytes for array in arrays) + sum(map(len, self.documents or ()))

    def _rows(self, items: Any) -> np.ndarray:
        """One item, or a slice or a list of them, dense."""
        if self.sparse is None:
            return self._values[items]
        if isinstance(items, int | np.integer):
            return self._values[[items]].toarray()[0]
        return self._values[items].toarray()

    @property
    def is_pictures(self) -> bool:
        return len(self.item_shape) > 1

    def __repr__(self) -> str:
        return (
            f"<Dataset {self.title!r}: {self._values.shape[0]} items of {times(self.item_shape)}>"
        )


# Released programs give and read these as the last of Dataset's own fields, after the first 20.
_FLAT = ("guessed", "variables", "headings", "flat_size", "file_names")


@wraps(_init := Dataset.__init__)
def _init_flat(self: Dataset, *args: Any, read_info: ReadInfo | None = None, **named: Any) -> None:
    if "matrix" in named:  # its released name
        named["_values"] = named.pop("matrix")
    flat = {name: named.pop(name) for name in _FLAT if name in named}
    info = replace(read_info or ReadInfo(*args[20:]), **flat)
    _init(self, *args[:20], **named, read_info=info)
    vars(self).update({name: getattr(info, name) for name in _FLAT})


Dataset.__init__ = _init_flat  # type: ignore[method-assign]


def with_read_info(data: Dataset, **changes: Any) -> Dataset:
    """`guessed` adds to the guesses; the other fields are replaced."""
    changes["guessed"] = {**data.read_info.guessed, **changes.get("guessed", {})}
    return replace(data, read_info=replace(data.read_info, **changes))


def from_stack(stack: np.ndarray, names: list[str], **known: Any) -> Dataset:
    """The items lie along the first axis. Unless `kind` is given, they are pictures or a table."""
    known.setdefault("kind", "images" if stack.ndim > 2 else "table")
    rows = stack if stack.ndim == 2 else stack.reshape(len(stack), -1)
    return Dataset(rows, stack.shape[1:], names, **known)


def is_label(text: str) -> bool:
    """False for a blank, and for what the readers, R, NumPy and spreadsheets write for one."""
    return text.strip() not in ("", UNLABELLED, "NA", "N/A", "#N/A", "<NA>", "NaN", "nan")


def numbered(count: int, word: str = "item") -> list[str]:
    return [f"{word} {number}" for number in range(1, count + 1)]


def times(shape: Iterable[int]) -> str:
    """A shape in words: 112×92."""
    return "×".join(map(str, shape))


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", …" * (len(names) > most)


def as_floats(array: np.ndarray) -> np.ndarray:
    """The same values as float32, or as float64 where float32 would round them."""
    if array.dtype.kind == "c":
        raise InputError("The data is complex. Factorize its magnitude, abs(data), instead.")
    if array.dtype.kind == "O":
        try:
            return array.astype(np.float64)  # None becomes NaN
        except (TypeError, ValueError, OverflowError):
            pass
    if array.dtype.kind not in "biuf":
        raise InputError("The data holds something other than numbers. Convert or remove it.")
    small = array.dtype.itemsize <= (4 if array.dtype.kind == "f" else 2)
    return array.astype(np.float32 if small else np.float64, copy=False)
