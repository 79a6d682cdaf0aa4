"""Rank: how many parts does the data have?"""

from functools import partial

import streamlit as st

from nmfviz.ui import rank_results, shell, tasks
from nmfviz.ui.rank_session import JOB, plan, sidebar

shell.enter()
page = plan()
with st.sidebar:
    sidebar(page)

with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    st.subheader("How many parts?", anchor=False, width="content")
    asked = st.button(
        "Sweep the ranks",
        icon=":material/play_arrow:",
        type="primary",
        help="Fit every rank in the sidebar's range, and suggest one.",
    )
with st.container(), shell.plain_errors():
    if asked:
        page.start()
if tasks.job(JOB) is None:
    rank_results.introduction()
tasks.follow(JOB, partial(rank_results.draw, page), progress=lambda now: (now.share, now.doing))
