"""What OME, ImageJ and GDAL say about the planes of a TIFF file."""

from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np

from nmfviz.data.readers import no_data
from nmfviz.data.readers.images.decoded import ImageHeader

_WORDS = {"T": "time", "Z": "slice", "C": "channel", "E": "band"}


def described(header: ImageHeader, tiff: Any) -> ImageHeader:
    series, count = tiff.series[0], len(header.sizes)
    axes = {a: n for a, n in zip(series.axes, series.shape, strict=True) if a not in "YXS"}
    names, wavelengths = _channels(tiff)
    if not header.bands and np.prod(list(axes.values())) != count:
        return header
    if len(axes) > 1 and set(axes) <= set(_WORDS):
        return _hyperstack(header, axes, names)
    # ImageJ files are often written with plain frames counted as channels.
    doubtful = tiff.is_imagej and not names and tiff.imagej_metadata.get("mode") != "composite"
    if not header.bands:
        if set(axes) not in ({"C"}, {"E"}) or doubtful or series.keyframe.samplesperpixel > 1:
            return header
        header = header._replace(bands=True, note="Took its channels as the bands of one scene.")
    if len(wavelengths) == count:
        header = header._replace(wavelengths=wavelengths)
        names = names or [f"wavelength {wavelength:g}" for wavelength in wavelengths]
    return header._replace(names=names if len(names) == count else None)


def _hyperstack(header: ImageHeader, axes: dict[str, int], channels: list[str]) -> ImageHeader:
    """Each plane is named by its place along the axes, and labelled by its channel."""
    along = {a: [f"{_WORDS[a]} {n + 1}" for n in range(length)] for a, length in axes.items()}
    if len(channels) == axes.get("C"):
        along["C"] = channels
    places = [dict(zip(axes, at, strict=True)) for at in np.ndindex(*axes.values())]
    sizes = " × ".join(f"{length} {_WORDS[axis]}s" for axis, length in axes.items())
    return header._replace(
        names=[", ".join(along[axis][n] for axis, n in place.items()) for place in places],
        labels=[along["C"][place["C"]] for place in places] if "C" in axes else None,
        note=f"Took each plane of {sizes} as a picture.",
    )


def _channels(tiff: Any) -> tuple[list[str], np.ndarray]:
    """Their names and wavelengths, each for all of them or for none."""
    names: list[Any] = []
    wavelengths: list[Any] = []
    with suppress(ElementTree.ParseError):  # the pictures are good without them
        if tiff.is_ome:
            pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
            channels = [] if pixels is None else pixels.findall("{*}Channel")
            names = [channel.get("Name") for channel in channels]
            wavelengths = [channel.get("EmissionWavelength") for channel in channels]
        elif text := tiff.pages.first.tags.valueof("GDAL_METADATA"):
            items = [item for item in ElementTree.fromstring(text) if item.get("sample")]
            names = [i.text for i in items if i.get("name", "").lower() == "description"]
            wavelengths = [i.text for i in items if i.get("name", "").lower() == "wavelength"]
        elif tiff.is_imagej and isinstance(labels := tiff.imagej_metadata.get("Labels"), list):
            names = labels
    return names if all(names) else [], no_data.numbers(wavelengths)
