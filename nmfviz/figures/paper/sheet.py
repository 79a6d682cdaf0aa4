"""A page measured in inches from its top left corner, and the text on it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from nmfviz.figures.style import Style

INK = "#1a1a1a"
LEADING = 1.25  # from one line of text to the next, in font sizes
SMALL = 0.88  # of the font size, for ticks, legends and the labels of tiles


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Box":
        width, height = self.width - left - right, self.height - top - bottom
        # Text too large for its page may overlap, but leaves something to draw in.
        return Box(self.left + left, self.top + top, max(width, 0.02), max(height, 0.02))


@dataclass
class Sheet:
    figure: Figure
    style: Style
    families: list[str]
    vector: bool
    _widths: dict[str, float] = field(default_factory=dict)

    @property
    def em(self) -> float:
        return self.style.font_size / 72

    def line_height(self, size: float = 1) -> float:
        return LEADING * size * self.em

    def fractions(self, box: Box) -> tuple[float, float, float, float]:
        width, height = self.figure.get_size_inches()
        bottom = height - box.top - box.height
        return box.left / width, bottom / height, box.width / width, box.height / height

    def axes(self, box: Box, **more: Any) -> Axes:
        return self.figure.add_axes(self.fractions(box), **more)

    def write(self, text: str, x: float, y: float, size: float = 1, **more: Any) -> None:
        across, up, _, _ = self.fractions(Box(x, y, 0, 0))
        self.figure.text(across, up, text, size=size * self.style.font_size, **more)

    def width_of(self, text: str, size: float = 1) -> float:
        """By adding up characters, which is far quicker than setting each text."""
        for sign in set(text) - self._widths.keys() - {"\n"}:
            self._widths[sign] = self._set_width(f"|{sign}|") - self._set_width("||")
        lines = text.split("\n")
        return size * self.em * max(sum(self._widths[sign] for sign in line) for line in lines)

    def _set_width(self, text: str) -> float:
        font = FontProperties(family=self.families, size=1)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]

    def wrapped(self, text: str, width: float, size: float = 1, most: int = 3) -> str:
        """`text` in lines that fit `width`, broken at spaces where it has any."""
        rest = printable(text)
        lines: list[str] = []
        while len(rest) > 1 and self.width_of(rest, size) > width + 1e-9:
            last = len(lines) == most - 1
            end = 1
            while self.width_of(rest[: end + 1] + "…" * last, size) <= width:
                end += 1
            if last:
                rest = f"{rest[:end]}…"
                break
            end = space if (space := rest.rfind(" ", 1, end + 1)) > 0 else end
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        return "\n".join([*lines, rest])


def printable(text: str) -> str:
    """Control characters have no glyph, and SVG may not hold them."""
    return "".join(sign if sign.isprintable() else " " for sign in str(text))


def line_count(*texts: str) -> int:
    return max((text.count("\n") + 1 for text in texts if text), default=0)
