"""A Plotly figure as plain dictionaries, which are far quicker to build than its objects."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nmfviz.figures.palette import lookup_table

Json = dict[str, Any]

# Plotly reads tags, entities, $TeX$ and %{templates} in text.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


def literal(text: object) -> str:
    """What Plotly shows as `text`."""
    return str(text).translate(_ENTITIES)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def colorscale(colormap: str) -> list[list[Any]]:
    table = lookup_table(colormap)
    # Not in hex: Streamlit's theme takes magma's #000004 for one of its own placeholders.
    return [[n / 255, "rgb({},{},{})".format(*table[n])] for n in range(0, 256, 15)]


@dataclass(frozen=True)
class Box:
    """A part of the figure, in fractions of it, measured from the top left."""

    left: float = 0
    top: float = 0
    width: float = 1
    height: float = 1

    def cell(self, place: int, shape: tuple[int, int], gaps: tuple[float, float]) -> "Box":
        """One cell of a grid. `gaps` lie between rows and columns, in fractions of a cell."""
        row, column = divmod(place, shape[1])
        height = self.height / (shape[0] + gaps[0] * (shape[0] - 1))
        width = self.width / (shape[1] + gaps[1] * (shape[1] - 1))
        left = self.left + column * width * (1 + gaps[1])
        return Box(left, self.top + row * height * (1 + gaps[0]), width, height)

    @property
    def x(self) -> list[float]:
        return np.clip([self.left, self.left + self.width], 0, 1).tolist()

    @property
    def y(self) -> list[float]:
        return np.clip([1 - self.top - self.height, 1 - self.top], 0, 1).tolist()


@dataclass
class Drawing:
    traces: list[Json] = field(default_factory=list)
    layout: Json = field(default_factory=lambda: {"annotations": [], "shapes": []})
    _count: int = 0
    _named: set[tuple[str, str]] = field(default_factory=set)

    def number(self) -> str:
        """The suffix of the next subplot."""
        self._count += 1
        return str(self._count) if self._count > 1 else ""

    def axes(self, box: Box, x: Json, y: Json) -> Json:
        """Add a pair of axes, and return the keys that put a trace on them."""
        n = self.number()
        self.layout[f"xaxis{n}"] = {"domain": box.x, "anchor": f"y{n}", "automargin": True, **x}
        self.layout[f"yaxis{n}"] = {"domain": box.y, "anchor": f"x{n}", "automargin": True, **y}
        return {"xaxis": f"x{n}", "yaxis": f"y{n}"}

    def write(self, text: str, x: float, y: float, **more: Any) -> None:
        note = {"text": literal(text), "x": x, "y": y, "xref": "paper", "yref": "paper"}
        self.layout["annotations"].append({**note, "showarrow": False, **more})

    def legend_entry(self, name: str, colour: str) -> Json:
        """The keys that list a trace in the legend, once however often it recurs."""
        first = (name, colour) not in self._named
        self._named.add((name, colour))
        shown = first and bool(name)
        return {"name": literal(name), "legendgroup": literal(name) + colour, "showlegend": shown}
