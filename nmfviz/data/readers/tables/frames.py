"""Tables whose columns have types: DataFrames, which are taken as they are, and Parquet files."""

import io
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, TableTop, as_floats
from nmfviz.data.readers import no_data
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.tables import columns, numerals, sequences
from nmfviz.data.readers.tables.columns import Columns, Sample
from nmfviz.data.readers.tables.roles import assign
from nmfviz.data.readers.tables.table import Table, as_dataset, drop_totals, mark_missing
from nmfviz.data.sparse_values import canonical

_SAMPLE_ROWS = 200
_SPARSE_FRAME = "If they are zeros, load it as a SciPy matrix, which stays sparse."


@np.errstate(all="ignore")
def from_frame(frame: Any, ctx: LoadContext) -> Dataset:
    """The index names the items, and one column of text labels them."""
    options, missing = ctx.options, numerals.Missing(ctx.options.missing)
    stays_sparse = _stays_sparse(frame, ctx)
    if not stays_sparse:
        _check_size(frame.shape, ctx, _SPARSE_FRAME if any(map(_is_sparse, frame.dtypes)) else "")
    spared = (options.index_column, options.label_column)
    frame, words = _typed(frame.infer_objects(), missing, spared)
    sample = _sample(frame)
    given = columns.asked(sample, options)
    texts = [column for column in sample.texts if given.get(column, "values") == "values"]
    if len(texts) == 1 and texts[0] not in given and options.label_column is None:
        ctx.notes += _nearly_numbers(sample, texts[0], missing)
        given[texts.pop()] = "label"
    roles = Columns([given.get(column, "values") for column in range(sample.width)])
    if texts or "values" not in roles.roles:
        which = ", ".join(repr(sample.heading(column)) for column in (texts or list(given))[:5])
        raise InputError(
            f"The columns {which} hold something other than numbers, or have other roles. Convert "
            "them, add their words to missing=[...], or name them in drop_columns, index_column "
            "or label_column."
        )
    if dropped := roles.having("left out"):
        roles.notes.append(f"Left out {sample.describe(*dropped)}, as asked.")
    table = _table(frame, sample, roles, [str(name) for name in frame.index], stays_sparse)
    if stays_sparse:
        table.matrix = no_data.marked(table.matrix, ctx)
    elif options.missing or words:
        table.matrix = table.matrix.copy()
        mark_missing(table.matrix, missing, words, ctx)
    if options.total_row:
        drop_totals(table, ctx, guess=False)
    return as_dataset(table, ctx, guess=False)


def read_parquet(file: File, ctx: LoadContext) -> Dataset:
    import pyarrow as pa
    from pyarrow import parquet

    with file.open_seekable() as stream:
        stream.seek(-4, io.SEEK_END)
        if stream.read() != b"PAR1":
            raise InputError("It is cut short: its end is not there. Save or copy it again.")
        try:
            stored = parquet.ParquetFile(stream)
            _check_size((stored.metadata.num_rows, stored.metadata.num_columns), ctx)
            limits.check_stored(file.name, stored.metadata.num_rows * len(stored.schema), 8, True)
            frame = stored.read(use_threads=False).to_pandas(use_threads=False)
        except pa.ArrowNotImplementedError:
            raise InputError(
                "It uses a part of Parquet that cannot be read here. Save it as CSV."
            ) from None
    index = frame.index
    is_plain = index.names == [None] and index.dtype.kind == "i"
    if not (is_plain and sequences.counts_up(index.to_numpy())):
        frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)
    missing = numerals.Missing(ctx.options.missing)
    frame, words = _typed(frame, missing)
    sample = _sample(frame)
    roles = assign(sample, ctx)
    if texts := set(sample.texts) & set(roles.having("values")):
        raise InputError(f"The {sample.describe(min(texts))} holds no numbers. Leave it out.")
    rows = [(n + 1, "", _as_text(frame.iloc[n])) for n in range(min(5, len(frame)))]
    ctx.table_tops.append(
        TableTop(file.name, [(0, "header", sample.headings or []), *rows], roles.roles)
    )
    table = _table(frame, sample, roles, None)
    table.matrix = np.array(table.matrix, order="C")
    mark_missing(table.matrix, missing, words, ctx)
    drop_totals(table, ctx, guess=True)
    return as_dataset(table, ctx)


def _is_sparse(dtype: Any) -> bool:
    return hasattr(dtype, "subtype") and hasattr(dtype, "fill_value")


def _stays_sparse(frame: Any, ctx: LoadContext) -> bool:
    """Most of its columns are sparse, what they leave out is 0, and no option needs them whole."""
    options, dtypes = ctx.options, frame.dtypes
    sparse = [dtype for dtype in dtypes if _is_sparse(dtype)]
    if not (len(frame) and 2 * len(sparse) >= len(dtypes) > 0):
        return False
    if any(dtype._is_na_fill_value for dtype in sparse):
        ctx.notes.append(
            f"Took the cells that are not stored as missing: they are NaN. {_SPARSE_FRAME}"
        )
        return False
    is_plain = options.kind in (None, "table", "text") and not options.total_row
    return is_plain and not any(dtype.fill_value for dtype in sparse)


def _as_csr(numbers: Any) -> Any:
    from pandas.arrays import SparseArray
    from scipy.sparse import csc_array

    parts = [column.array for _, column in numbers.items()]
    parts = [
        part
        if _is_sparse(part.dtype)
        else SparseArray(part.to_numpy(float, na_value=np.nan), fill_value=0)
        for part in parts
    ]
    ends = np.cumsum([0, *(part.npoints for part in parts)])
    limits.check_sparse(len(numbers), len(parts), int(ends[-1]))
    entries = as_floats(np.concatenate([part.sp_values for part in parts])).astype(float)
    rows = np.concatenate([part.sp_index.to_int_index().indices for part in parts])
    return canonical(csc_array((entries, rows, ends), shape=numbers.shape))


def _check_size(shape: tuple[int, int], ctx: LoadContext, advice: str = "") -> None:
    if 0 in shape:
        raise InputError(f"The data is empty: its shape is {shape}. Give it rows of numbers.")
    if not ctx.options.reduces:
        values = shape[0] * (shape[1] - len(ctx.options.drop_columns))
        limits.check_values(values, f"Take a subset. {advice}".strip())


def _is_numeric(dtype: Any) -> bool:
    return dtype.kind in "biufc"


def _as_text(cells: Any) -> list[str]:
    pairs = zip(cells.astype(object), cells.isna(), strict=True)
    return ["" if absent else str(cell).removesuffix(" 00:00:00") for cell, absent in pairs]


def _typed(
    frame: Any, missing: numerals.Missing, spared: tuple[object, ...] = ()
) -> tuple[Any, set[str]]:
    """Columns of numbers and words for a missing value, as numbers; and those words."""
    places = [each for each in spared if type(each) is int]
    frame, words = frame.copy(deep=False), set()
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind != "O" or dtype.name == "category":
            continue
        if place in places or str(frame.columns[place]) in spared:
            continue
        cells = _as_text(frame.iloc[:, place])
        blanks = {cell for cell in set(cells) if cell in missing}
        is_decimal = type(frame.iloc[0, place]).__name__ == "Decimal"
        if not (blanks - {""} or is_decimal):
            continue  # digits that were stored as text are names
        values = numerals.numbers(["" if cell in blanks else cell for cell in cells], ".")
        # With no reading among them, <5 and >5 are classes.
        if None not in values and (missing.words or not np.isnan(np.array(values, float)).all()):
            frame.isetitem(place, np.array(values))
            words |= blanks
    return frame, words


def _nearly_numbers(sample: Sample, column: int, missing: numerals.Missing) -> list[str]:
    cells = sample.cells(column)
    numbers = {cell for cell in cells if missing.sort_of(cell) == "n"}
    if 2 * len(numbers) <= len(cells):
        return []
    words = [cell for cell in cells if missing.sort_of(cell) == "w"]
    remedy = f"add {words[0][:40]!r} to missing=[...]" if words else "convert it to numbers"
    return [f"The {sample.describe(column)} is text. If it is a measurement, {remedy}."]


def _sample(frame: Any) -> Sample:
    run = min(len(frame), max(12, min(_SAMPLE_ROWS, 10**5 // frame.shape[1])))
    later = np.linspace(run, len(frame) - 1, min(run // 2, len(frame) - run)).astype(int)
    some = frame.iloc[[*range(run), *later]]
    numeric = np.array([dtype.kind in "biuf" for dtype in frame.dtypes])
    values = np.full(some.shape, np.nan)
    values[:, numeric] = some.loc[:, numeric].to_numpy(float, na_value=np.nan)
    values[np.isinf(values)] = np.nan
    texts = [place for place, dtype in enumerate(frame.dtypes) if not _is_numeric(dtype)]
    headings = [str(name) for name in frame.columns]
    return Sample(headings, values, lambda column: _as_text(some.iloc[:, column]), texts, run)


def _table(
    frame: Any, sample: Sample, roles: Columns, row_names: list[str] | None, sparse: bool = False
) -> Table:
    values = roles.having("values")
    numbers = frame if len(values) == sample.width else frame.iloc[:, values]
    plain = all(isinstance(dtype, np.dtype) for dtype in numbers.dtypes)
    if sparse:
        matrix = _as_csr(numbers)
    else:
        matrix = as_floats(
            numbers.to_numpy() if plain else numbers.to_numpy(float, na_value=np.nan)
        )
    texts = {c: _as_text(frame.iloc[:, c]) for c in roles.having("names", "label", "axis")}
    return Table(sample, roles, matrix, texts, row_names)
