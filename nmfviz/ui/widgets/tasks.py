"""Long work on a page: start it in the background, show its progress, keep its result.

    if st.button("Run"):
        tasks.start("rank", sweep(data))              # a generator; it makes no st.* call
    tasks.follow("rank", draw, progress=lambda value: (value.done / value.total, "Sweeping"))

The generator should yield at least every few tenths of a second: None for "no news", otherwise
the result so far, which it must not change afterwards. `draw(value, ended)` gets the latest such
value (or the one returned), again and again while the job runs, and on every rerun after it.
"""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import visitor
from nmfviz.workspace.jobs import Job, State, Yielding
from nmfviz.workspace.pool import POOL

T = TypeVar("T")

_REST_SECONDS = 0.08  # between two drawings, for each job in the crowd
_COPIES = 5  # of the loaded data: what a sweep or a run may take
_WAITING = {
    None: "Waiting for the server",
    "memory": "Waiting for other runs to free memory",
    "twin": "Waiting for the same run, which the server is computing already",
}


def start(key: str, pieces: Iterator[T | None], *, loaded: bool = True) -> Job[Yielding[T]]:
    """Start a job under this key, in place of the one that had it. `loaded`: on the loaded data."""
    me = visitor()
    nbytes = _COPIES * me.data._nbytes if loaded and me.data else 0
    return me.start(key, Yielding(pieces, nbytes))


def job(key: str) -> Job | None:
    """The job under this key: see `.ended`, `.stopped`, `.error`, `.work.value` and `.stop()`."""
    return visitor().jobs.get(key)


def follow(
    key: str,
    draw: Callable[[Any, bool], None],
    *,
    progress: Callable[[Any], tuple[float, str]],
    every: float = 0.5,
    bar_below: bool = False,
) -> None:
    """Draw the job under this key, if there is one. The whole page reruns when it ends."""
    followed = job(key)
    if followed is None:
        return
    running = not followed.ended

    def poll() -> None:
        value = followed.work.value
        above = st.container() if bar_below else None
        with st.container(horizontal=True, vertical_alignment="center"):
            if running:
                done, text = progress(value) if value is not None else (0, "Working")
                news = " · ".join(filter(None, [text, crowding(followed)]))
                st.progress(min(1.0, max(0.0, float(done))), plain(news))
                st.button(
                    "Stop",
                    key=f"{key}-stop",
                    icon=":material/stop:",
                    on_click=followed.stop,
                    help="Stop now and keep what has been computed.",
                )
            elif followed.error:
                shell.show_error(followed.error)
            elif followed.stopped:
                st.caption(plain(visitor().interrupted or "Stopped early."))
        if value is not None:
            with above or nullcontext():
                draw(value, not running)

    keep_drawing(poll, followed if running else None, every)


def keep_drawing(draw: Callable[[], None], moving: Job | None, every: float) -> None:
    """Draw in a fragment, again and again while a job moves. The page reruns once it is still."""
    polls = count()

    def poll() -> None:
        if moving and moving.still:
            st.rerun()
        draw()
        # A full room draws less often, or that would be all that the server did. The rest of the
        # page answers meanwhile, and the job's end is seen at once.
        if moving and next(polls) and moving.wait_for_end(_REST_SECONDS * _crowd(moving)):
            st.rerun()

    slowdown = 3 if moving and _crowd(moving) else 1
    shell.fragment(poll, run_every=every * slowdown if moving else None)()


def _crowd(of: Job) -> int:
    return max(0, POOL.rivals(of) - POOL.workers)


def crowding(of: Job) -> str:
    """Why a job is waiting or slow, if it is."""
    if of.state is State.WAITING and (place := POOL.position(of)):
        return f"{_WAITING[POOL.obstacle(of)]}: number {place} in the queue"
    if of.state is State.RUNNING and (rivals := POOL.rivals(of)) >= POOL.workers:
        return f"Taking turns with {rivals} other runs"
    return ""
