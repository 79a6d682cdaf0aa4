"""Lessons: the papers' experiments, live."""

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.lessons import layout
from nmfviz.ui.lessons.session import PAGE, lessons_page
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets import url

shell.enter()
page = lessons_page()
with st.sidebar:
    layout.sidebar(page)
state = page.current
if st.query_params.to_dict() != state.query():
    st.query_params.from_dict(state.query())

layout.heading(state)
with st.container(key="notices"), shell.plain_errors():
    url.show_notices(PAGE)
    state.keep_up()
layout.experiments(state)
st.caption(plain(state.lesson.source))
