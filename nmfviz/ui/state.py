"""What one visitor's pages share: the loaded data and the finished runs."""

from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING

import streamlit as st

from nmfviz.data.dataset import Dataset

if TYPE_CHECKING:
    from nmfviz.runs.run import Run

DEFAULT_SAMPLE = "faces"


@dataclass(eq=False)
class KeptRun:
    run: "Run"
    name: str
    colour: int  # its place in the palette, the same on every page


@dataclass(eq=False)
class Visitor:
    data: Dataset | None = None
    runs: list[KeptRun] = field(default_factory=list)
    current: KeptRun | None = None  # the run that Inspect and Export open on
    comparison: list[KeptRun] = field(default_factory=list)  # the runs on Compare


def visitor() -> Visitor:
    return st.session_state.setdefault("visitor", Visitor())


@st.cache_resource(show_spinner=False)
def sample(name: str) -> Dataset:
    """A sample, shared by all visitors: nothing may write to it."""
    from nmfviz.data.loading import load

    return load(name)


def current_data() -> Dataset:
    me = visitor()
    if me.data is None:
        me.data = sample(DEFAULT_SAMPLE)
    return me.data


def set_data(data: Dataset) -> None:
    visitor().data = data


def keep_run(run: "Run", name: str) -> KeptRun:
    """Add a finished run to the visitor's list and make it the current one."""
    me = visitor()
    taken = {kept.colour for kept in me.runs}
    me.current = KeptRun(run, name, next(n for n in count() if n not in taken))
    me.runs.append(me.current)
    return me.current
