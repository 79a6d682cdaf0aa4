"""Compare's sidebar: the data, a preset, and each contender's settings."""

from functools import partial

import streamlit as st

from nmfviz.fitting.validation import why_not
from nmfviz.ui.compare import vary
from nmfviz.ui.compare.contender import Contender, on_same_data
from nmfviz.ui.compare.session import PAGE, ComparePage
from nmfviz.ui.components.mounting import INTERNALS
from nmfviz.ui.markdown import dot, plain
from nmfviz.ui.state.visitor import visitor
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.ui.widgets.data_picker import data_picker
from nmfviz.ui.widgets.settings.advanced import advanced_controls, rank_and_seed
from nmfviz.ui.widgets.settings.algorithm import algorithm_picker
from nmfviz.ui.widgets.settings.given import known_parts_section
from nmfviz.ui.widgets.settings.variant import suggestion, variant_control
from nmfviz.workspace.comparison_links import LONGEST_NAME, MOST
from nmfviz.workspace.presets import PRESETS


def sidebar(page: ComparePage) -> None:
    st.html(INTERNALS / "compare.css")
    data_picker(PAGE)
    page.follow_data()
    page.follow_variants()
    rank_and_seed(page.common, page.set_common)
    _preset_picker(page, "Preset")
    vary.setting_picker(page)
    vary.values_box(page)
    with st.container(gap="xsmall"):
        for contender in page.contenders:
            _contender(page, contender)
    _add_buttons(page)


def phone_controls(page: ComparePage) -> None:
    """A phone hides the sidebar, so the two quickest choices are on the page too."""
    with st.container(horizontal=True, gap="xsmall", key="compare-phone"):
        _preset_picker(page, "Ready-made")
        vary.setting_picker(page, "Or vary")


def _preset_picker(page: ComparePage, label: str) -> None:
    controlled(
        st.selectbox,
        label,
        page.preset,
        page.use_preset,
        options=[
            name
            for name, preset in PRESETS.items()
            if name == page.preset or not any(why_not(s, page.data) for s in preset.settings(1, 0))
        ],
        disabled=page.live.busy,
        format_func=lambda name: PRESETS[name].title,
        placeholder="Your own contenders",
        help="A ready-made comparison, in place of the contenders below.",
    )


def _contender(page: ComparePage, contender: Contender) -> None:
    form = contender.form
    opened = page.opened is contender
    with st.container(border=opened, gap="small"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", wrap=False):
            st.button(
                f"{dot(contender.colour)} {plain(page.name(contender))}",
                key=f"contender-{form.key}",
                width="stretch",
                icon=":material/expand_less:" if opened else ":material/expand_more:",
                icon_position="right",
                wrap=True,  # what tells it from the others comes last
                on_click=setattr,
                args=(page, "opened", None if opened else contender),
            )
            st.button(
                f"Remove {plain(page.name(contender))}",  # compare.css draws it as a cross
                type="tertiary",
                key=f"remove-{form.key}",
                help="Take this contender out of the comparison.",
                on_click=page.remove,
                args=(contender,),
            )
        form.show_notice()
        if opened:
            _settings(page, contender)


def _settings(page: ComparePage, contender: Contender) -> None:
    form = contender.form
    controlled(
        st.text_input,
        "Name",
        contender.name,
        partial(page.rename, contender),
        scope=form.key,
        placeholder="Named after its settings",
        max_chars=LONGEST_NAME,
        help="What the grids, the curves and the table call it.",
    )
    variant_control(form)
    algorithm_picker(form)
    suggestion(form)
    rank_and_seed(form)
    runs = [contender.kept, *reversed(visitor().runs)]
    known_parts_section(form, form.key, [kept for kept in dict.fromkeys(runs) if kept])
    advanced = st.expander("Advanced", key=f"{form.key}-advanced", on_change="rerun")
    if advanced.open:
        with advanced:
            advanced_controls(form)


def _add_buttons(page: ComparePage) -> None:
    full = len(page.contenders) >= MOST

    def add() -> None:
        page.opened = page.add(page.common.settings)

    st.button(
        "Add a contender",
        icon=":material/add:",
        width="stretch",
        disabled=full,
        on_click=add,
        help=f"A comparison holds up to {MOST}.",
    )
    racing = {each.kept for each in page.contenders}
    spare = {
        id(kept): kept
        for kept in reversed(visitor().runs)
        if kept not in racing and on_same_data(kept.run, page.data)
    }
    controlled(
        st.selectbox,
        "Add a finished run",
        None,
        lambda key: page.bring(spare[key]),
        options=list(spare),
        format_func=visitor().listed_names().get,
        placeholder="Choose a run" if spare else "None on this data yet",
        disabled=full or not spare,
        help="A run made in Explore or elsewhere joins as it is, without running again.",
    )
