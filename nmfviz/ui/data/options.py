"""The Data page's controls: one for each option of `load` that suits the data."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, times
from nmfviz.data.options import Options
from nmfviz.ui.data.session import DataPage, Recipe
from nmfviz.ui.widgets.controlled import controlled

_SIDES = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat")
_MOST_COLUMNS = 60  # offered for names or labels, from each end of a wide table
# A new value for the key makes earlier answers to these meaningless.
_UNSETTLES = {
    "variable": ("items_in", "item_shape", "order", "index_column", "label_column"),
    "items_in": ("item_shape", "order"),
    "separator": ("index_column", "label_column", "item_shape"),
    "index_column": ("item_shape",),
    "label_column": ("item_shape",),
}


class _Form:
    """Widgets that show an option, or else the reader's guess at it, and change it."""

    def __init__(self, page: DataPage) -> None:
        self.page, self.data = page, page.known
        self.guessed: Mapping[str, Any] = self.data.read_info.guessed if self.data else {}

    def value(self, option: str) -> Any:
        usual = self.guessed.get(option, getattr(Options, option))
        return self.page.wanted.options.get(option, usual)

    def set(self, option: str, value: Any) -> None:
        self.page.change(**dict.fromkeys(_UNSETTLES.get(option, ())), **{option: value})

    def widget(self, draw: Callable[..., Any], label: str, option: str, **more: Any) -> None:
        controlled(
            draw, label, self.value(option), lambda v: self.set(option, v), scope="data", **more
        )

    def toggle(self, label: str, option: str, help: str, on: bool = False) -> None:
        value = self.value(option)
        value = on if value is None else value
        controlled(st.toggle, label, value, lambda v: self.set(option, v), scope="data", help=help)

    def select(self, label: str, option: str, choices: Mapping[str, Any], help: str) -> None:
        """`choices` gives the value for each wording."""
        value = self.value(option)
        matches = (words for words, v in choices.items() if v == value and type(v) is type(value))
        chosen = next(matches, str(value))
        choices = {**choices, chosen: value}
        controlled(
            st.selectbox,
            label,
            chosen,
            lambda words: self.set(option, choices[words]),
            scope=f"data/{hash(tuple(choices))}",
            options=list(choices),
            help=help,
        )


def controls(page: DataPage) -> None:
    """Until a source has been read its kind is unknown, so any option may be the cure."""
    form, data = _Form(page), page.known
    if page.awaits_consent:
        return
    uploads = page.wanted.source if isinstance(page.wanted.source, list) else []
    is_table = (
        data.read_info.headings if data else any(f.name.lower().endswith(_TABLES) for f in uploads)
    )
    if uploads and (is_table or form.guessed.keys() & {"items_in", "window"}):
        with st.expander("How it is read", expanded=True):
            if data:
                _array(form, data)
            if is_table:
                _table(form)
            if data and data.sound:
                _sound(form, data.sound.rate)
    cut = bool(form.value("patches") or form.value("tiles"))
    pictures = data.is_pictures if data else not is_table
    if data and pictures and (cut or len(data.names) == 1):
        _cutting(form)
    _preparation(form, pictures)
    with st.expander("Advanced"):
        _advanced(form, pictures)
    st.button(
        "Reset the preparation",
        icon=":material/undo:",
        type="tertiary",
        disabled=not page.wanted.options,
        on_click=page.want,
        args=(Recipe(page.wanted.source),),
        help="Load the same data with every setting at its default.",
    )


def _array(form: _Form, data: Dataset) -> None:
    if data.read_info.variables:
        form.select(
            "Sheet" if data.read_info.headings else "Variable",
            "variable",
            {name: name for name in data.read_info.variables},
            "Which of the file's arrays or sheets to load.",
        )
    if data.sound:
        return
    flat = data.read_info.flat_size
    words = ("Rows", "Columns") if flat else ("The first axis", "The last axis", "A middle axis")
    form.select(
        "Items are in",
        "items_in",
        dict(zip(words, ("rows", "columns", "middle"), strict=False)),
        "Where the file has one picture or record after another.",
    )
    if flat and len(shapes := _shapes(flat)) > 1:
        form.select("Shape of an item", "item_shape", shapes, "Height × width of each picture.")
    if not data.is_pictures:
        return
    if flat:
        form.select(
            "Pixel order",
            "order",
            {"By rows (NumPy)": "C", "By columns (MATLAB)": "F"},
            "The order in which the file lists a picture's pixels.",
        )
    form.toggle("Transpose", "transpose", "Mend pictures that lie on their side.")


def _shapes(values: int) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {"Not a picture": (values,)}
    for channels in ((), (3,)):
        pixels, rest = divmod(values, math.prod(channels))
        least = max(2, math.isqrt(pixels // 20))
        for height in range(least, pixels // least + 1):
            if not rest and pixels % height == 0:
                size = height, pixels // height
                shapes[times(size) + ", colour" * len(channels)] = (*size, *channels)
    return shapes


def _table(form: _Form) -> None:
    form.toggle("The first row is a header", "header", "Whether it names the columns.")
    if headings := form.data and form.data.read_info.headings:
        places = [n for n in range(len(headings)) if min(n, len(headings) - n) < _MOST_COLUMNS]
        columns = {"No column": False} | {f"{n + 1}: {headings[n]}": n for n in places}
        form.select("Names are in", "index_column", columns, "The column that names each row.")
        form.select("Labels are in", "label_column", columns, "The column with each row's group.")
    guess = {"Automatic": None}
    form.select(
        "Separator",
        "separator",
        guess | {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Space": " ", "Bar": "|"},
        "What stands between the cells of a text file.",
    )
    marks = guess | {"Point: 1.5": ".", "Comma: 1,5": ","}
    form.select("Decimal mark", "decimal", marks, "The other mark may then group thousands.")
    pages = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gb18030")
    encodings = guess | {name: name for name in pages}
    form.select("Encoding", "encoding", encodings, "Change it if names show wrong letters.")


def _sound(form: _Form, rate: int) -> None:
    windows = {f"{1000 * 2**n / rate:.0f} ms": 2**n for n in range(8, 15)}
    form.select("Frame length", "window", windows, "Long frames part pitches; short ones, beats.")


def _cutting(form: _Form) -> None:
    ways: dict[str, dict[str, Any]] = {
        "Patches": {"patches": 16, "tiles": None},
        "Sprites": {"patches": None, "tiles": (4, 4)},
        "Whole": {"patches": False, "tiles": None, "subset": None},
    }
    way = "Sprites" if form.value("tiles") else "Patches" if form.value("patches") else "Whole"
    controlled(
        st.segmented_control,
        "Cut the picture into",
        way,
        lambda new: form.page.change(**ways[new]),
        scope="data",
        options=list(ways),
        required=True,
        help="Overlapping patches, the cells of a sprite sheet, or not at all.",
    )
    if way == "Patches":
        words = "The side of each patch, in pixels."
        form.widget(st.slider, "Patch size", "patches", min_value=2, max_value=64, help=words)
    elif way == "Sprites":
        for axis, column in enumerate(st.columns(2)):
            with column:
                _sprite_count(form, axis)


def _sprite_count(form: _Form, axis: int) -> None:
    label, grid = ("Rows", "Columns")[axis], form.value("tiles")

    def change(count: int) -> None:
        form.set("tiles", (*grid[:axis], count, *grid[axis + 1 :]))

    controlled(
        st.number_input, label, grid[axis], change, scope="data", min_value=1, max_value=1000,
        help=f"How many {label.lower()} of sprites the sheet has.",
    )  # fmt: skip


def _preparation(form: _Form, pictures: bool) -> None:
    with st.container(horizontal=True):
        if pictures:
            has_colour = bool(form.data and form.data.item_shape[2:] == (3,))
            form.toggle("Colour", "colour", "Keep red, green and blue; otherwise grey.", has_colour)
        form.toggle("Invert", "invert", "Swap dark and light, so that dark marks become parts.")
    if pictures:
        sizes = {"Automatic": None} | {f"{side} pixels": side for side in _SIDES}
        form.select(
            "Size",
            "size",
            sizes | {"Full size": "full"},
            "The longest side; automatic reduces photos to 256 pixels, or 512 for patches.",
        )
    form.widget(
        partial(st.number_input, value=None),  # so that it can be emptied again
        "Subset",
        "subset",
        min_value=1,
        max_value=limits.ITEMS,
        step=10,
        placeholder="All items",
        help="Keep only this many items, chosen at random; of a sound, its first frames.",
    )
    for label, option, most, words in (
        ("Noise", "noise", 1.0, "Add noise of this size, as a share of the data's own."),
        ("Hidden values", "hide", 0.99, "Hide this share from the solver, and see it filled in."),
    ):
        most = max(most, float(form.value(option)))
        form.widget(
            st.slider, label, option, min_value=0.0, max_value=most, format="percent", help=words
        )


def _advanced(form: _Form, pictures: bool) -> None:
    if pictures:
        form.select(
            "Pictures of another shape",
            "fit",
            {"Crop the edges": "crop", "Pad with black": "pad", "Stretch": "stretch"},
            "How they are brought to the commonest shape.",
        )
    form.select(
        "Normalize each item",
        "normalize",
        {
            "No": None,
            "Largest value 1": "max",
            "From 0 to 1": "range",
            "Sum 1": "sum",
            "Length 1": "norm",
        },
        "Scale each item by itself, so that bright ones do not dominate.",
    )
    form.select(
        "Negative values",
        "negatives",
        {"Ask": None, "Set them to 0": "clip", "Raise all values": "shift"},
        "NMF needs data without them; those of rounding size are always set to 0.",
    )
    kinds = {"Gaussian": "gaussian", "Poisson": "poisson"}
    form.select("Kind of noise", "noise_kind", kinds, "Poisson noise grows with brightness.")
    kinds = {"Scattered": "scattered", "One block": "block"}
    form.select("Hide them", "hide_kind", kinds, "Single values, or one region of each item.")
    words = "Another seed gives another subset, other noise and other hidden values."
    form.widget(st.number_input, "Seed", "seed", min_value=0, step=1, help=words)
