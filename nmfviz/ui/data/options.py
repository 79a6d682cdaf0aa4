"""The Data page's controls: one for each option of `load` that suits the data."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, times
from nmfviz.data.options import DAMAGE, Options
from nmfviz.ui.data.session import TEXT_OPTIONS, DataPage, Recipe
from nmfviz.ui.load_words import CHOICES, LABELS
from nmfviz.ui.widgets.controlled import controlled

_SIDES = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat", ".gct", ".parquet")
_DOCUMENTS = "For text: what counts as one document."
_SCALING = "Scale each feature over all items, so that its unit does not decide its weight."
_COLUMNS = ("index_column", "label_column", "drop_columns", "keep_columns", "item_shape")
# A new value for the key makes earlier answers to these meaningless.
_UNSETTLES = {
    "variable": ("kind", "items_in", "order", *_COLUMNS),
    "kind": (
        "item_shape",
        "order",
        "transpose",
        "size",
        "colour",
        "patches",
        "tiles",
        *TEXT_OPTIONS,
    ),
    "items_in": ("item_shape", "order"),
    "separator": _COLUMNS,
}


class _Form:
    """Widgets that show an option, or else the reader's guess at it, and change it."""

    def __init__(self, page: DataPage) -> None:
        self.page, self.data = page, page.known
        self.guessed: Mapping[str, Any] = self.data.read_info.guessed if self.data else {}
        if self.data:
            scaled = self.data.options.get("counting_noise") if self.is_own else None
            self.guessed = {**self.guessed, "kind": self.data.kind, "counting_noise": scaled}

    @property
    def is_own(self) -> bool:
        """Whether the source is data that was loaded before, with options of its own."""
        return isinstance(self.page.wanted.source, Dataset)

    def value(self, option: str) -> Any:
        usual = self.guessed.get(option, getattr(Options, option))
        return self.page.wanted.options.get(option, usual)

    def set(self, option: str, value: Any) -> None:
        unsettled = _UNSETTLES.get(option, ())
        value = (value or None) if option == "counting_noise" and not self.is_own else value
        if option == "kind" and value in ("images", "spectral"):
            unsettled = () if self.data and self.data.is_pictures else ("item_shape", *TEXT_OPTIONS)
        elif option == "kind" and value == "text":
            unsettled = ("item_shape", "order", "keep_columns")
        elif option == "max_df":
            value = float(value)  # the whole number 1 would be one document
        elif option == "item_shape" and (len(value) == 1 or self.value("kind") != "spectral"):
            unsettled = ("kind",)
        elif option == "noise_kind" and value in DAMAGE and self.value("noise") > 1:
            unsettled = ("noise",)
        self.page.change(**dict.fromkeys(unsettled), **{option: value})

    def widget(self, draw: Callable[..., Any], option: str, value: Any = None, **more: Any) -> None:
        value = self.value(option) if value is None else value
        controlled(draw, LABELS[option], value, partial(self.set, option), scope="data", **more)

    def toggle(self, option: str, help: str, on: bool = False) -> None:
        self.widget(st.toggle, option, on if self.value(option) is None else None, help=help)

    def select(
        self, option: str, help: str, choices: Mapping[str, Any] | None = None, label: str = ""
    ) -> None:
        """`choices` gives the value for each wording."""
        choices = choices or CHOICES[option]
        value = self.value(option)
        matches = (words for words, v in choices.items() if v == value and type(v) is type(value))
        chosen = next(matches, str(value))
        choices = {**choices, chosen: value}
        controlled(
            st.selectbox,
            label or LABELS[option],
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
    named_so = any(file.name.lower().endswith(_TABLES) for file in uploads)
    is_table = bool(data.read_info.headings) if data else bool(page.top) or named_so
    if isinstance(source := page.wanted.source, Dataset) and source.read_info.file_names:
        st.caption(_without_files(source))
    if uploads:
        with st.expander("How it is read", expanded=True):
            if data and data.sound:
                _sound(form, data.sound.rate)
            elif data:
                form.select("kind", "Records are drawn as bars; a cube's bands give spectra.")
            if data and data.documents:
                _documents(form)
            else:
                if data and form.guessed.keys() & {"items_in", "variable"}:
                    _array(form, data)
                if is_table:
                    _table(form)
                if is_table and not data:
                    form.select(
                        "documents_in", _DOCUMENTS, {"Automatic": None} | CHOICES["documents_in"]
                    )
                if not (data and data.sound):
                    _missing(form)
    cut = bool(form.value("patches") or form.value("tiles"))
    pictures = data.is_pictures if data else not is_table
    if data and pictures and (cut or len(data.names) == 1):
        _cutting(form)
    if is_text := bool(data and data.kind == "text"):
        _words(form)
        _subset(form)
    else:
        _preparation(form, pictures)
    with st.expander("Advanced"):
        if is_text:
            _preparation(form, pictures, subset=False)
        elif data and data.kind == "table":
            _weighting(form)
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


def _without_files(data: Dataset) -> str:
    done = ", ".join(LABELS.get(option, option) for option in data.options)
    return "Its files were not kept: upload them again to read them another way" + (
        f" or to undo what was set ({done}). These controls add to that." if done else "."
    )


def _array(form: _Form, data: Dataset) -> None:
    if variables := data.read_info.variables:
        words = "Which of the file's arrays or sheets to load."
        label = "Sheet" if data.read_info.headings else ""
        form.select("variable", words, {name: name for name in variables}, label)
    if groups := data.read_info.label_columns:
        choices = {"No labels": False} | {name: name for name in groups}
        form.select("label_column", "The column of obs that groups the cells.", choices, "Label")
    flat = data.read_info.flat_size
    axes = {"The first axis": "rows", "The last axis": "columns", "A middle axis": "middle"}
    words = "Where the file has one picture or record after another."
    form.select("items_in", words, None if flat else axes)
    if flat and len(shapes := _shapes(flat)) > 1:
        form.select("item_shape", "Height × width of each picture.", shapes)
    if not data.is_pictures:
        return
    if flat:
        form.select("order", "The order in which the file lists a picture's pixels.")
    form.toggle("transpose", "Mend pictures that lie on their side.")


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


def _missing(form: _Form) -> None:
    words = list(form.value("missing"))
    form.widget(
        st.multiselect,
        "missing",
        words,
        options=words,
        accept_new_options=True,
        placeholder="Such as -999",
        help="More words or numbers that stand for a missing value; NA and the like always do.",
    )


def _table(form: _Form) -> None:
    is_text = not form.data or "header" in form.guessed  # Parquet leaves nothing to guess
    if is_text:
        rows = form.page.top.rows if form.page.top else []
        form.toggle("header", "Whether it names the columns.", any(r[1] == "header" for r in rows))
    form.toggle("total_row", "Leave out a row that sums up the others, or else the last row.")
    if is_text:
        form.select("separator", "What stands between the cells of a text file.")
        form.select("decimal", "The other mark may then group thousands.")
        _encoding(form)


def _encoding(form: _Form) -> None:
    pages = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gb18030")
    encodings = {"Automatic": None} | {name: name for name in pages}
    form.select("encoding", "Change it if words show wrong letters.", encodings)


def _documents(form: _Form) -> None:
    if "documents_in" in form.guessed:
        form.select("documents_in", _DOCUMENTS)
    if "header" in form.guessed:
        form.toggle("header", "Whether it names the columns.")
        form.select("separator", "What stands between the cells of a text file.")
    if form.guessed.keys() & {"documents_in", "header"}:
        _encoding(form)


def _words(form: _Form) -> None:
    _weighting(form)
    listed = list(form.value("stop_words") or ())
    form.widget(
        st.multiselect,
        "stop_words",
        listed,
        options=list(dict.fromkeys(["english", *listed])),
        format_func=lambda word: "The English list" if word == "english" else word,
        accept_new_options=True,
        placeholder="Type a word",
        help="Words that are left out. Add any that crowd the topics.",
    )
    documents = len(form.data.names) if form.data else 1
    least, most = form.value("min_df") or 1, form.value("max_df") or 1.0
    form.widget(
        st.number_input,
        "min_df",
        max(1, math.ceil(least * documents)) if isinstance(least, float) else least,
        min_value=1,
        step=1,
        help="Leave out the words that are in fewer documents than this.",
    )
    form.widget(
        st.slider,
        "max_df",
        max(0.01, most if isinstance(most, float) else min(1.0, most / documents)),
        min_value=0.01,
        max_value=1.0,
        format="percent",
        help="Leave out the words that are in a larger share of the documents than this.",
    )
    form.widget(
        partial(st.number_input, value=None),
        "max_words",
        min_value=1,
        step=1000,
        placeholder="All words",
        help="Keep only this many words, the most frequent.",
    )


def _weighting(form: _Form) -> None:
    steps = form.data.value_steps if form.data and form.is_own else ()
    done = next((step.choice for step in steps if step.option == "weighting"), "counts")
    form.guessed = {"weighting": done, **form.guessed}
    form.select("weighting", "TF-IDF favours rare words, and evens out long and short documents.")


def _sound(form: _Form, rate: int) -> None:
    windows = {f"{1000 * 2**n / rate:.0f} ms": 2**n for n in range(8, 15)}
    form.select("window", "Long frames part pitches; short ones, beats.", windows)


def _cutting(form: _Form) -> None:
    ways: dict[str, dict[str, Any]] = {
        "Patches": {"patches": 16, "tiles": None},
        "Sprites": {"patches": None, "tiles": (4, 4)},
        "Whole": {"patches": False, "tiles": None, "subset": None},
    }
    way = "Sprites" if form.value("tiles") else "Patches" if form.value("patches") else "Whole"
    controlled(
        st.segmented_control,
        LABELS["tiles"],
        way,
        lambda new: form.page.change(**ways[new]),
        scope="data",
        options=list(ways),
        required=True,
        help="Overlapping patches, the cells of a sprite sheet, or not at all.",
    )
    if way == "Patches":
        words = "The side of each patch, in pixels."
        form.widget(st.slider, "patches", min_value=2, max_value=64, help=words)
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


def _subset(form: _Form) -> None:
    form.widget(
        partial(st.number_input, value=None),  # so that it can be emptied again
        "subset",
        min_value=1,
        max_value=limits.SPARSE_ITEMS,
        step=10,
        placeholder="All items",
        help="Keep only this many items, chosen at random; of a sound, its first frames.",
    )


def _preparation(form: _Form, pictures: bool, subset: bool = True) -> None:
    with st.container(horizontal=True):
        if pictures:
            has_colour = bool(form.data and form.data.item_shape[2:] == (3,))
            form.toggle("colour", "Keep red, green and blue; otherwise grey.", has_colour)
        form.toggle("invert", "Swap dark and light, so that dark marks become parts.")
        form.toggle("log1p", "Take log(1 + x), so that the largest values do not dominate.")
    if not pictures:
        form.select("scale_features", _SCALING)
    if pictures:
        sizes = {"Automatic": None} | {f"{side} pixels": side for side in _SIDES}
        form.select(
            "size",
            "The longest side; automatic reduces photos to 256 pixels, or 512 for patches.",
            sizes | {"Full size": "full"},
        )
    if subset:
        _subset(form)
    form.widget(
        st.checkbox,
        "counting_noise",
        bool(form.value("counting_noise")),
        help="For counts, where large values are noisier: least squares weighs each entry by "
        "1 / (its item's mean × its feature's mean), and the parts keep the data's units.",
    )
    if form.value("noise_kind") in DAMAGE:
        _share(form, "noise", 1.0, "Damage this share of the values, or of each picture.")
    else:
        _share(form, "noise", 1.0, "Add noise of this size, as a share of the data's own.")
    words = "Poisson noise grows with brightness; salt and pepper and a block are gross outliers."
    form.select("noise_kind", words)
    _share(form, "hide", 0.99, "Hide this share from the solver, and see it filled in.")


def _share(form: _Form, option: str, most: float, help: str) -> None:
    most = max(most, float(form.value(option)))
    form.widget(st.slider, option, min_value=0.0, max_value=most, format="percent", help=help)


def _advanced(form: _Form, pictures: bool) -> None:
    if pictures:
        form.select("fit", "How they are brought to the commonest shape.")
        form.select("scale_features", _SCALING)
    form.select("normalize", "Scale each item by itself, so that bright ones do not dominate.")
    words = "NMF needs data without them; those of rounding size are always set to 0."
    form.select("negatives", words)
    form.select("hide_kind", "Single values, or one region of each item.")
    words = "Another seed gives another subset, other noise and other hidden values."
    form.widget(st.number_input, "seed", min_value=0, step=1, help=words)
