"""The first rows of a table's file, with each column's role above it."""

import html
import math
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.data.dataset import TableTop
from nmfviz.ui.data.session import TEXT_OPTIONS, DataPage
from nmfviz.ui.load_words import ROLES
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets.controlled import controlled

_SHOWN = 7  # columns at a time
_OPTIONS = {words: option for option, words in ROLES.items()} | {"Axis": "index_column"}
_CHOICES = ["Values", "Names", "Label", "Axis", "Text", "Left out"]
_LINE = (
    "padding:.1rem .5rem;height:1.55rem;overflow:hidden;white-space:nowrap;text-overflow:ellipsis"
)
_RULE = "border-bottom:1px solid rgba(128,128,128,.25)"


def first_rows(page: DataPage) -> None:
    if (top := page.top) is None:
        return
    pages = math.ceil(len(top.roles) / _SHOWN)
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**The first rows of {plain(top.file)}**",
                help="Values are factorized. Names and a label describe each row. "
                "With an axis, each column of values is a curve over it. "
                "With a text, its words are factorized instead.",
                width="stretch",
            )
            count, key = st.empty(), f"data-columns-{pages}"
            place = st.pagination(pages, key=key, width=280) if pages > 1 else 1
        shown = range(len(top.roles))[(place - 1) * _SHOWN :][:_SHOWN]
        if pages > 1:
            words = f"Columns {shown.start + 1:,} to {shown.stop:,} of {len(top.roles):,}"
            count.caption(words, width="content")
        margin, *slots = st.columns(
            [0.55] + [1] * max(len(shown), 5), gap="xxsmall", vertical_alignment="bottom"
        )
        margin.html(_lines([(role or str(line), "opacity:.6") for line, role, _ in top.rows]))
        for column, slot in zip(shown, slots, strict=False):
            with slot.container(gap="xxsmall"):
                _column(page, top, column)


def _column(page: DataPage, top: TableTop, column: int) -> None:
    role = top.roles[column].capitalize()
    controlled(
        st.selectbox,
        f"Role of column {column + 1}",
        role,
        partial(_give, page, top, column),
        scope=f"data/{role}",
        options=_CHOICES + [role] * (role not in _CHOICES),
        help="What this column is taken for.",
        label_visibility="collapsed",
    )
    tint = {"Values": "", "Left out": "opacity:.45", "Total": "opacity:.45"}.get(
        role, "background:rgba(128,128,128,.12)"
    )
    looks = {"": "", "header": "font-weight:600"}
    st.html(
        _lines(
            [
                ("".join(cells[column : column + 1]), f"{tint};{looks.get(kind, 'opacity:.45')}")
                for _, kind, cells in top.rows
            ]
        )
    )


def _lines(cells: list[tuple[str, str]]) -> str:
    """Each is a text and its style."""
    safe = [(html.escape(text.strip()[:80]), style) for text, style in cells]
    lines = (
        f'<div title="{text}" style="{_LINE};{_RULE};{style}">{text}</div>' for text, style in safe
    )
    return f'<div style="font-size:.85rem">{"".join(lines)}</div>'


def _give(page: DataPage, top: TableTop, column: int, role: str) -> None:
    options, option = page.wanted.options, _OPTIONS.get(role)
    changes: dict[str, Any] = {"item_shape": None}
    for name in ("keep_columns", "drop_columns"):
        others = [place for place in options.get(name, ()) if place != column]
        changes[name] = others + [column] * (name == option)
    for name in ("index_column", "label_column", "text_column"):
        if name == option or options.get(name) == column:
            changes[name] = column if name == option else None
    if role == "Text":
        changes |= {"kind": None, "keep_columns": None}
    elif role in ("Values", "Axis") and "text" in top.roles:
        changes |= dict.fromkeys(TEXT_OPTIONS) | {"kind": "table"}
    if role == "Axis" or top.roles[column] == "axis":
        changes["items_in"] = "columns" if role == "Axis" else None
    page.change(**changes)
