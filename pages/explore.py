"""Explore: watch one factorization."""

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.components.mounting import INTERNALS
from nmfviz.ui.explore import layout, picture, results
from nmfviz.ui.explore.session import PAGE, explore_page
from nmfviz.ui.widgets import url
from nmfviz.ui.widgets.settings.variant import suggestion
from nmfviz.workspace import links

shell.enter()
st.html(INTERNALS / "explore.css")
page = explore_page()
with st.sidebar:
    layout.sidebar(page)
url.write(links.write(page.form.settings))

with st.container():
    layout.obey(page)
    url.show_notices(PAGE)
    layout.messages(page)
    suggestion(page.form)
busy, narrow = page.live.busy, page.live.narrow
kept = page.on_show(busy=busy)
with st.container(
    horizontal=True, gap="xsmall", vertical_alignment="center", key="explore-buttons"
):
    if not narrow:
        layout.run_buttons(page)
        layout.result_buttons(page, kept, busy=busy)
picture.show(page, kept, busy=busy)
if narrow:
    layout.dock(page)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        layout.result_buttons(page, kept, busy=busy)
if kept:
    with st.container(key="explore-result"):
        results.show_result(kept)
results.show_method(page, kept)
