"""The chosen figure, exactly as it will be saved."""

import base64
import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from nmfviz.export import bundle
from nmfviz.figures.files import FIGURE_FORMATS, file_bytes, missing_note
from nmfviz.figures.specs import Figure
from nmfviz.figures.style import LIMITS, Style
from nmfviz.fitting.result import NamedRun
from nmfviz.ui.export.session import ExportPage
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import Display, display
from nmfviz.ui.state.visitor import KeptRun, named, remembered
from nmfviz.ui.widgets.downloads import download

_PREVIEW_PIXELS = 1700  # along the longer side; a file with fewer is shown as it is
_SCREEN_DPI = 150  # a paper's column is not blown up beyond recognition
_CHECKS = "repeating-conic-gradient(#d9dde3 0 25%, #fff 0 50%) 0 0 / 16px 16px"


def as_on_screen(runs: list[NamedRun], colours: Display) -> bundle.Makers:
    def make(name: str, plain_colours: Callable[[], Figure]) -> Figure:
        return colours.on(plain_colours(), parts=name in ("basis", "bases"))

    return {name: partial(make, name, each) for name, each in bundle.figures(runs).items()}


def figure_tab(page: ExportPage, kept: list[KeptRun]) -> None:
    runs, colours = named(kept), replace(display())
    makers = as_on_screen(runs, colours) if runs else {}
    titled = {name.replace("-", " ").capitalize(): make for name, make in makers.items()}
    if picked := page.pick("figure", Figure, titled, (runs, colours)):
        _preview(picked[1], page.style)


def _preview(spec: Figure, style: Style) -> None:
    from nmfviz.figures.paper.render import check_pixels, size_in_inches

    def draw() -> tuple[float, float, str]:
        width, height = size_in_inches(spec, style)
        check_pixels(width, height, style.dpi)
        dpi = max(int(LIMITS["dpi"][0]), min(style.dpi, int(_PREVIEW_PIXELS / max(width, height))))
        png = file_bytes(spec, "png", replace(style, dpi=dpi))
        return width, height, base64.b64encode(png).decode()

    width, height, png = remembered("export-preview", (spec, style), draw)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        for suffix in FIGURE_FORMATS:
            download(partial(file_bytes, spec, suffix, style), spec.title, suffix, key="export")
        st.caption(
            f"{width:.2f} × {height:.2f} in · {25.4 * width:.0f} × {25.4 * height:.0f} mm · "
            f"{int(width * style.dpi)} × {int(height * style.dpi)} pixels",
            width="content",
        )
    if lack := missing_note(spec):
        st.warning(plain(lack))
    tallest = "max(100vh - 265px, 300px)"
    st.html(
        f'<img class="export-preview" alt="{html.escape(spec.alt or spec.title or "Preview")}" '
        f'src="data:image/png;base64,{png}" style="background:{_CHECKS};'
        f"width:min(100%, {_SCREEN_DPI * width:.0f}px, {tallest} * {max(width / height, 0.4):.4f});"
        'box-shadow:0 0 0 1px #8885, 0 2px 10px #0003">'
    )
