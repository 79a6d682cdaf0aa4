"""The ways into Compare: its address, or another page's button."""

from collections.abc import Sequence
from typing import NoReturn

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.ui.compare.contender import on_same_data
from nmfviz.ui.compare.session import PAGE, ComparePage
from nmfviz.ui.state.visitor import Visitor, current_data, set_data, visitor
from nmfviz.ui.widgets import url
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.workspace import comparison_links, variants


def compare_page() -> ComparePage:
    me = visitor()
    if PAGE not in me.pages:
        query, data = url.read(PAGE), current_data()
        linked, notices = comparison_links.read(query, data, url.at_hand())
        url.notify(PAGE, notices)
        page = ComparePage(Form(linked.common), data)
        page.parts, page.against, page.by_values = linked.parts, linked.against, linked.by_values
        for settings, name in linked.contenders:
            page.add(settings).name = name
        if query:
            _hand_back(page, me)
        me.pages[PAGE] = page
    return me.pages[PAGE]


def _hand_back(page: ComparePage, me: Visitor) -> None:
    """After a restart, the contenders come from the address and their results from the store.

    Results of other contenders altogether are left for `follow_comparison`.
    """
    results = me.comparison
    if len(results) > len(page.contenders) or not all(
        on_same_data(k.run, page.data) for k in results
    ):
        return
    free, strays = list(page.contenders), []
    for kept in results:
        settings = variants.fitted(kept.run.settings, page.data)[0]
        if owner := next((each for each in free if each.form.settings == settings), None):
            free.remove(owner)
            owner.kept = kept
            if kept.run.earlier or kept.run.settings != settings:  # it could not be run again
                owner.brought = settings
        else:
            strays.append(kept)
    if len(strays) == len(results):
        return
    for each, kept in zip(free, strays, strict=False):  # changed since they ran
        each.kept = kept
    taken = [kept.colour for kept in results]
    for each in page.contenders:
        each.colour = each.kept.colour if each.kept else me.free_colour(taken)
        taken.append(each.colour)
    page.publish(me)


def open_compare(data: Dataset, contenders: Sequence[Settings], names: Sequence[str]) -> NoReturn:
    """Come here from another page's script, and race the first eight contenders."""
    st.query_params.clear()  # they belong to the page that is being left
    set_data(data)
    page = compare_page()
    page.data = data
    fitted = [variants.fitted(settings, data)[0] for settings in contenders]
    page.common.settings = Settings.of(fitted[0].rank, seed=fitted[0].seed)
    page.replace_all(fitted, names)
    page.start()
    st.switch_page(APP_ROOT / "pages" / "compare.py")
