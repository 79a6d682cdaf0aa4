"""Inspect: what the parts of a run mean."""

import streamlit as st

from nmfviz.analysis.clustering import has_groups
from nmfviz.analysis.ground_truth import knows_truth
from nmfviz.ui import shell
from nmfviz.ui.inspect import parts, text
from nmfviz.ui.inspect.labels import labels_tab
from nmfviz.ui.inspect.materials import materials_tab
from nmfviz.ui.inspect.new_item import new_item_tab
from nmfviz.ui.inspect.rebuild import rebuild_tab
from nmfviz.ui.inspect.session import TAB, focus_on, run_controls
from nmfviz.ui.inspect.sounds import sounds_tab
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import current_data, visitor
from nmfviz.ui.streamlit_internals import end_script
from nmfviz.ui.widgets.data_picker import data_picker
from nmfviz.ui.widgets.display_menu import display_menu
from nmfviz.ui.widgets.runs import follow_runs, offer_a_run
from nmfviz.views.cubes import is_cube
from nmfviz.views.items import is_text
from nmfviz.views.sounds import is_sound

shell.enter()
me = visitor()
under_way = follow_runs()
if (kept := me.current) is None:
    with st.sidebar:
        data_picker("inspect")
    st.subheader("What do the parts mean?", anchor=False)
    st.write(
        "Take an item apart and remix it, see who uses each part, or cover a region and have it "
        "filled in. All that "
        + (
            "opens when the run ends."
            if under_way
            else "needs a run: make one here, or on Explore."
        )
    )
    if not under_way:
        offer_a_run()
    end_script()

run = kept.run
with st.sidebar:
    run_controls(kept)
with st.container():
    if kept is me.outdated and run.data is not current_data():
        st.info(plain(f"This run is from before you chose {current_data().title}."))
        if not under_way:
            offer_a_run()
every_tab = {
    "Sounds": (sounds_tab, is_sound(run)),
    "Materials": (materials_tab, is_cube(run)),
    "Topics": (text.topics_tab, is_text(run)),
    "Document": (text.document_tab, is_text(run)),
    "Rebuild": (rebuild_tab, not is_text(run)),
    "Parts": (parts.parts_tab, not is_text(run)),
    "Weights": (parts.weights_tab, True),
    "Labels": (labels_tab, has_groups(run)),
    "Worst fits": (parts.worst_tab, run.data is not None),
    "Parts map": (parts.map_tab, True),
    "New item": (new_item_tab, not is_text(run)),
    "New text": (text.new_text_tab, is_text(run)),
    "True parts": (parts.truth_tab, knows_truth(run.data)),
}
drawers = {name: draw for name, (draw, applies) in every_tab.items() if applies}
tabs = st.tabs(list(drawers), key=TAB, on_change="rerun")
for tab, draw in zip(tabs, drawers.values(), strict=True):
    if tab.open:
        with tab, shell.plain_errors():
            draw(focus_on(run))
with st.sidebar:
    display_menu()
