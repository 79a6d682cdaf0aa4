"""Everything about a run or a comparison, in one zip."""

import io
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial

import pandas as pd

from nmfviz._errors import InputError
from nmfviz.export import factors
from nmfviz.export.captions import figure_caption, methods_text
from nmfviz.export.citing import bibtex
from nmfviz.export.figure_script import figure_script, saved_name
from nmfviz.export.given_arrays import without_entry_confidence
from nmfviz.export.latex_figure import latex_figure, latex_methods
from nmfviz.export.saved_runs.files import saved_bytes
from nmfviz.export.snippet import snippet
from nmfviz.figures.files import FIGURE_FORMATS, TABLE_FORMATS, file_bytes, file_stem
from nmfviz.figures.specs import Figure
from nmfviz.figures.style import Style
from nmfviz.figures.tables import csv_bytes
from nmfviz.fitting.result import NamedRun
from nmfviz.views import comparisons
from nmfviz.views import runs as run_views
from nmfviz.views.axes import has_words
from nmfviz.views.composition import composition
from nmfviz.views.layouts import Layout
from nmfviz.views.parts import top_words

Makers = Mapping[str, Callable[[], Figure]]
Files = Iterator[tuple[str, bytes]]


def figures(runs: Sequence[NamedRun]) -> Makers:
    """The figures of one run, or those that compare several, by the name of their file."""
    if len(runs) > 1:
        return comparisons.figures(runs)
    _, run, colour = runs[0]
    return {name: partial(run_views.view, run, name, colour) for name in run_views.available(run)}


def histories(runs: Sequence[NamedRun]) -> pd.DataFrame:
    if len(runs) == 1:
        return runs[0].run.history
    tables = {name: run.history for name, run, _ in runs}
    return pd.concat(tables, names=["run"]).droplevel(1).reset_index()


def zip_bytes(
    runs: Sequence[NamedRun],
    drawn: Makers,
    style: Style,
    layout: Layout,
    *,
    data: bool = True,
    extra: Mapping[str, bytes] = {},
) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (*_files(runs, drawn, style, layout, data), *extra.items()):
            archive.writestr(name, content)
    return file.getvalue()


def _drawings(name: str, make: Callable[[], Figure], style: Style) -> Files:
    make = cache(make)
    for suffix in FIGURE_FORMATS:
        try:
            yield f"{name}.{suffix}", file_bytes(make(), suffix, style)
        except InputError as error:  # it cannot be drawn like this; the rest is still wanted
            yield f"{name}.{suffix}.txt", f"{error}\n".encode()


def _words(runs: Sequence[NamedRun], layout: Layout) -> Files:
    yield "references.bib", bibtex(runs).encode()
    try:
        caption = f"{figure_caption(runs, layout)}\n\n{methods_text(runs, layout)}\n"
    except InputError as error:  # a panel that cannot be filled
        yield "caption.txt", f"{error}\n\n{methods_text(runs)}\n".encode()
        return
    yield "caption.txt", caption.encode()
    yield "figure.tex", latex_figure(runs, layout).encode()
    yield "methods.tex", latex_methods(runs, layout).encode()


def _files(
    runs: Sequence[NamedRun], drawn: Makers, style: Style, layout: Layout, data: bool
) -> Files:
    alone = len(runs) == 1
    yield from _words(runs, layout)
    yield saved_name(runs), saved_bytes(runs, data=data, layout=layout)
    yield "figure.py", figure_script(runs, layout).encode()
    yield "history.csv", csv_bytes(histories(layout.named(runs)))
    table = comparisons.table(layout.named(runs))
    for suffix in TABLE_FORMATS:
        yield f"table.{suffix}", file_bytes(table, suffix)
    yield from _drawings("figure", partial(composition, runs, layout), layout.style)
    for name, make in drawn.items():
        if data or name != "reconstructions":  # which shows items
            yield from _drawings(name, make, style)
    for number, (name, run, _) in enumerate(runs, 1):
        folder = "" if alone else f"{number}-{file_stem(name)}/"
        yield f"{folder}reproduce.py", snippet(run, data=data).encode()
        run = run if data else without_entry_confidence(run)
        yield f"{folder}factors.npz", factors.npz_bytes(run)
        yield f"{folder}factors.mat", factors.mat_bytes(run)
        yield f"{folder}weights.csv", csv_bytes(factors.weights_table(run))
        yield f"{folder}basis.csv", csv_bytes(factors.basis_table(run))
        if has_words(run._described):
            yield f"{folder}top-words.csv", file_bytes(top_words(run), "csv")
