"""Explore's sidebar, its row of buttons and its live view."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from nmfviz.figures.specs import Figure
from nmfviz.ui import shell
from nmfviz.ui.controls.advanced import advanced_controls, rank_and_seed
from nmfviz.ui.controls.algorithm import algorithm_picker
from nmfviz.ui.controls.bound import bound
from nmfviz.ui.controls.data import data_picker, hide_slider
from nmfviz.ui.controls.variant import variant_control
from nmfviz.ui.explore.session import PAGE, Explorer
from nmfviz.ui.live import lanes, scene
from nmfviz.ui.live.look import look, look_menu
from nmfviz.ui.live.saving import save_menu
from nmfviz.ui.state import KeptRun, visitor
from nmfviz.views import runs as run_views

_HINT = (
    "Press Run, and watch parts emerge from noise.",
    "Nonnegative matrix factorization looks for a few parts that add up to every item of the "
    "data: X ≈ WH. The rows of H are the parts, and W says how much of each an item uses.",
    "Nothing may be subtracted, so the parts tend to be pieces that you can name.",
)


def sidebar(page: Explorer) -> None:
    form = page.form
    data_picker(PAGE)
    page.follow_data()
    form.show_notice()
    rank_and_seed(form)
    variant_control(form)
    algorithm_picker(form)
    advanced = st.expander("Advanced", key="explore-advanced", on_change="rerun")
    if advanced.open:
        with advanced:
            advanced_controls(form)
            hide_slider(PAGE)
            bound(
                st.toggle,
                "More curves",
                page.more_curves,
                partial(setattr, page, "more_curves"),
                help="Also measure the KL divergence and the projected gradient, off the clock.",
            )


def obey_buttons(page: Explorer) -> None:
    """Before the buttons are drawn, since they depend on it."""
    asked, stepping = page.stage.asked_to_start()
    with shell.plain_errors():
        if asked:
            page.start(paused=stepping)
        elif st.session_state.get("explore-continue") and (kept := page.shown()):
            page.start(earlier=kept)


def buttons(page: Explorer, kept: KeptRun | None) -> None:
    page.stage.buttons("Factorize the data from a fresh start, with the settings in the sidebar.")
    obstacle = page.why_not_continue(kept) if kept else "Available once a run has ended."
    st.button(
        "Continue",
        icon=":material/fast_forward:",
        key="explore-continue",
        disabled=bool(obstacle),
        help=obstacle or "Go on from this result with the sidebar's algorithm and rank.",
    )
    st.space("stretch")
    if visitor().runs and not page.stage.busy:
        _run_picker(kept)
    look_menu()
    if kept:
        chosen, run = look(), kept.run
        figures: dict[str, Callable[[], Figure]] = {
            "Parts": lambda: chosen.on(run_views.basis(run), parts=True),
            "Curve": lambda: page.stage.chart([lanes.of_result(kept)], run.data),
        }
        save_menu(figures, PAGE)


def _run_picker(kept: KeptRun | None) -> None:
    me = visitor()
    runs = {id(each): each for each in reversed(me.runs)}

    def choose(key: int) -> None:
        me.current, me.outdated = runs.get(key, me.current), None

    bound(
        st.selectbox,
        "Your runs",
        id(kept) if kept else None,
        choose,
        options=list(runs),
        format_func=lambda key: runs[key].name,
        placeholder="Your earlier runs",
        label_visibility="collapsed",
        width=230,
    )


def live_view(page: Explorer, kept: KeptRun | None, *, busy: bool) -> None:
    stage, attempt = page.stage, page.attempt
    race = stage.job.work if stage.job else None
    data = (race and race.data) or page.data

    def describe() -> scene.Json:
        if busy and race and attempt:
            lane = lanes.of_runner(race.runners[0], attempt.name, attempt.colour)
            # Asked last, because the run may have ended meanwhile.
            return stage.live_scene([lanes.of_result(attempt.kept) if attempt.kept else lane], data)
        if kept is None:
            return scene.of_data(page.data, look(), _HINT)
        status, fresh = kept.run.stop_reason.message, bool(attempt and attempt.kept is kept)
        if not kept.run.switches and kept.run.settings != page.form.settings:
            status += " Press Run to use the new settings."
        return stage.replay_scene([lanes.of_result(kept)], kept.run.data, status, fresh=fresh)

    stage.show(describe, busy=busy)


def messages(page: Explorer) -> None:
    """Why the last run failed, if it did."""
    if (job := page.stage.job) and job.ended and (error := job.error or job.work.runners[0].error):
        shell.show_error(error)
