"""What makes the comparison on show less than fair, with a button for each remedy."""

import streamlit as st

from nmfviz.analysis import fairness
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stopping import StopReason
from nmfviz.solvers.catalogue import ALGORITHMS, DEFAULT
from nmfviz.ui import shell
from nmfviz.ui.compare.session import ComparePage
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import KeptRun, named
from nmfviz.workspace import variants
from nmfviz.workspace.levelling import on_one_algorithm


def show_cautions(page: ComparePage, shown: list[KeptRun]) -> None:
    """Of the results; and of the settings too, before they are run."""
    runs, interrupted = named(shown), [kept.name for kept in shown if kept.interrupted]
    planned = fairness.confounded([page.name(each) for each in page.contenders], page.settings)
    said = fairness.cautions(runs, interrupted)
    if planned and not all(each.is_up_to_date(page.data) for each in page.contenders):
        said = [planned, *fairness.unlike(runs), *fairness.unfinished(runs, interrupted)]
    said += _interruptions(shown)
    if not said:
        if by_design := fairness.scheduled(runs):
            st.caption(plain(" ".join(by_design)))
        return
    said += fairness.scheduled(runs)
    with st.container(horizontal=True, vertical_alignment="center", key="cautions"):
        with st.container(width="stretch", key="caution-text"):
            st.warning(plain(" ".join(said)), icon=":material/balance:")
        if planned and (level := on_one_algorithm(page.settings, page.data)):
            st.button(
                "Use one algorithm",
                help=f"Run each with {ALGORITHMS[DEFAULT].title} unless its variant needs another, "
                "and merge those that are then the same.",
                on_click=_rerun_as,
                args=(page, level),
            )
        elif longer := _longer(page, shown):
            st.button(
                "Run longer",
                help="Run again with ten times the iterations.",
                on_click=_rerun_as,
                args=(page, longer),
            )


def _interruptions(shown: list[KeptRun]) -> list[str]:
    names: dict[str, list[str]] = {}
    for kept in shown:
        if kept.interrupted:
            names.setdefault(kept.interrupted, []).append(f"“{kept.name}”")
    return [
        f"Cut short, so not final: {', '.join(cut)}. {why.removesuffix('.')} on Explore."
        for why, cut in names.items()
    ]


def _longer(page: ComparePage, shown: list[KeptRun]) -> list[Settings] | None:
    """One higher limit for all but NMU, whose count of iterations is part of the method."""
    cut = [
        run.settings.iteration_limit
        for run in (kept.run for kept in shown)
        if run.stop_reason is StopReason.MAX_ITER and not fairness.has_a_schedule(run.settings)
    ]
    limit = min(10 * max(cut, default=0), int(variants.LIMITS["max_iter"]))
    if not cut or limit <= max(cut) or (page.family and page.family.setting.key == "max_iter"):
        return None
    limit = max(limit, *(each.max_iter or 0 for each in page.settings))
    return [
        variants.changed(s, max_iter=limit) if not fairness.has_a_schedule(s) else s
        for s in page.settings
    ]


def _rerun_as(page: ComparePage, settings: list[Settings]) -> None:
    for place, (each, new) in enumerate(zip(page.contenders, settings, strict=True)):
        each.form.settings = new
        if new in settings[:place]:
            page.remove(each)
    with shell.plain_errors():
        page.start()
