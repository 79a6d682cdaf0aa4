"""Colours for runs, and colour maps for values."""

from functools import cache

import numpy as np

from nmfviz._errors import unknown

# Okabe and Ito's hues, moved until every pair stays apart under the three kinds of colour
# blindness and each shows on both white and near-black.
PALETTE = ("#007694", "#ce5800", "#1aa463", "#d9819e", "#c1af00", "#54b6ff", "#8367eb", "#6f706d")
FRAME = "#009e73"  # around known parts
REFERENCE = "#808791"  # bounds, marks and other lines that are not data
MISSING = (0, 200, 120)  # an unknown pixel
MISSING_AMONG_GREENS = (255, 0, 200)

# What tells curves apart in grey print: lengths on and off, in line widths.
DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (5, 1.6),
    (1, 1.3),
    (5, 1.4, 1, 1.4),
    (9, 2),
    (2.5, 1.5),
    (4, 1.2, 1, 1.2, 1, 1.2),
    (9, 1.5, 2.5, 1.5),
)

# Lightness rises along each of these, so they survive grey print.
COLORMAPS = ("gray", "viridis", "magma", "inferno", "cividis")
DIVERGING = "diverging"  # blue below zero, white at zero, red above


def colour(place: int) -> str:
    """−1 is the grey of what belongs to no run."""
    return REFERENCE if place < 0 else PALETTE[place % len(PALETTE)]


def dashes(place: int) -> tuple[float, ...]:
    """Shifted on each pass through the palette, so that a repeated colour gets another pattern."""
    return DASHES[(place + place // len(PALETTE)) % len(DASHES)] if place >= 0 else ()


def missing_colour(colormap: str) -> tuple[int, int, int]:
    """A colour far from every colour of the map."""
    return MISSING_AMONG_GREENS if colormap == "viridis" else MISSING


@cache
def lookup_table(colormap: str, inverted: bool = False) -> np.ndarray:
    """A colour map as 256×3 bytes, from the lowest value to the highest."""
    stops = _stops(colormap)
    places = np.linspace(0, len(stops) - 1, 256)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    table = np.stack(channels, axis=1)[:: -1 if inverted else 1].round().astype(np.uint8)
    table.flags.writeable = False
    return table


def _stops(colormap: str) -> np.ndarray:
    if colormap == "gray":
        return np.array([[0, 0, 0], [255, 255, 255]])
    if colormap not in (*COLORMAPS, DIVERGING):
        raise unknown("colour map", colormap, COLORMAPS)
    from plotly import colors

    if colormap == DIVERGING:
        stops = colors.diverging.RdBu_r
    else:
        stops = getattr(colors.sequential, colormap.capitalize())
    return np.array([colors.hex_to_rgb(c) if c[0] == "#" else colors.unlabel_rgb(c) for c in stops])
