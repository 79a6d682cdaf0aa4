"""Lessons: a course of live experiments."""

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.lessons import layout, navigation
from nmfviz.ui.lessons.session import PAGE, lessons_page
from nmfviz.ui.widgets import url

shell.enter()
page = lessons_page()
with st.sidebar:
    navigation.sidebar(page)
state = page.current
if st.query_params.to_dict() != state.query():
    st.query_params.from_dict(state.query())

with st.container(gap="xsmall"):
    navigation.heading(page)
    with st.container(key="notices"), shell.plain_errors():
        url.show_notices(PAGE)
        state.keep_up()
    layout.opening(state)
layout.suggestion(state)
layout.prediction(state)
layout.closer_look(state)
layout.against_the_paper(state)
with st.container(horizontal=True, horizontal_alignment="right"):
    navigation.steps(page, "bottom")
