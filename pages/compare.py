"""Compare: race several factorizations."""

import streamlit as st

from nmfviz.ui import address, shell
from nmfviz.ui.compare import results, view
from nmfviz.ui.compare.session import PAGE, lineup
from nmfviz.ui.compare.sidebar import sidebar

shell.enter()
page = lineup()
page.follow_comparison()
with st.sidebar:
    sidebar(page)
address.write(page.query())

with st.container():
    view.obey_buttons(page)
    address.show_notices(PAGE)
busy = page.stage.busy
shown = view.results(page)
with st.container(horizontal=True, gap="xsmall"):
    view.buttons(page, shown)
view.live_view(page, shown, busy=busy)
if shown and not busy:
    results.show_results(page, shown)
