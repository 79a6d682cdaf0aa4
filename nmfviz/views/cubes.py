"""Figures of an unmixed hyperspectral cube, whose weights are spectra and whose parts are maps."""

from collections.abc import Sequence

import numpy as np

from nmfviz.analysis.parts import abundances, spectrum_scales
from nmfviz.data.item_shapes import is_colour
from nmfviz.figures.specs import Curves, Figure, Panels, Series, Tiles
from nmfviz.fitting.known_parts import are_spectra
from nmfviz.fitting.result import Result
from nmfviz.views.items import part_name
from nmfviz.views.parts import colour_pictures, colours, item_axis


def is_cube(run: Result) -> bool:
    return (
        run.data is not None
        and run.data.kind == "spectral"
        and run.data.is_pictures
        and not is_colour(run.item_shape)
    )


def materials(run: Result, parts: Sequence[int]) -> Panels:
    """Each part's abundance map, and beside it its spectrum."""
    maps, (x, x_label) = abundances(run), item_axis(run)
    scales, spectra = spectrum_scales(run)[0], are_spectra(run.settings.known_parts, maps[0].size)
    panels: list[Figure] = []
    for k in parts:
        name, spectrum = part_name(k), run.weights[:, k]
        line, known = Series(name, x, spectrum / (scales[k] or 1), k), k < run.settings.known_count
        title = "Known spectrum" if known and spectra else "Spectrum"
        panels += [
            Tiles(
                values=maps[k].reshape(1, -1),
                item_shape=run.item_shape,
                peak=1.0,
                title=f"{name} · {maps[k].mean():.0%}" + " · known" * (known and not spectra),
                alt=f"The abundance of {name.lower()} at each pixel, from 0 to 1.",
            ),
            Curves(series=[line], x_label=x_label, title=title, alt=f"{name}'s spectrum."),
        ]
    return Panels(panels=panels, columns=2 if len(parts) < 4 else 4, title="Abundances and spectra")


def composite(run: Result, channels: Sequence[int] = ()) -> Tiles:
    """Up to three parts as red, green and blue; with none named, all in their own colours."""
    maps, inks = abundances(run), colours(run.rank)
    alt = "Each pixel mixes the parts' colours by their abundances."
    if channels:
        maps, inks = maps[list(channels)], np.eye(3)[: len(channels)]
        named = zip(channels, ("red", "green", "blue"), strict=False)
        alt = ", ".join(f"{part_name(part)} as {ink}" for part, ink in named) + "."
    return colour_pictures(np.tensordot(maps, inks, (0, 0))[None], title="False colour", alt=alt)
