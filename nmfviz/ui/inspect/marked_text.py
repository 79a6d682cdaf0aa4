"""HTML for a document whose words are marked by part. Users' text is escaped here."""

import html
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nmfviz.figures.palette import PALETTE, colour

# The letters keep the page's own colour, so they are as readable in dark as in light. A part's
# number is drawn by the style, which keeps it out of text that is copied.
_STYLE = """<style>
.marked { white-space: pre-line; overflow-wrap: anywhere; line-height: 1.8; }
.marked mark { color: inherit; padding: 0 0.1em; border-radius: 0.2em 0.2em 0 0;
  background: color-mix(in srgb, var(--ink) 22%, transparent);
  border-bottom: 2px solid var(--ink); }
.marked mark[data-part]::after { content: attr(data-part); font-size: 0.68em; font-weight: 600;
  vertical-align: super; line-height: 0; padding-left: 0.15em; }
.marked p { margin: 0 0 0.6em; line-height: 1.5; }
</style>"""


def inks(order: Sequence[int] | np.ndarray) -> dict[int, str]:
    """A colour for each part: its own if all can have one, and else by `order`, largest first."""
    own = len(order) <= len(PALETTE)
    places = (place if place < len(PALETTE) - 1 else -1 for place in range(len(order)))
    return {int(k): colour(k if own else place) for k, place in zip(order, places, strict=True)}


def escaped(text: str) -> str:
    return html.escape(text.encode(errors="replace").decode())  # half a surrogate cannot be sent


def mark(text: str, ink: str, part: int | None = None, hint: str = "", size: float = 1) -> str:
    number = "" if part is None else f' data-part="{part + 1}"'
    style = f"--ink: {ink}; font-size: {size:.2g}em"
    return f'<mark{number} title="{escaped(hint)}" style="{style}">{escaped(text)}</mark>'


def block(pieces: Iterable[str]) -> str:
    """`pieces` are HTML."""
    return f'{_STYLE}<div class="marked" dir="auto">{"".join(pieces)}</div>'


def key(lines: Mapping[int, tuple[float, str]], ink: Mapping[int, str]) -> str:
    """For each part, its share of the item and its top words."""
    return block(
        f"<p>{mark(f'Part {k + 1}', ink[k])} <b>{share:.0%}</b><br>{escaped(words)}</p>"
        for k, (share, words) in lines.items()
    )
