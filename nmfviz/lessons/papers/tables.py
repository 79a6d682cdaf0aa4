"""What the comparisons with all five papers share."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from nmfviz.data.sources.classics import available
from nmfviz.figures.specs import Table
from nmfviz.lessons.datasets import how_to_get
from nmfviz.lessons.lesson import Section

Rows = Mapping[str, Iterable[float]]


def side_by_side(title: str, what: str, columns: Sequence[str], ours: Rows, theirs: Rows) -> Table:
    """Each of the paper's rows, under ours."""
    blank = [float("nan")] * len(columns)
    rows = [
        [name, whose, *values]
        for name, published in theirs.items()
        for whose, values in (("This run", ours.get(name, blank)), ("The paper", published))
    ]
    return Table(frame=pd.DataFrame(rows, columns=[what, "Source", *columns]), title=title)


def in_words(heading: str, text: str) -> Section:
    return Section(heading=heading, method=text).concluded()


def put_off(heading: str, about: str, classic: str | None, allowed: bool = True) -> Section | None:
    """Why an experiment is not run: its data is absent, or it is too long unless `allowed`."""
    if classic and not available(classic):
        other = "Figures from other data cannot be set beside it."
        return in_words(heading, f"{about} {other} {how_to_get(classic)}")
    if not allowed:
        return in_words(heading, f"{about} It takes a while: turn on Paper size to run it.")
    return None
