"""The Data page's choice of source, and what it says when a load fails or needs a download."""

from functools import partial

import streamlit as st

from nmfviz.data.options import NeedsOption
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.ui import shell
from nmfviz.ui.data.session import DataPage, Recipe
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.tabs import keeper
from nmfviz.ui.state.visitor import is_local, where_kept
from nmfviz.ui.widgets.controlled import controlled

_OWN, _NEW = "/own", "/new"
_FORMATS = (
    "Pictures (PNG, JPEG, TIFF, HEIC and more), zip or tar archives, arrays (npy, npz, mat, "
    "HDF5, h5ad, mtx), ENVI cubes with their header, tables (CSV, xlsx, Parquet, GCT), text or "
    "sound (WAV, FLAC, OGG, MP3)."
)


def picker(page: DataPage) -> None:
    titles = {}
    if page.own:
        titles[_OWN] = page.own.data.title
    chosen = page.wanted.name or (_OWN if page.known else _NEW)
    if chosen == _NEW:
        titles[_NEW] = "Your new upload"
    titles |= {name: sample.title for name, sample in SAMPLES.items()}
    titles |= {name: f"{classic.title} · classic" for name, classic in CLASSICS.items()}

    def choose(name: str) -> None:
        if name == _OWN and page.own:
            page.take(page.own)
        elif name != _NEW:
            page.want(Recipe(name))

    controlled(
        st.selectbox,
        "Data",
        chosen,
        choose,
        scope=f"data/{titles.get(_OWN)}/{chosen == _NEW}",
        options=list(titles),
        format_func=titles.get,
        help="A built-in sample, or a classic dataset of the field, which is downloaded once.",
    )


def uploaders(page: DataPage) -> None:
    """They are emptied after each upload: the page keeps the files, and new ones replace them."""
    state = st.session_state

    def uploaded(key: str) -> None:
        if state[key]:
            page.want(Recipe(list(state[key])))
            state["data-uploads"] += 1

    edition = state.setdefault("data-uploads", 0)
    with st.container(horizontal=True, wrap=False, gap="xsmall", key="data-upload"):
        for label, many, words in (
            ("Your files", True, _FORMATS),
            ("Your folder", "directory", "A whole folder; its subfolders' names become labels."),
        ):
            key = f"data-{label.split()[1]}-{edition}"
            st.file_uploader(
                label,
                accept_multiple_files=many,  # type: ignore[arg-type]
                key=key,
                on_change=uploaded,
                args=(key,),
                help=words,
            )
    where = where_kept()
    st.caption(f"Uploads are kept on {where}." if where else "Uploads last as long as this tab.")


def say_the_folder() -> None:
    if (disk := keeper().disk) and where_kept() and is_local():
        st.caption(plain(f"They are in {disk.root}"))


def messages(page: DataPage) -> None:
    classic = CLASSICS.get(page.wanted.name or "")
    if page.error is None and not (classic and page.awaits_consent):
        return
    with st.container(border=True):
        if page.error:
            shell.show_error(page.error)
        elif classic:
            st.markdown(f"**{plain(classic.title)}**: {plain(classic.about)}")
            st.markdown(f"Credit: {plain(classic.credit)}  \nTerms: {plain(classic.terms)}")
        with st.container(horizontal=True, vertical_alignment="center"):
            if isinstance(page.error, NeedsOption):
                for value, words in page.error.choices.items():
                    change = partial(page.change, **{page.error.option: value})
                    st.button(words, on_click=change, type="primary", help="Load it that way.")
            elif classic and not page.known:
                st.button(
                    "Download",
                    icon=":material/download:",
                    type="primary",
                    on_click=page.download,
                    help="Fetch it from GitHub, check it, and keep it on the server.",
                )
            st.button("Go back", on_click=page.give_up, help="Return to the data shown below.")
            st.caption(plain(f"{page.loaded.data.title} is still loaded, as shown below."))
