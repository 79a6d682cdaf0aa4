"""A run in a notebook."""

import base64
import html
from dataclasses import replace
from typing import Any

from nmfviz._errors import unknown
from nmfviz.export.captions import summary
from nmfviz.figures.files import file_bytes
from nmfviz.figures.style import Style
from nmfviz.fitting.result import Result
from nmfviz.views import runs as run_views

_MOST_PARTS = 144  # more would be too small to see


def figure(run: Result, name: str, library: str) -> Any:
    if library == "matplotlib":
        from nmfviz.figures.paper.render import to_matplotlib

        return to_matplotlib(run_views.view(run, name))
    if library == "plotly":
        from nmfviz.figures.screen.render import to_plotly

        return to_plotly(run_views.view(run, name))
    raise unknown("library", library, ("matplotlib", "plotly"))


def as_html(run: Result) -> str:
    spec = run_views.basis(replace(run, basis=run.basis[:_MOST_PARTS]))
    png = file_bytes(spec, "png", Style(width=5.5, dpi=200, font_size=8, title=False))
    words = summary(run) + (f" The first {_MOST_PARTS} parts." if run.rank > _MOST_PARTS else "")
    return (
        f'<figure style="margin:0"><img width="550" alt="{html.escape(spec.alt)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        f"<figcaption>{html.escape(words)}</figcaption></figure>"
    )
