"""Explore: watch one factorization."""

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.explore import layout, results
from nmfviz.ui.explore.session import PAGE, explore_page
from nmfviz.ui.widgets import url
from nmfviz.workspace import links

shell.enter()
page = explore_page()
with st.sidebar:
    layout.sidebar(page)
url.write(links.write(page.form.settings))

with st.container():
    layout.obey_buttons(page)
    url.show_notices(PAGE)
    layout.messages(page)
busy = page.live.busy
kept = None if busy else page.shown()
with st.container(horizontal=True, gap="xsmall"):
    layout.buttons(page, kept)
layout.live_view(page, kept, busy=busy)
if kept:
    results.show_result(kept)
results.show_method(page, kept)
