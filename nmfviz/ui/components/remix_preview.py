"""Lets the browser remix a picture during a drag, without a round trip to the server."""

import base64

import numpy as np

from nmfviz.data.item_shapes import is_colour, is_tensor
from nmfviz.data.sources.samples import is_ink
from nmfviz.figures.palette import lookup_table
from nmfviz.ui.components.mounting import served
from nmfviz.ui.state.display import display
from nmfviz.views.items import Mixer, is_pictures

_MOST_VALUES = 1_500_000  # more would take longer to send than the round trips that they save

_component = served("remix_preview.js")


def follow_sliders(mixer: Mixer, *, sliders: str, figure: str) -> None:
    """`sliders` is the key of their container, and `figure` that of `mixer.result`."""
    run = mixer.run
    if not is_pictures(run) or mixer.pieces.size > _MOST_VALUES or not mixer.peak:
        return
    if is_tensor(run.item_shape):  # the lines between its slices are no sum of parts
        return
    colour = is_colour(run.item_shape)
    original = run.data._rows(mixer.item) if run.data else np.empty(0)
    inverted = display().inverted != is_ink(run.data)
    arrays = {
        "pieces": (mixer.pieces / mixer.peak).astype("<f4"),
        "original": (original / mixer.peak).astype("<f4"),
        "table": lookup_table("gray" if colour else display().colormap, inverted),
    }
    data = {name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()}
    more = {"features": mixer.pieces.shape[1], "colour": colour}
    _component(key="inspect-preview", data={**data, **more, "sliders": sliders, "figure": figure})
