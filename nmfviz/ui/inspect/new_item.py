"""Inspect's New item tab: cover an item or upload one, and see what the parts make of it."""

import numpy as np
import streamlit as st

from nmfviz.analysis.inpainting import fill_in
from nmfviz.data.item_shapes import is_tensor, picture_axis
from nmfviz.figures.grid import feature_axis
from nmfviz.fitting.new_items import upload_like
from nmfviz.ui import shell
from nmfviz.ui.inspect.session import Focus, item_picker, upload_place
from nmfviz.ui.load_words import in_app_words
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import items as item_views
from nmfviz.views.runs import tiles


def new_item_tab(focus: Focus) -> None:
    run = focus.run
    with st.sidebar:
        whole = _uploaded(focus)
        own = whole is None
        if whole is None:
            item_picker(focus)
            whole = item_views.items(run, [focus.item])[0]
    whole = whole.reshape(run.item_shape)
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        cover = _cover(focus, by_default=own)
    inputs = focus.key, whole.tobytes(), cover.tobytes()
    done = remembered("inspect-filling", inputs, lambda: fill_in(run, whole, cover))
    show(display().on(item_views.filling(run, done, whole)), key="inspect-filled", height=270)
    chart, numbers = st.columns([4, 1], gap="medium")
    with chart:
        if done.weights.any():
            show(item_views.encoding(run, done), key="inspect-encoding", height=190)
        else:
            st.caption("It uses none of the parts: nothing that is seen of it resembles any.")
    for where, error in (("seen", done.seen_error), ("covered", done.covered_error)):
        if error is not None:
            numbers.metric(
                f"Error where {where}",
                f"{error:.1%}",
                help=f"The reconstruction's relative error on the values that were {where}.",
            )
    if own:
        st.caption(
            "The parts were learned with this item among the data. An upload is a fairer test."
        )


def _uploaded(focus: Focus) -> np.ndarray | None:
    pictures = item_views.is_pictures(focus.run)
    file = st.file_uploader(
        "Upload a new picture" if pictures else "Upload new items",
        key=f"{focus.key}-upload",
        help="It is resized to match the run's pictures."
        if pictures
        else "A table, an array or a sound, with items like those of this run.",
    )
    if file is None:
        return None
    invert = pictures and st.toggle("Invert it", help="For data in which dark means large.")
    with shell.plain_errors():
        new = remembered(
            "inspect-upload",
            (focus.key, file.file_id, invert),
            lambda: upload_like(focus.run, file, invert=invert),
        )
        place = upload_place(new)
        if new.notes:
            st.caption(plain(in_app_words(" ".join(new.notes))))
        return new._rows(place)
    return None


def _cover(focus: Focus, *, by_default: bool) -> np.ndarray:
    run = focus.run
    cover = np.zeros(run.item_shape, bool)
    on = st.toggle(
        "Cover a region", by_default, key=f"{focus.key}-cover-{by_default}",
        help="Hide some of the item, and let the parts fill it in from the rest.",
    )  # fmt: skip
    grid = tiles(run.basis, run)
    if item_views.is_pictures(run):
        down = picture_axis(cover.shape) if is_tensor(cover.shape) else 0
        plane = np.moveaxis(cover, (down, down + 1), (0, 1))  # a view, through all the slices
        rows = _span(focus, "Rows", plane.shape[0], (0.3, 0.55), on)
        plane[rows, _span(focus, "Columns", plane.shape[1], (0.1, 0.6), on)] = on
    elif grid.top:  # too many to choose from
        share = st.slider(
            "Columns", 1, 90, 30, format="%d%%", key=f"{focus.key}-share", disabled=not on,
            help="The share of the columns to cover, taken at random.",
        )  # fmt: skip
        cover[100 * np.random.default_rng(0).random(len(cover)) < share] = on
    elif (names := grid.feature_names) is not None:
        chosen = st.multiselect(
            "Columns", range(len(names)), [0] if len(names) > 1 else [], names.__getitem__,
            key=f"{focus.key}-columns", disabled=not on, help="The columns to cover.",
        )  # fmt: skip
        cover[chosen] = on
    else:
        span = _span(focus, "Values", len(cover), (0.15, 0.3), on)
        cover[span] = on
        if grid.feature_axis is not None:
            low, high = feature_axis(grid)[span][[0, -1]]
            st.caption(plain(f"{grid.x_label or 'From'} {low:.4g} to {high:.4g}"), width="content")
    return cover


def _span(focus: Focus, label: str, size: int, usual: tuple[float, float], on: bool) -> slice:
    if size == 1:
        return slice(0, 1)
    first, last = (1 + int(share * (size - 1)) for share in usual)
    first, last = st.slider(
        label, 1, size, (first, last), key=f"{focus.key}-{label}", disabled=not on,
        help=f"The first and last of the {label.lower()} to cover.",
    )  # fmt: skip
    return slice(first - 1, last)
