"""The run as an animation, and runs that this page makes itself."""

import base64
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.export.snippet import repeatable
from nmfviz.figures.animation import gif_bytes
from nmfviz.figures.style import Style
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.ui import tasks
from nmfviz.ui.export.desk import Desk
from nmfviz.ui.live.look import Look, look
from nmfviz.ui.show import download
from nmfviz.ui.state import KeptRun, current_data, remembered, visitor
from nmfviz.workspace import variants
from nmfviz.workspace.race import Race, Runner
from nmfviz.workspace.replay import Replay

_JOB = "export"


def animation_tab(page: Desk, runs: list[KeptRun]) -> None:
    if len(runs) != 1:
        st.info("An animation shows one run. Choose one in the sidebar, or make one on Explore.")
        return
    [kept] = runs
    if not has_film(kept):
        _offer_filming(kept)
        return
    style, colours = page.style, replace(look())
    inputs = (kept.replay, style.colormap, style.inverted, style.columns, colours)
    with st.spinner("Drawing the frames…"):
        gif = remembered("export-gif", inputs, lambda: animation(kept, style, colours))
    with st.container(horizontal=True, vertical_alignment="center"):
        download(lambda: gif, "basis", "gif", key="export")
        st.caption(f"{len(gif) / 1e6:.2g} MB. It follows Columns, Colours and Invert.")
    st.html(
        '<img alt="The parts emerging as the run goes on" '
        f'src="data:image/gif;base64,{base64.b64encode(gif).decode()}" '
        'style="max-width:100%;max-height:max(100vh - 220px, 300px)">'
    )


def has_film(kept: KeptRun) -> bool:
    return kept.replay is not None and len(kept.replay.frames) > 1


def animation(kept: KeptRun, style: Style, colours: Look) -> bytes:
    assert kept.replay is not None
    frames = [
        replace(
            frame,
            colormap=style.colormap or colours.colormap,
            inverted=style.inverted != colours.inverted,
            columns=style.columns or frame.columns,
        )
        for frame in kept.replay.stills(kept.run)
    ]
    return gif_bytes(frames)


def _offer_filming(kept: KeptRun) -> None:
    run = kept.run
    settings = repeatable(run.settings, run.iterations, run.stop_reason)
    if run.data is None or settings is None or settings.init == GIVEN:
        st.info(
            "This run has no film and cannot be repeated to make one: it was saved without its "
            "data, continued from another run, or cut short between stages."
        )
        return

    if variants.fitted(settings, run.data)[0] != settings:
        st.info("This run is past the app's limits. `nmfviz run --gif` can film it.")
        return

    def keep(again: Result, replay: Replay) -> None:
        if not math.isclose(again.relative_error, run.relative_error, rel_tol=0.01, abs_tol=1e-4):
            raise InputError("Repeating the run gave another result, so it has no film.")
        kept.replay = replay

    st.write("This run was not filmed, or was saved, which keeps only its result.")
    if st.button(
        "Run it again to film it", icon=":material/movie:", help="The run is not changed."
    ):
        tasks.start(_JOB, _filmed(run.data, settings, keep))
    _follow()


def offer_a_run() -> None:
    me, data = visitor(), current_data()
    settings = Settings.of(variants.usual_rank(data))

    def keep(run: Result, replay: Replay) -> None:
        me.keep(KeptRun(run, variants.describe(settings), me.free_colour(), replay))

    if st.button(
        "Make a run", icon=":material/play_arrow:", type="primary",
        help="Factorize the loaded data with the default settings.",
    ):  # fmt: skip
        tasks.start(_JOB, _filmed(data, settings, keep))
    _follow()


def _follow() -> None:
    tasks.follow(_JOB, lambda *_: None, progress=lambda share: (share, "Running"), every=0.3)


def _filmed(
    data: Dataset, settings: Settings, keep: Callable[[Result, Replay], None]
) -> Iterator[float]:
    """Yields the share of the iteration limit that is done."""
    runner = Runner(settings, keep)
    race = Race(data, [runner])
    while race.advance():
        frames = runner.sight.frames
        yield frames[-1].iteration / max(settings.iteration_limit, 1) if frames else 0.0
    if runner.error:
        raise runner.error
