"""The page's URL: read when a link is opened, and from then on kept in step with the settings."""

from collections.abc import Mapping, Sequence
from urllib.parse import urlencode

import streamlit as st

from nmfviz._errors import InputError, unknown
from nmfviz.data.dataset import Dataset
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.fitting.settings import Settings
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import current_data, set_data, visitor
from nmfviz.ui.widgets.data_picker import has_name, names_at_hand, sample_with
from nmfviz.workspace import links
from nmfviz.workspace.variants import DAMAGING, same_units

_MOST_NOTICES = 5


def read(page: str) -> dict[str, Sequence[str]]:
    """Load the link's data and return its other parameters."""
    query: dict[str, Sequence[str]] = {k: st.query_params.get_all(k) for k in st.query_params}
    given = {name: query.pop(name)[-1] for name in ("sample", *DAMAGING) if name in query}
    if not given:
        return query
    name, options = str(current_data().source), dict[str, float | str]()
    for key, text in given.items():
        try:
            chosen = text if key == "sample" else name
            if chosen in CLASSICS and chosen not in names_at_hand():
                raise InputError("That dataset has to be downloaded first, on the Data page.")
            if chosen not in names_at_hand():
                raise unknown("sample", chosen, names_at_hand())
            more = options if key == "sample" else options | {key: _option(key, text)}
            set_data(sample_with(chosen, **more))
            name, options = chosen, more
        except InputError as error:
            notify(page, [links.ignored(key, text, error)])
    return query


def _option(name: str, text: str) -> float | str:
    if name.endswith("_kind"):
        return text
    if name == "counting_noise":
        return {"true": True, "false": False}.get(text.lower(), text)
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number such as 0.3.") from None


def at_hand() -> list[Settings]:
    """Of the visitor's runs on this data: a reloaded page finds in them what its URL left out."""
    runs = (kept.run for kept in visitor().runs if kept.run.settings.arrays())
    return [run.settings for run in runs if same_units(run._described, current_data())]


def notify(page: str, notices: Sequence[str]) -> None:
    st.session_state.setdefault(f"{page}-notices", []).extend(notices)


def show_notices(page: str) -> None:
    """They stay until `dismiss`, which a page calls when its first run starts."""
    notices = list(dict.fromkeys(st.session_state.get(f"{page}-notices", [])))
    if len(notices) > _MOST_NOTICES:
        notices[_MOST_NOTICES:] = [f"Ignored {len(notices) - _MOST_NOTICES} more."]
    if notices:
        st.warning("  \n".join(map(plain, notices)), icon=":material/link_off:")


def dismiss(page: str) -> None:
    st.session_state.pop(f"{page}-notices", None)


def data_query(data: Dataset | None) -> dict[str, list[str]]:
    """Empty if a link cannot hold this data."""
    if data is None or not has_name(data) or not set(data.options) <= set(DAMAGING):
        return {}
    return {"sample": [str(data.source)]} | {k: [str(v)] for k, v in data.options.items()}


def write(query: Mapping[str, list[str]]) -> None:
    full = data_query(current_data()) | dict(query)
    if full != {name: st.query_params.get_all(name) for name in st.query_params}:
        st.query_params.from_dict(full)


def show_link(data: Dataset | None, query: Mapping[str, list[str]]) -> None:
    """The link to these settings, ready to copy."""
    source = data_query(data)
    said = (
        []
        if source
        else ["This link holds the settings only. Whoever opens it must load the same data."]
    )
    if lacking := links.left_out(query):
        said.append(
            f"A link cannot hold the {lacking}. To share those too, save the run on Export."
        )
    st.caption(" ".join(said) or "Whoever opens this link and presses Run gets the same result.")
    parameters = urlencode(source | dict(query), doseq=True)
    st.code(f"{st.context.url or ''}?{parameters}", language=None, wrap_lines=True)
