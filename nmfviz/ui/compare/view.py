"""Compare's row of buttons and its live view."""

from collections.abc import Callable

import streamlit as st

from nmfviz.figures.specs import Figure
from nmfviz.fitting.result import NamedRun
from nmfviz.ui import shell
from nmfviz.ui.compare.session import FEWEST, PAGE, Contender, Lineup, on_same_data
from nmfviz.ui.live import lanes, scene
from nmfviz.ui.live.lanes import Lane
from nmfviz.ui.live.look import look, look_menu
from nmfviz.ui.live.saving import save_menu
from nmfviz.ui.state import KeptRun
from nmfviz.views.comparisons import side_by_side
from nmfviz.workspace.presets import PRESETS


def obey_buttons(page: Lineup) -> None:
    """Before the buttons are drawn, since they depend on it."""
    asked, stepping = page.stage.asked_to_start()
    if asked and len(page.contenders) >= FEWEST:
        with shell.plain_errors():
            page.start(paused=stepping)
    if (job := page.stage.job) and job.error:
        shell.show_error(job.error)


def buttons(page: Lineup, shown: list[KeptRun]) -> None:
    enough = len(page.contenders) >= FEWEST
    run_help = "Race the contenders. Those with the same rank and seed share a start."
    page.stage.buttons(run_help if enough else "Add a contender first.", can_run=enough)
    st.space("stretch")
    look_menu()
    if shown and not page.stage.busy:
        chosen, data = look(), shown[0].run.data
        figures: dict[str, Callable[[], Figure]] = {
            "Parts": lambda: chosen.on(side_by_side(named(shown)), parts=True),
            "Curves": lambda: page.stage.chart([lanes.of_result(kept) for kept in shown], data),
        }
        save_menu(figures, PAGE)


def named(runs: list[KeptRun]) -> list[NamedRun]:
    return [NamedRun(kept.name, kept.run, kept.colour) for kept in runs]


def results(page: Lineup) -> list[KeptRun]:
    """The contenders' results, on the data of the first: others could not be matched with it."""
    runs = [each.kept for each in page.contenders if each.kept]
    data = next((kept.run.data for kept in runs if kept.run.data), None)
    return [kept for kept in runs if data is None or on_same_data(kept.run, data)]


def _lane(page: Lineup, contender: Contender) -> Lane | None:
    runner, lane = contender.runner, None
    if runner and (runner.error or not runner.ended):
        lane = lanes.of_runner(runner, page.name(contender), contender.colour)
    # Asked last, because the run may have ended meanwhile.
    return lanes.of_result(contender.kept) if contender.kept else lane


def live_view(page: Lineup, shown: list[KeptRun], *, busy: bool) -> None:
    stage = page.stage
    racing_on = stage.job.work.data if stage.job else None
    data = racing_on or next((kept.run.data for kept in shown), page.data)
    visible = [each for each in page.contenders if each.kept is None or each.kept in shown]

    def describe() -> scene.Json:
        field = [lane for each in visible if (lane := _lane(page, each))]
        if not field:
            return scene.of_data(page.data, look(), _hint(page))
        if busy and data:
            return stage.live_scene(field, data)
        fresh = any(each.runner for each in visible)
        return stage.replay_scene(field, data, _status(page), fresh=fresh)

    stage.show(describe, busy=busy)


def _hint(page: Lineup) -> list[str]:
    return [
        f"Press Run to race {len(page.contenders)} contenders."
        if len(page.contenders) >= FEWEST
        else "Add contenders in the sidebar, or choose a preset.",
        *([PRESETS[page.preset].question] if page.preset else []),
        "They take turns, each on its own clock. Their parts are matched, so that like parts sit "
        "in the same cell.",
    ]


def _status(page: Lineup) -> str:
    for each in page.contenders:
        failed = each.runner and each.runner.error and each.runner.settings == each.form.settings
        if not (failed or each.is_up_to_date(page.data)):
            return "Press Run to use the new settings."
    return "Point at a part to see its partners and their similarity; click to enlarge."
