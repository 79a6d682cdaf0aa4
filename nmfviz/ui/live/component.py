"""The browser's half of the live view, and the messages that it reads.

Streamlit's own charts and images are rebuilt at each update, and flicker.
"""

import json
import struct
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from streamlit.components.v1 import declare_component

_HERE = Path(__file__).parent
_mount = st.components.v2.component(
    "nmfviz_live", js=(_HERE / "mount.js").read_text(encoding="utf-8"), isolate_styles=False
)


def serve_files() -> None:
    """Have the app itself serve the view's modules and plotly.js, so that it works offline."""
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    declare_component("view", path=_HERE / "static")
    declare_component("plotly", path=Path(plotly.origin).parent / "package_data")


def pack(scene: dict[str, Any]) -> bytes:
    """The length of the JSON, the JSON, and then the scene's arrays as they are."""
    arrays: list[bytes] = []
    end = 0

    def refer(array: np.ndarray) -> dict[str, list[int]]:
        nonlocal end
        kind = "bytes" if array.dtype == np.uint8 else "floats"
        array = array if kind == "bytes" else array.astype("<f8")
        arrays.append(array.tobytes())
        end += array.nbytes
        return {kind: [end - array.nbytes, end]}

    header = json.dumps(scene, default=refer, allow_nan=False, separators=(",", ":")).encode()
    return b"".join([struct.pack("<I", len(header)), header, *arrays])


def mount(scene: dict[str, Any], key: str) -> dict[str, Any]:
    """Draw the scene. Returns the switches above the chart, once the visitor has touched them."""
    return _mount(data=pack(scene), key=key, on_axes_change=lambda: None).get("axes") or {}
