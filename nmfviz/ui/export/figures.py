"""The chosen figure, exactly as it will be saved."""

import base64
import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.export import bundle
from nmfviz.figures.files import FIGURE_FORMATS, file_bytes, missing_note
from nmfviz.figures.specs import Figure
from nmfviz.figures.style import LIMITS, Style
from nmfviz.fitting.result import NamedRun
from nmfviz.ui.export.editor import add_sent, editor
from nmfviz.ui.export.session import COMPOSED, ExportPage, sent_name
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import Display, display
from nmfviz.ui.state.visitor import KeptRun, named, remembered
from nmfviz.ui.widgets.downloads import download, sent
from nmfviz.views.composition import composition
from nmfviz.views.layouts import Layout, Panel

_PREVIEW_PIXELS = 1700  # along the longer side; a file with fewer is shown as it is
_SCREEN_DPI = 150  # a paper's column is not blown up beyond recognition
_CHECKS = "repeating-conic-gradient(#d9dde3 0 25%, #fff 0 50%) 0 0 / 16px 16px"
_AS_A_PANEL = {
    **{
        kind: Panel(kind)
        for kind in ("reconstructions", "weights", "profiles", "core", "strip", "trade-off")
    },
    "basis": Panel("bases"),
    "bases": Panel("bases", errors=True),
    "curve": Panel("curves"),
    "curves": Panel("curves", x="seconds"),
    "curves-by-iteration": Panel("curves"),
    "objective": Panel("curves", measure="objective"),
}


def as_on_screen(runs: list[NamedRun], colours: Display) -> bundle.Makers:
    def make(name: str, plain_colours: Callable[[], Figure]) -> Figure:
        return colours.on(plain_colours(), parts=name in ("basis", "bases"))

    return {name: partial(make, name, each) for name, each in bundle.figures(runs).items()}


def figure_tab(page: ExportPage, kept: list[KeptRun], side: Any) -> None:
    runs, colours = named(kept), replace(display())
    makers = as_on_screen(runs, colours) if runs else {}
    titled = {_title(name): make for name, make in makers.items()}
    # A stand-in: the composed figure's controls must be there even when it cannot be drawn.
    composed: dict[str, Callable[[], Figure]] = {COMPOSED: Figure}
    titled = composed | titled if len(runs) != 1 else titled | composed
    if not (picked := page.pick("figure", Figure, titled, (runs, colours))):
        return
    name, spec = picked
    if name == COMPOSED:
        with side:
            editor(page, kept)
        layout = page.layout(kept)
        spec = remembered("export-composed", (runs, layout), lambda: composition(runs, layout))
        _preview(spec, layout.style, "figure")
        return
    if spec in sent():
        side.button(
            "Add to the composed figure", icon=":material/add:", width="stretch",
            on_click=add_sent, args=(page, kept, spec), help="Make it one panel among others.",
        )  # fmt: skip
    _preview(spec, page.style, spec.title)


def _title(name: str) -> str:
    return name.capitalize() if name == "trade-off" else name.replace("-", " ").capitalize()


def shown_layout(page: ExportPage, kept: list[KeptRun]) -> Layout:
    """What a caption should describe: the figure that is picked, composed or not."""
    layout, alone = page.layout(kept), len(kept) == 1
    own = {_title(name): name for name in bundle.figures(named(kept))} if kept else {}
    picked = page.picked.get("figure")
    for spec in (spec for spec in sent() if sent_name(spec) == picked):
        return Layout(((Panel("sent", spec=spec),),), layout.style)
    if picked == COMPOSED or not (picked in own or alone):
        return layout
    panel = _AS_A_PANEL[own.get(picked or "", "basis")]
    if panel.kind == "bases":
        panel = replace(panel, shared_scale=display().shared)
    return Layout(((panel,),), layout.style)


def _preview(spec: Figure, style: Style, name: str) -> None:
    from nmfviz.figures.paper.render import check_pixels, checked_png, size_in_inches

    def draw() -> tuple[float, float, str, list[str]]:
        width, height = size_in_inches(spec, style)
        check_pixels(width, height, style.dpi)
        dpi = max(int(LIMITS["dpi"][0]), min(style.dpi, int(_PREVIEW_PIXELS / max(width, height))))
        png, problems = checked_png(spec, replace(style, dpi=dpi))
        return width, height, base64.b64encode(png).decode(), problems

    width, height, png, problems = remembered("export-preview", (spec, style), draw)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        for suffix in FIGURE_FORMATS:
            download(partial(file_bytes, spec, suffix, style), name, suffix, key="export")
        st.caption(
            f"{width:.2f} × {height:.2f} in · {25.4 * width:.0f} × {25.4 * height:.0f} mm · "
            f"{int(width * style.dpi)} × {int(height * style.dpi)} pixels",
            width="content",
        )
    if said := list(filter(None, [*problems, missing_note(spec)])):
        st.warning("  \n".join(map(plain, said)))
    tallest = "max(100vh - 265px, 300px)"
    st.html(
        f'<img class="export-preview" alt="{html.escape(spec.alt or spec.title or "Preview")}" '
        f'src="data:image/png;base64,{png}" style="background:{_CHECKS};'
        f"width:min(100%, {_SCREEN_DPI * width:.0f}px, {tallest} * {max(width / height, 0.4):.4f});"
        'box-shadow:0 0 0 1px #8885, 0 2px 10px #0003">'
    )
