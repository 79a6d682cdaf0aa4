"""What the visitor knows beforehand: some of the parts, and how far to trust each value."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset, counted
from nmfviz.figures.specs import Tiles
from nmfviz.fitting.given_files import Given, has_spectra, read_confidence, read_known_parts
from nmfviz.fitting.known_parts import are_spectra, repeats
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import CONFIDENCE, COUNTS, Settings
from nmfviz.solvers.problem import Advice
from nmfviz.ui import shell
from nmfviz.ui.load_words import in_app_words
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import KeptRun, current_data, visitor
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.ui.widgets.thumbnails import thumbnail
from nmfviz.views.runs import tiles
from nmfviz.workspace.variants import same_units

_MOST_SHOWN = 12
_CHOICES = {CONFIDENCE.default: "Equal", COUNTS: "For counting noise", "file": "From a file"}


def only_some(settings: Settings) -> str:
    """Why the pickers offer less than usual, if they do."""
    given = ["the known parts"] * bool(settings.known_count)
    given += ["the confidence"] * (settings.confidence is not None)
    return f"Only what works with {' and '.join(given)} is offered." if given else ""


def known_parts_section(
    form: Form,
    scope: str,
    runs: Sequence[KeptRun],
    go_on: Callable[[KeptRun], None] | None = None,
) -> None:
    """Parts can be pinned from any of `runs` that is of this data. `go_on` then hears which."""
    section = st.expander("Known parts", key=f"{scope}-known", on_change="rerun")
    if not section.open:
        return
    with section:
        _held(form)
        _pinning(form, [kept for kept in runs if _is_of(kept.run, current_data())], go_on)
        cube = has_spectra(current_data())
        _upload(
            form,
            "known_parts",
            "Or upload spectra" if cube else "Or upload parts",
            "A table of spectra. With a first column of wavelengths, they are resampled to the "
            "cube's. Pictures are taken as maps."
            if cube
            else "Items like the data's, one for each part. They are prepared as the data was.",
            read_known_parts,
        )


def _is_of(run: Result, data: Dataset) -> bool:
    if run.data is None:  # saved without it: its shape is all there is to go by
        return (len(run.weights), run.item_shape) == (len(data.names), data.item_shape)
    return same_units(run.data, data)


def _are_spectra(parts: np.ndarray) -> bool:
    return are_spectra(parts, current_data()._values.shape[1])


def _held(form: Form) -> None:
    if (parts := form.settings.known_parts) is None:
        st.caption("Hold some parts as they are, such as a background, and learn the rest.")
        return
    data, first = current_data(), parts[:_MOST_SHOWN]
    spec = (
        Tiles(values=first, item_shape=first.shape[1:], feature_axis=data.wavelengths)
        if _are_spectra(parts)
        else display().on(tiles(first, data))
    )
    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        for place in range(len(first)):
            with st.container(
                horizontal=True, gap="xxsmall", width="content", vertical_alignment="center"
            ):
                st.html(thumbnail(spec, place, f"Known part {place + 1}"), width="content")
                st.button(
                    str(place + 1),
                    icon=":material/keep_off:",
                    type="tertiary",
                    key=f"unpin-{form.key}-{form.settings.fingerprints['known_parts']}-{place}",
                    help=f"Unpin known part {place + 1}.",
                    on_click=partial(form.change, known_parts=np.delete(parts, place, axis=0)),
                )
    if len(parts) > 1:
        st.button(f"Unpin all {len(parts)}", on_click=partial(form.change, known_parts=None))
    _say_how_read(form, "known_parts")


def _pinning(form: Form, runs: Sequence[KeptRun], go_on: Callable[[KeptRun], None] | None) -> None:
    if not runs:
        st.caption("Once a run on this data has ended, you can pin its parts here.")
        return
    kept, held = runs[0], form.settings.known_parts
    if len(runs) > 1:
        by_id, names = {id(each): each for each in runs}, visitor().listed_names()
        chosen = st.selectbox(
            "From the run", by_id, format_func=lambda key: names.get(key, by_id[key].name),
            key=f"{form.key}-pin-from", help="The run whose parts you can pin.",
        )  # fmt: skip
        kept = by_id[chosen]
    spectra = held is not None and _are_spectra(held)
    if held is None and has_spectra(current_data()):
        what = st.segmented_control(
            "Pin their", ("Spectra", "Maps"), default="Spectra", required=True,
            key=f"{form.key}-pin-what", help="The other of the two goes on being learned.",
        )  # fmt: skip
        spectra = what == "Spectra"
    rows = kept.run.weights.T if spectra else kept.run.basis
    free = [k for k, row in enumerate(rows) if row.any() and not _is_among(row, held)]
    key = f"{form.key}-pin-{id(kept)}-{form.settings.fingerprints.get('known_parts')}"
    st.multiselect(
        "Parts to pin", free, format_func=lambda k: f"Part {k + 1}", key=key,
        placeholder="Choose parts", help="Point at a part on the grid to see its number.",
    )  # fmt: skip

    def pin() -> None:
        parts = rows[st.session_state.get(key) or []]
        with shell.plain_errors():
            if parts.min(initial=0) < 0:
                form.notice = "Those parts have negative values, and known parts cannot."
            elif len(parts) and _take(form, "known_parts", parts) and go_on:
                go_on(kept)

    st.button(
        "Pin and go on" if go_on else "Pin",
        icon=":material/keep:",
        key=f"pin-{form.key}",
        disabled=not st.session_state.get(key),
        on_click=pin,
        help="Hold these parts as they are. They move to the front of the grid.",
    )


def _is_among(row: np.ndarray, parts: np.ndarray | None) -> bool:
    return parts is not None and any(np.allclose(row, part, 1e-6, 0) for part in parts)


def _take(form: Form, name: str, values: np.ndarray, warnings: Sequence[str] = ()) -> bool:
    """New parts join those that are known already."""
    held, said = form.settings.known_parts, list(warnings)
    try:
        if name == "known_parts" and held is not None:
            if values.shape[1] != held.shape[1]:
                raise InputError("Spectra and maps cannot both be known. Unpin the others first.")
            values = np.vstack([held, values])
            if again := [k for k, first in repeats(values).items() if first < len(held) <= k]:
                values = np.delete(values, again, axis=0)
                said.append(f"Left out {counted(len(again), 'repeat')} of what is known already.")
        form.take(*said, **{name: values})
    except InputError as error:
        form.notice = str(error)
        return False
    return True


def _upload(
    form: Form, name: str, label: str, help: str, read: Callable[[Any, Dataset], Given]
) -> None:
    """The widget is emptied once its files are taken: the settings hold them from then on."""
    state, count, fault = st.session_state, f"{form.key}-{name}-uploads", f"{form.key}-{name}-fault"
    key = f"{form.key}-{name}-{state.setdefault(count, 0)}"

    def take() -> None:
        if not (files := state.get(key)):
            return
        state[count] += 1
        with shell.plain_errors():
            try:
                values, notes = read(files[0] if len(files) == 1 else files, current_data())
            except InputError as error:
                state[fault] = in_app_words(str(error))
                return
            notes = [type(note)(in_app_words(note)) for note in notes]
            if _take(form, name, values, [note for note in notes if isinstance(note, Advice)]):
                form.read[form.settings.fingerprints[name]] = notes
            else:
                state[fault], form.notice = form.notice, None

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take, help=help)
    if said := state.pop(fault, None):
        st.error(plain(said))


def _say_how_read(form: Form, name: str) -> None:
    if said := form.read.get(form.settings.fingerprints.get(name, "")):
        st.caption(plain(" ".join(note for note in said if not isinstance(note, Advice))))
        for note in said:
            if isinstance(note, Advice):
                st.warning(plain(note))


def confidence_controls(form: Form, *, files: bool) -> None:
    settings = form.settings
    own = "file" if "confidence" in settings.arrays() else str(settings.confidence or "none")
    choices = {own, CONFIDENCE.default, *[COUNTS] * form.allows(confidence=COUNTS)}
    by_data = current_data().options.get("counting_noise") and COUNTS in choices
    titles = _CHOICES | ({CONFIDENCE.default: "For counts, as set on Data"} if by_data else {})
    if len(choices) > 1:
        controlled(
            st.selectbox,
            CONFIDENCE.label,
            own,
            form.setter("confidence"),
            scope=form.key,
            options=[name for name in _CHOICES if name in choices],
            format_func=titles.get,
            help=CONFIDENCE.help,
        )
    _say_how_read(form, "confidence")
    if files:
        words = "A column with one for each item, a row or a picture with one for each feature, or "
        words += "one for each entry, such as 1 / variance. Zero means missing."
        _upload(form, "confidence", "Upload confidences", words, read_confidence)
