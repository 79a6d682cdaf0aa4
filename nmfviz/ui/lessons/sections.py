"""A lesson's experiments on the page: their words, exhibits, findings and warnings."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from nmfviz.export.wav import wav_bytes
from nmfviz.figures.specs import Panels, Table, Tiles
from nmfviz.lessons.exhibits import Exhibit, Film, Mix, Product, Row, Sound, Working
from nmfviz.lessons.glossary import Glossary, Term, shown_words
from nmfviz.lessons.lesson import Section, Setup
from nmfviz.solvers.problem import Advice
from nmfviz.ui.compare.opening import open_compare
from nmfviz.ui.components.chart_row import show_chart_row
from nmfviz.ui.components.matrices import show_matrices
from nmfviz.ui.explore.session import open_explore
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets.downloads import download_menu
from nmfviz.ui.widgets.figures import show

_TABLE_ROW, _ROWS_SHOWN = 33, 10  # pixels; a longer table would scroll


def section(shown: Section, glossary: Glossary, key: str, skip: int = 0) -> None:
    """`skip` leaves out the first row and finding, and the warnings, which the opening has."""
    with st.container(key=key):
        with st.container(gap="xxsmall"):
            st.markdown(f"#### {plain(shown.heading)}", anchors=False)
            st.markdown(plain(shown.method))
            rest = shown_words(shown, slice(skip, None))
            terms(glossary, shown.heading, shown.method, *rest)
        for place, each in enumerate(shown.rows[skip:]):
            row(each, f"{key}-{place}")
        findings = shown.findings[skip:]
        with st.container(border=bool(findings), gap="xsmall"):
            if findings:
                st.markdown("\n".join(f"- **{plain(c)}** {plain(why)}" for c, why in findings))
                terms(glossary, *(text for finding in findings for text in finding))
            if not skip:
                warnings(shown)
            if notes := [note for note in shown.notes if not isinstance(note, Advice)]:
                st.caption("  \n".join(f":material/info: {plain(note)}" for note in notes))
            terms(glossary, *shown.notes)
            if shown.over and shown.setup:
                _open_buttons(shown.setup, key)


def terms(glossary: Glossary, *texts: str) -> None:
    if found := glossary.new_in(*texts):
        st.caption(" ".join(map(definition, found)))


def definition(term: Term) -> str:
    return f"**{plain(term.name)}**: {plain(term.meaning)}"


def warnings(shown: Section) -> None:
    if advice := [note for note in shown.notes if isinstance(note, Advice)]:
        st.warning("  \n".join(map(plain, advice)), icon=":material/warning:")


def _open_buttons(setup: Setup, key: str) -> None:
    names, settings = list(setup.contenders), list(setup.contenders.values())
    with st.container(horizontal=True):
        one = plain(f"Run “{names[0]}” there, on this data, and change any of its settings.")
        if st.button("Open in Explore", key=f"{key}-explore", icon=":material/explore:", help=one):
            open_explore(setup.data, settings[0])
        every = "Race these runs there, on this data, and change any of their settings."
        if len(names) > 1 and st.button(
            "Open in Compare", key=f"{key}-compare", icon=":material/compare_arrows:", help=every
        ):
            open_compare(setup.data, settings, names)


def row(shown: Row, key: str) -> None:
    for place, column in enumerate(st.columns(shown.widths, gap="medium")):
        with column:
            _exhibit(shown.exhibits[place], f"{key}-{place}", shown.height)


def _exhibit(exhibit: Exhibit, key: str, height: int) -> None:
    if isinstance(exhibit, Sound):
        with st.container(gap="xxsmall"):
            st.markdown(f"**{plain(exhibit.title)}**")
            st.audio(wav_bytes(exhibit.samples, exhibit.rate))
    elif isinstance(exhibit, Working):
        with st.container(gap="small"):
            st.markdown(f"**{plain(exhibit.title)}**")
            for words, formula in exhibit.steps:
                with st.container(gap=None):
                    if words:
                        st.markdown(plain(words))
                    st.latex(formula)
    elif isinstance(exhibit, Table):
        rows = len(exhibit.frame)
        show(exhibit, key=key, height=_TABLE_ROW * (rows + 1) + 2 if rows > _ROWS_SHOWN else None)
    elif isinstance(exhibit, Product | Mix):
        with _titled(exhibit.still, key):
            show_matrices(exhibit, key=key, height=height)
    elif isinstance(exhibit, Film) or (
        isinstance(exhibit, Panels) and not isinstance(exhibit.panels[0], Tiles)
    ):
        with _titled(exhibit.still if isinstance(exhibit, Film) else exhibit, key):
            show_chart_row(exhibit, key=key, height=height)
    else:
        show(exhibit, key=key, height=height)


@contextmanager
def _titled(still: Panels | Tiles, key: str) -> Iterator[None]:
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{plain(still.title)}**", width="content")
            download_menu(still, key=key)
        yield
