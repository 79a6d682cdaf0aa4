"""Lessons: the papers' experiments, live."""

import streamlit as st

from nmfviz.ui import address, lesson_layout, shell
from nmfviz.ui.lesson_session import PAGE, course
from nmfviz.ui.text import plain

shell.enter()
page = course()
with st.sidebar:
    lesson_layout.sidebar(page)
desk = page.desk
if st.query_params.to_dict() != desk.query():
    st.query_params.from_dict(desk.query())

lesson_layout.heading(desk)
with st.container(key="notices"), shell.plain_errors():
    address.show_notices(PAGE)
    desk.keep_up()
lesson_layout.experiments(desk)
st.caption(plain(desk.lesson.source))
