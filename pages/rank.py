"""Rank: how many parts does the data have?"""

from functools import partial

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.rank import results
from nmfviz.ui.rank.session import JOB, rank_page, sidebar
from nmfviz.ui.widgets import tasks

shell.enter()
page = rank_page()
with st.sidebar:
    sidebar(page)

with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    st.subheader("How many parts?", anchor=False, width="content")
    asked = st.button(
        "Sweep the ranks",
        icon=":material/play_arrow:",
        type="primary",
        help="Fit every rank in the sidebar's range, and weigh the evidence for each.",
    )
with st.container(), shell.plain_errors():
    if asked:
        page.start()
if tasks.job(JOB) is None:
    results.introduction(page.data)
tasks.follow(JOB, partial(results.draw, page), progress=lambda now: (now.share, now.doing))
