"""Explore: watch one factorization."""

import streamlit as st

from nmfviz.ui import address, shell
from nmfviz.ui.explore import layout, results
from nmfviz.ui.explore.session import PAGE, explorer
from nmfviz.workspace import links

shell.enter()
page = explorer()
with st.sidebar:
    layout.sidebar(page)
address.write(links.write(page.form.settings))

with st.container():
    layout.obey_buttons(page)
    address.show_notices(PAGE)
    layout.messages(page)
busy = page.stage.busy
kept = None if busy else page.shown()
with st.container(horizontal=True, gap="xsmall"):
    layout.buttons(page, kept)
layout.live_view(page, kept, busy=busy)
if kept:
    results.show_result(kept)
results.show_method(page, kept)
