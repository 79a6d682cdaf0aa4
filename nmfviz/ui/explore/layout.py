"""Explore's sidebar and its buttons."""

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.explore.session import PAGE, ExplorePage
from nmfviz.ui.state.visitor import KeptRun, visitor
from nmfviz.ui.widgets.controlled import attribute, controlled
from nmfviz.ui.widgets.data_picker import data_picker, hide_slider
from nmfviz.ui.widgets.display_menu import display_menu
from nmfviz.ui.widgets.runs import run_picker
from nmfviz.ui.widgets.settings import variant
from nmfviz.ui.widgets.settings.advanced import advanced_controls, rank_and_seed
from nmfviz.ui.widgets.settings.algorithm import algorithm_picker
from nmfviz.ui.widgets.settings.given import known_parts_section
from nmfviz.views import runs as run_views


def sidebar(page: ExplorePage) -> None:
    """On a phone the variant and its slider are under the picture instead."""
    form, narrow = page.form, page.live.narrow
    data_picker(PAGE)
    page.follow_data()
    if not narrow:
        form.show_notice()
    rank_and_seed(form)
    if narrow:
        variant.method_picker(form)
        variant.place_picker(form)
    else:
        variant.variant_control(form)
    algorithm_picker(form)
    shown = None if page.live.busy else page.shown()
    known_parts_section(form, PAGE, [shown] if shown else [], page.go_on_from)
    advanced = st.expander("Advanced", key="explore-advanced", on_change="rerun")
    if advanced.open:
        with advanced:
            advanced_controls(form)
            hide_slider(PAGE)
            words = "Also measure the KL divergence and the projected gradient, off the clock."
            attribute(st.toggle, "More curves", page, "more_curves", help=words)


def _follow_switch(page: ExplorePage) -> None:
    following, kept = page.following, page.to_follow()
    words = "Follow the controls: after a first run, each change runs again by itself."
    words = f"{words} {following.why_off(kept)}".strip()
    controlled(st.toggle, "Follow", following.is_on(kept), page.switch_following, help=words)


def obey(page: ExplorePage) -> None:
    """Before the buttons are drawn, since they depend on it."""
    asked, stepping = page.live.asked_to_start()
    with shell.plain_errors():
        if asked:
            page.start(paused=stepping)
        elif st.session_state.get("explore-continue") and (kept := page.shown()):
            page.start(earlier=kept)
        else:
            page.follow_controls()
            page.wait_for_answer()


def run_buttons(page: ExplorePage) -> None:
    page.live.buttons("Factorize the data from a fresh start, with the settings in the sidebar.")


def result_buttons(page: ExplorePage, kept: KeptRun | None, *, busy: bool) -> None:
    """The same ones during a followed run as after it, so that the row does not move."""
    me, ended = visitor(), None if busy else kept
    obstacle = page.why_not_continue(ended) if ended else "Available once a run has ended."
    st.button(
        "Continue",
        icon=":material/fast_forward:",
        key="explore-continue",
        disabled=bool(obstacle),
        help=obstacle or "Go on from this result with the sidebar's algorithm and rank.",
    )
    _follow_switch(page)
    if not (me.runs or page.live.narrow):
        st.space("stretch")
    if me.runs:
        look = {"placeholder": "Your earlier runs", "label_visibility": "collapsed"}
        run_picker("Your runs", kept, disabled=busy, **look)
        is_draft = kept is not None and kept is page.following.draft(me)
        st.button(
            "Keep",
            icon=":material/keep:",
            key="explore-keep",
            on_click=page.following.keep_draft,
            disabled=busy or not is_draft,
            help="Keep this run in the list: otherwise the next change replaces it."
            if is_draft
            else "For a run that followed the controls. All others stay in the list.",
        )
    display_menu()
    if kept:
        page.live.save_menu([kept], lambda: run_views.basis(kept.run), "Curve")


def dock(page: ExplorePage) -> None:
    """What a phone keeps in sight under the picture."""
    with st.container(key="explore-dock", gap="xsmall"):
        page.form.show_notice()
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            run_buttons(page)
        variant.variant_picker(page.form, bare=True)
        variant.amount_controls(page.form)


def messages(page: ExplorePage) -> None:
    """Why the last run failed, if it did."""
    job, attempt = page.live.job, page.attempt
    if not (job and job.ended and attempt and attempt.wanted):
        return
    if error := job.error or job.work.runners[0].error:
        shell.show_error(error)
