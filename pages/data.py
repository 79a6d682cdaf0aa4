"""Data: load, prepare and look at what every other page uses."""

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.ui import data_source, data_views, shell, state
from nmfviz.ui.data_bench import bench
from nmfviz.ui.data_controls import controls

shell.enter()
mine = bench()
progress = st.container()
source, options = st.sidebar.container(), st.sidebar.container()
with progress, shell.plain_errors():
    mine.load()
with source:
    data_source.picker(mine)
    data_source.uploaders(mine)
with options:
    controls(mine)
with st.sidebar:
    state.say_what_lasts()

data = mine.loaded.data
with st.container():
    data_source.messages(mine)
with st.container(horizontal=True, wrap=False):
    data_views.heading(data)
    if st.button(
        "Factorize it",
        icon=":material/arrow_forward:",
        type="primary",
        help="Go to Explore; every page now uses this data.",
    ):
        st.switch_page(APP_ROOT / "pages" / "explore.py")
with st.container(), shell.plain_errors():
    data_views.before_and_after(mine.loaded)
left, right = st.columns([5, 3], gap="medium")
with left:
    data_views.gallery(data)
with right:
    data_views.notes(data)
    data_views.singular_values(data)
