"""Inspect's tabs for text: a topic's documents, one document, and a text of one's own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from nmfviz.analysis.documents import stretches, word_parts
from nmfviz.analysis.parts import item_shares, top_items
from nmfviz.data.dataset import counted
from nmfviz.figures.palette import colour
from nmfviz.figures.top_features import top_features
from nmfviz.fitting.encoding import encode
from nmfviz.fitting.feature_matching import came_as_counts
from nmfviz.fitting.new_items import new_items, upload_like
from nmfviz.fitting.result import Result
from nmfviz.numerics.scores import relative_error
from nmfviz.ui.inspect import marked_text as marked
from nmfviz.ui.inspect.session import TAB, Focus, item_picker, number_picker, upload_place
from nmfviz.ui.load_words import in_app_words
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import parts as part_views
from nmfviz.views.axes import feature_words
from nmfviz.views.items import item_name, items, part_name
from nmfviz.views.runs import shortened_name

_TOPICS = 12  # on a page
_LONGEST = 20_000  # characters of a document that are shown
_EXCERPT = 240
_MOST_WORDS = 200  # of a document that is known only by its counts
_MOST_FOUND = 6
_MAIN_PARTS = 7


def topics_tab(focus: Focus) -> None:
    run, part = focus.run, focus.part
    choose = partial(setattr, focus, "part")
    with st.sidebar:
        number_picker(
            f"Part (of {run.rank})", part, run.rank, choose, scope=focus.key,
            help="Each part is a topic. Type or step to any, or click its words.",
        )  # fmt: skip
    first = part - part % _TOPICS
    near = range(first, min(first + _TOPICS, run.rank))
    grid, detail = st.columns(2, gap="large")
    with grid:
        spec = part_views.basis(run, near)
        labels = ["▸ " * (k == part) + x for k, x in zip(near, spec.labels or (), strict=True)]
        show(
            replace(spec, labels=labels, top=10 if len(near) < 9 else 7), key="inspect-topics",
            on_pick=lambda place: choose(min(first + place, run.rank - 1)),
        )  # fmt: skip
    with detail:
        st.markdown(f"**{part_name(part)}:** {plain(_top_words(run, part, 20))}")
        if len(top := top_items(run, part, 8)):
            st.markdown("**The documents that use it most**")
            shares = item_shares(run.weights[top], run.basis)[:, part]
            document_list(focus, top, [f"{share:.0%} this part" for share in shares], part)
        else:
            st.info("No document uses this part. A lower rank, or a weaker constraint, would do.")


def document_list(
    focus: Focus, which: Sequence[int] | np.ndarray, remarks: Sequence[str], part: int | None = None
) -> None:
    """How each begins, with the top words of `part` marked, under a button that opens it."""
    run, words = focus.run, feature_words(focus.run._described)
    top = () if part is None else top_features(run.basis[part], 50)
    columns = {words[column]: column for column in top}
    for item, remark in zip(which, remarks, strict=True):
        if (text := _text(run, item)) is None:
            text = ", ".join(words[k] for k in top_features(items(run, [item])[0], 15))
        start = " ".join(text[: 10 * _EXCERPT].split())
        start = start if len(start) <= _EXCERPT else f"{start[:_EXCERPT].rsplit(' ', 1)[0]} …"
        with st.container(gap=None):
            _opener(focus, int(item), "list", _heading(run, item, remark))
            st.html(
                marked.block(
                    marked.escaped(piece) if column < 0 else marked.mark(piece, colour(0))
                    for piece, column in stretches(start, columns)
                )
            )


def _opener(focus: Focus, item: int, scope: str, label: str) -> None:
    def read() -> None:
        focus.item, st.session_state[TAB] = item, "Document"

    st.button(
        label, type="tertiary", icon=":material/article:",
        key=f"inspect-{scope}-{item}", on_click=read,
    )  # fmt: skip


def _heading(run: Result, item: int, *more: str) -> str:
    label = run.data.labels[item] if run.data and run.data.labels else ""
    rest = (plain(str(each)[:60]) for each in (label, *more))
    return " · ".join(filter(None, [f"**{plain(item_name(run, item)[-80:]) or item + 1}**", *rest]))


def document_tab(focus: Focus) -> None:
    run = focus.run
    with st.sidebar:
        item_picker(focus, "Document")
        _search(focus)
    st.markdown(_heading(run, item := focus.item))
    _document(focus, run.weights[item], items(run, [item])[0], _text(run, item))
    if run.data is None:
        st.caption("This run was saved without its data, so these are the words that it expects.")


def _search(focus: Focus) -> None:
    if (data := focus.run.data) is None:
        return
    wanted = st.text_input(
        "Find", key=f"{focus.key}-find", help="Part of a document's name, or of its text if any."
    )
    if wanted := wanted.strip().casefold():

        def matches() -> list[int]:
            sources = (data.names, data.documents or ())
            hits = (k for each in sources for k, x in enumerate(each) if wanted in x.casefold())
            return list(dict.fromkeys(hits))

        found = remembered("inspect-found", (focus.key, wanted), matches)
        with st.container(gap=None):
            st.caption(f"Found in {counted(len(found), 'document')}.")
            for item in found[:_MOST_FOUND]:
                _opener(focus, item, "found", plain(shortened_name(data, item, 26)))


def new_text_tab(focus: Focus) -> None:
    run = focus.run
    file = st.sidebar.file_uploader(
        "Upload new documents", key=f"{focus.key}-upload", help="In place of the typed text."
    )
    if file is None:
        # Kept in the focus, since a widget on a closed tab forgets its value.
        focus.text = st.text_area(
            "Your text", focus.text, key=f"{focus.key}-text", placeholder="Type or paste a text",
            help="Its words are counted and weighted as the run's own documents were.",
        )  # fmt: skip
        st.button("Find its topics", type="primary", help="With the run's parts held fixed.")
        if not focus.text.strip():
            return
        typed = np.array([focus.text], object)  # a list of strings might be taken for paths
        new = remembered("inspect-new", (focus.key, focus.text), lambda: new_items(run, typed))
        place = 0
    else:
        new = remembered("inspect-new", (focus.key, file.file_id), lambda: upload_like(run, file))
        with st.sidebar:
            place = upload_place(new)
    row, text = new._rows(place), new.documents[place] if new.documents else None
    if row.any():
        _document(focus, encode(run, row, prepared=True).weights[0], row, text)
    elif came_as_counts(run._described):
        st.info(
            "None of its words is in this run's vocabulary, which came with its counts and may be "
            f"of stems. Spell words as it does: {plain(_top_words(run, 0, 6))}."
        )
        return
    else:
        st.info("None of its words is in this run's vocabulary. Try a longer text.")
    if new.notes:
        st.caption(plain(in_app_words(" ".join(new.notes))))


def _document(focus: Focus, weights: np.ndarray, row: np.ndarray, text: str | None) -> None:
    run, shares = focus.run, np.abs(item_shares(weights, focus.run.basis))
    order = np.argsort(-shares, kind="stable")
    main = [int(k) for k in order[:_MAIN_PARTS] if shares[k] >= 0.005]
    ink = marked.inks(order)
    body, side = st.columns([3, 1], gap="large")
    with side:
        st.html(marked.key({k: (shares[k], _top_words(run, k, 5)) for k in main}, ink))
        if not main:
            st.info("It uses none of the parts.")
        elif (rest := 1 - shares[main].sum()) >= 0.005:
            st.caption(f"The other parts make up {rest:.0%}.")
        if run.data and row.any():  # shares always sum to 100%, even for a text on another subject
            error = relative_error(row[None], weights[None], run.basis)
            st.caption(f"Its error is {error:.1%}, and the run's {run.relative_error:.1%}.")
        only = st.selectbox(
            "Mark the words of", main, None, part_name, placeholder="Every part",
            key=f"{focus.key}-only-{main}", help="Choose one part to see its words alone.",
        )  # fmt: skip
    shown = ink if only is None else {only: ink[only]}
    with body:
        with st.container(border=True, height=440 if len(text or "") > 1500 else "content"):
            st.html(marked.block(_marked(run, weights, row, text, shown)))
        if text is None:
            count = int(np.count_nonzero(row))
            about = f"There is no running text, so its {counted(count, 'word')} stand by weight"
            about += f", down to the {_MOST_WORDS}th." if count > _MOST_WORDS else "."
        else:
            about = "The model does not know the unmarked words, or gives them to no part here."
            about *= only is None
            if len(text) > _LONGEST:
                about += f" These are the first {_LONGEST:,} of {len(text):,} characters."
        st.caption(
            f"A word has the colour and number of the part that supplies most of it. {about}"
        )


def _marked(
    run: Result, weights: np.ndarray, row: np.ndarray, text: str | None, ink: Mapping[int, str]
) -> Iterator[str]:
    words, (parts, shares) = feature_words(run._described), word_parts(weights, run.basis)

    def piece(word: str, column: int, size: float = 1) -> str:
        if column < 0 or (part := int(parts[column])) not in ink:
            return marked.escaped(word)
        hint = f"{part_name(part)} supplies {shares[column]:.0%} of it. Value: {row[column]:.3g}"
        return marked.mark(word, ink[part], part, hint, size)

    if text is None:
        top = top_features(row, _MOST_WORDS)
        sizes = 0.85 + 0.75 * row[top] / row[top].max(initial=0)
        yield from (f"{piece(words[k], k, size)} " for k, size in zip(top, sizes, strict=True))
    else:
        columns = {words[column]: int(column) for column in np.flatnonzero(row)}
        yield from (piece(*each) for each in stretches(text[:_LONGEST], columns))


def _text(run: Result, item: int) -> str | None:
    return run.data.documents[item] if run.data and run.data.documents else None


def _top_words(run: Result, part: int, count: int) -> str:
    words, row = feature_words(run._described), run.basis[part]
    return ", ".join("−" * int(row[k] < 0) + words[k][:40] for k in top_features(row, count))
