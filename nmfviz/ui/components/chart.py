"""A Plotly chart that is redrawn without blinking."""

from nmfviz.figures.screen.render import natural_height, to_plotly
from nmfviz.figures.specs import Figure, Tiles
from nmfviz.ui.components.mounting import Pick, draw_pickable, served

_chart = served("chart.js")


def show_chart(spec: Figure, *, key: str, height: int | None, on_pick: Pick) -> None:
    data = {
        "figure": to_plotly(spec, on_page=True).to_json(validate=False),
        "alt": spec.alt or spec.title or "Chart",
        # A grid of small charts cannot be squeezed as pictures can.
        "height": natural_height(spec) if isinstance(spec, Tiles) or not height else height,
    }
    draw_pickable(_chart, key, data, on_pick)
