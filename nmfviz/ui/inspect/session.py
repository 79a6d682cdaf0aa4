"""What Inspect is looking at, and the controls that choose it."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import streamlit as st

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import KeptRun, visitor
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.ui.widgets.figures import show
from nmfviz.ui.widgets.runs import run_picker
from nmfviz.views import items as item_views
from nmfviz.views.sounds import is_sound

TAB = "inspect-tab"
_GALLERY = 20


@dataclass(eq=False)
class Focus:
    run: Result
    item: int = 0
    part: int = 0
    text: str = ""  # typed on the New text tab
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:8])  # another run, other widgets


def focus_on(run: Result) -> Focus:
    """Kept while the run is. Another run of the same data opens on the same item."""
    before = st.session_state.get("inspect-focus")
    if before is None or before.run is not run:
        # A recording usually begins with silence.
        item = int(np.argmax(run.weights @ run.basis.sum(axis=1))) if is_sound(run) else 0
        if before and run.data and before.run.data is run.data:
            item = before.item
        st.session_state["inspect-focus"] = Focus(run, item, text=before.text if before else "")
    return st.session_state["inspect-focus"]


def run_controls(kept: KeptRun) -> None:
    run, listed = kept.run, tuple(map(id, visitor().runs))
    with st.container(gap="xxsmall"):
        words = "Any run made on Explore or Compare, or opened on Export."
        run_picker("Run", kept, scope=f"inspect/{hash(listed)}", help=words)
        source = run.data.title if run.data else "Saved without its data"
        st.caption(plain(f"{source}. Rank {run.rank}, error {run.relative_error:.1%}."))


def number_picker(
    label: str, place: int, count: int, choose: Callable[[int], None], **more: str
) -> None:
    """People count from 1."""
    controlled(
        st.number_input, label, place + 1, lambda number: choose(number - 1),
        min_value=1, max_value=count, disabled=count == 1, **more,
    )  # fmt: skip


def item_picker(focus: Focus, noun: str = "Item") -> None:
    run, count = focus.run, len(focus.run.weights)
    choose = partial(setattr, focus, "item")
    number_picker(
        f"{noun} (of {count:,})", focus.item, count, choose, scope=focus.key,
        help="Type or step to any item; for pictures, you can also click one below.",
    )  # fmt: skip
    if not item_views.is_pictures(run):
        return
    first = focus.item - focus.item % _GALLERY
    gallery = item_views.gallery(run, first, _GALLERY)
    show(
        display().on(gallery), key="inspect-gallery", height=330, menu=False,
        on_pick=lambda place: choose(min(first + place, count - 1)), picked=focus.item - first,
    )  # fmt: skip
    if count > _GALLERY:
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            for label, target in (("Earlier", first - _GALLERY), ("Later", first + _GALLERY)):
                st.button(
                    label, type="tertiary", disabled=not 0 <= target < count, on_click=choose,
                    args=(target,), help=f"Show {_GALLERY} {label.lower()} items.",
                )  # fmt: skip


def upload_place(upload: Dataset) -> int:
    if (count := upload._values.shape[0]) == 1:
        return 0
    label = f"Item of the upload (of {count:,})"
    return st.number_input(label, 1, count, help="The one to encode.") - 1


def some_parts(focus: Focus, most: int) -> range:
    """All the parts; or if there are more than `most`, a control that pages through them."""
    pages = [range(k, min(k + most, focus.run.rank)) for k in range(0, focus.run.rank, most)]
    if len(pages) == 1:
        return pages[0]
    return st.sidebar.selectbox(
        "Parts shown",
        pages,
        format_func=lambda page: f"{page[0] + 1} to {page[-1] + 1}",
        key=f"{focus.key}-page-{most}",
        help="The most important parts come first.",
    )
