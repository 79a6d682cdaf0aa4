"""Choosing the data without leaving the page: a sample, or an upload as it is."""

from dataclasses import replace
from typing import Any

import streamlit as st

from nmfviz._errors import InputError
from nmfviz._paths import APP_ROOT
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset
from nmfviz.data.load import load, load_in
from nmfviz.data.options import Options
from nmfviz.data.sources.classics import CLASSICS, available
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.ui import shell
from nmfviz.ui.load_words import doubted, in_app_words
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.samples import sample
from nmfviz.ui.state.uploads import Upload, keep_upload
from nmfviz.ui.state.visitor import current_data, set_data, visitor
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.views.datasets import reading, summary_sentence

_DATA_PAGE = APP_ROOT / "pages" / "data.py"
_MOST_NOTES = 8  # the Data page lists them all
_OWN = ""  # the choice that stands for the visitor's own data


def has_name(data: Dataset) -> bool:
    """Whether anyone can load it by its name: a sample, or a classic dataset."""
    return data.source in SAMPLES or data.source in CLASSICS


def names_at_hand() -> list[str]:
    """The samples, and the classic datasets that the server has without downloading."""
    return [*SAMPLES, *filter(available, CLASSICS)]


def data_picker(scope: str) -> None:
    picker = st.container(gap="xxsmall")
    _uploader(scope)
    data, me = current_data(), visitor()
    plain_sample = data.source in SAMPLES and not data.options
    own = me.own_data

    def choose(name: str) -> None:
        set_data(own if own and name == _OWN else sample(name))

    def title(name: str) -> str:
        if own and name == _OWN:
            return f"{own.title}, prepared" if has_name(own) and own.options else own.title
        return SAMPLES[name].title

    with picker:
        controlled(
            st.selectbox,
            "Data",
            data.source if plain_sample else _OWN,
            choose,
            scope=f"{scope}/{id(own)}",
            options=[_OWN] * bool(own) + list(SAMPLES),
            format_func=title,
            help=plain(f"What to factorize; the Data page has more. {data.credit}"),
        )
        if data.read_info.file_names:
            _how_it_was_read(data, scope)
            return
        st.caption(plain(f"{summary_sentence(data)} {data.about}"))
        if data.notes:
            notes = "  \n".join(plain(in_app_words(note)) for note in data.notes[:_MOST_NOTES])
            st.caption("Notes from loading", help=notes)


def _how_it_was_read(data: Dataset, scope: str) -> None:
    doubts = list(dict.fromkeys(filter(None, map(doubted, data.notes))))
    st.caption(plain(reading(replace(data, notes=[n for n in data.notes if not doubted(n)]))))
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        if doubts:
            more = f" and {len(doubts) - 1} more" * (len(doubts) > 1)
            st.markdown(f":small[{plain(f'Check {doubts[0]}{more}.')}]", width="stretch")
        words = "See every guess on the Data page, and read the same files another way."
        if st.button(":primary[Change]", key=f"{scope}-change", help=words, type="tertiary"):
            st.switch_page(_DATA_PAGE)


def _uploader(scope: str) -> None:
    """Emptied after each load. Only the last upload's files are kept, for the Data page."""
    state = st.session_state
    if state.pop("cure-upload", False):
        st.switch_page(_DATA_PAGE)
    key = f"{scope}-upload-{state.setdefault('uploads', 0)}"
    with st.container(key="quick-upload"):
        if files := state.get(key):
            state["uploads"] += 1
            key = f"{scope}-upload-{state['uploads']}"
            with shell.plain_errors():
                _load(list(files))
        st.file_uploader(
            "Upload pictures, a zip, an array, a table, text or a sound",
            accept_multiple_files=True,
            key=key,
            label_visibility="collapsed",
        )


def _load(files: list[Any]) -> None:
    bar = st.progress(0.0, "Reading…")

    def report(done: float, doing: str) -> None:
        bar.progress(min(max(done, 0.0), 1.0), plain(doing))

    def cure() -> None:
        keep_upload(Upload(files, None))
        st.session_state["cure-upload"] = True

    ctx = LoadContext(Options(), report)
    try:
        data = load_in(ctx, files)
    except InputError as error:
        shell.show_error(error)
        st.button("Open it on Data", on_click=cure, help="That page has the controls for reading.")
    else:
        keep_upload(Upload(files, data, next(iter(ctx.table_tops), None)))
        set_data(data)
    finally:
        bar.empty()


def hide_slider(scope: str) -> None:
    """Named data only: an upload is prepared on the Data page, which keeps its files."""
    data = current_data()
    if not has_name(data):
        return

    def hide(share: float) -> None:
        set_data(sample_with(str(data.source), **{**data.options, "hide": share}))

    controlled(
        st.slider,
        "Hidden values",
        float(data.options.get("hide", 0)),
        hide,
        scope=scope,
        min_value=0.0,
        max_value=0.99,
        format="percent",
        help="Hide this share of the data from the solver, and see it filled in.",
    )


def sample_with(name: str, **options: Any) -> Dataset:
    chosen = {key: value for key, value in options.items() if value or key not in ("hide", "noise")}
    return _prepared_sample(name, **chosen) if chosen else sample(name)


@st.cache_resource(show_spinner=False, max_entries=4, ttl=600)
def _prepared_sample(name: str, **options: Any) -> Dataset:
    """A class that opens one link shares one copy, and so can share a run."""
    return load(name, **options)
