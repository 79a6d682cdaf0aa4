"""What Explore remembers for a visitor, and how it starts a run."""

from dataclasses import dataclass, field, replace
from typing import NoReturn

import streamlit as st

from nmfviz._errors import InputError
from nmfviz._paths import APP_ROOT
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.validation import check_signs
from nmfviz.ui.explore.cells import Cells
from nmfviz.ui.explore.following import Controls, Following, has_formed
from nmfviz.ui.state.visitor import KeptRun, current_data, set_data, visitor
from nmfviz.ui.widgets import url
from nmfviz.ui.widgets.live_view import LiveView, is_like
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.workspace import links, variants
from nmfviz.workspace.race import Race, Runner

PAGE = "explore"
_AXES = {"x": "iteration", "log_x": False, "log_y": True}
_ANSWER_WAITS = (0.06, 0.02, 0.02, 0.03, 0.05, 0.1)  # seconds; after these, polling takes over


@dataclass(eq=False)
class Attempt:
    """The latest run started here."""

    name: str
    colour: int
    controls: Controls
    before: KeptRun | None = None  # the run that was on show, if this one started by itself
    kept: KeptRun | None = None  # once it has ended
    wanted: bool = True  # False once a later change has overtaken it
    awaited: bool = False


@dataclass(eq=False)
class ExplorePage:
    form: Form
    data: Dataset  # what the settings were last fitted to
    live: LiveView = field(default_factory=lambda: LiveView(PAGE, _AXES, narrow=False))
    attempt: Attempt | None = None
    more_curves: bool = False  # KL and the gradient, which take time to measure
    following: Following = field(default_factory=Following)
    cells: Cells = field(default_factory=Cells)
    _seen: KeptRun | None = None  # the current run, when the page last looked

    @property
    def controls(self) -> Controls:
        return Controls(self.data, self.form.settings, self.more_curves)

    def follow_data(self) -> None:
        """Other data brings its own rank; the same data prepared anew keeps the chosen one."""
        data = current_data()
        if data is not self.data:
            self.form.leave(self.data)
            if (data.source, data.title) != (self.data.source, self.data.title):
                self.form.settings = replace(self.form.settings, rank=variants.usual_rank(data))
            self.data = data
            self.form.fit_to_data()

    def start(self, *, paused: bool = False, earlier: KeptRun | None = None) -> None:
        """A run that the visitor pressed for."""
        self.following.insisted = False
        if earlier is not None and earlier is self.following.draft(visitor()):
            self.following.keep_draft()
        self._start(paused=paused, earlier=earlier)

    def go_on_from(self, kept: KeptRun) -> None:
        """Once some of its parts are pinned. Where it cannot be continued, start afresh."""
        same = kept.run.data in (None, self.data)
        self.start(earlier=kept if same and not self.why_not_continue(kept) else None)

    def _start(
        self, *, paused: bool = False, earlier: KeptRun | None = None, before: KeptRun | None = None
    ) -> None:
        me, settings, data = visitor(), self.form.settings, self.data
        name = variants.describe(settings, ("rank", "seed") if settings.seed else ("rank",))
        if earlier:
            settings, data = self._continuing(), earlier.run.data or data
            name = f"{name}, continued"
        draft = self.following.draft(me) if before else None
        attempt = Attempt(name, draft.colour if draft else me.free_colour(), self.controls, before)

        def keep(run: Result) -> None:
            with me.lock:
                if attempt.wanted:
                    followed = bool(before) and attempt is self.attempt and not self.live.handled
                    kept = KeptRun(run, attempt.name, attempt.colour)
                    attempt.kept = self._seen = self.following.add(me, kept, followed=followed)

        runner = Runner(settings, keep, start=earlier.run if earlier else None)
        track = ("kl", "gradient") if self.more_curves else ()
        with me.lock:
            self.following.answered = self.controls
            overtaken = self.attempt if self.is_following else None
            self.live.start(Race(data, [runner], track), paused=paused, from_noise=not before)
            if overtaken:
                overtaken.wanted = False
            self.attempt = attempt
        url.dismiss(PAGE)

    @property
    def is_following(self) -> bool:
        """Whether a run that started by itself is under way. A pause makes it the visitor's."""
        job, attempt = self.live.job, self.attempt
        return bool(job and attempt and attempt.before and not (job.ended or self.live.handled))

    def follow_controls(self) -> None:
        """Start a run if the controls have changed and may be followed."""
        me, following = visitor(), self.following
        with me.lock:  # the script that this one has interrupted may still be here
            if me.current is not self._seen and me.current is following.draft(me):
                following.keep_draft()  # it was picked from the list
            self._seen = me.current
            if self.live.busy and not self.is_following:
                return  # the change waits for the end of that run
            changed = following.answered not in (None, self.controls)
            following.answered, before = self.controls, self.to_follow()
            if changed and before and following.is_on(before):
                self._start(before=before)
            elif changed and self.is_following:
                self._abandon()

    def _abandon(self) -> None:
        assert self.attempt and self.live.job
        self.attempt.wanted = False
        self.live.job.stop()

    def wait_for_answer(self) -> None:
        """Until a followed run has something to show, which is sooner than the first poll."""
        job, attempt = self.live.job, self.attempt
        if job and attempt and attempt.before and not attempt.awaited:
            attempt.awaited = True
            for seconds in _ANSWER_WAITS:
                if job.wait(seconds) or has_formed(job.work.runners[0].sight.frames):
                    break

    def to_follow(self) -> KeptRun | None:
        """The current run, if it is of the loaded data. Other data waits for its first Run."""
        kept = visitor().current
        return kept if kept and kept.run.data and is_like(kept.run.data, self.data) else None

    def switch_following(self, on: bool) -> None:
        """Switched on, it catches up with the controls."""
        kept = self.to_follow()
        self.following.switch(on, kept)
        if on and kept and not self.live.busy and self.is_outdated(kept):
            self._start(before=kept)

    def is_outdated(self, kept: KeptRun) -> bool:
        """Whether the sidebar says something else than this run was made with."""
        run, attempt = kept.run, self.attempt
        if attempt and attempt.kept is kept:
            return attempt.controls[:2] != self.controls[:2]
        settings = self._continuing() if run.switches else self.form.settings
        if run.switches:
            settings = replace(settings, init=run.settings.init)
        return run.settings != settings or run.data not in (None, self.data)

    def _continuing(self) -> Settings:
        return replace(self.form.settings, starts=1, layers=1)

    def why_not_continue(self, kept: KeptRun) -> str | None:
        run, settings = kept.run, self._continuing()
        if run.data is None and (len(run.weights), run.basis.shape[1]) != self.data._values.shape:
            return "This run was saved without its data. Load that data to continue it."
        new = settings.fingerprints.items() - run.settings.fingerprints.items()
        if new and run.data and not variants.same_units(run.data, self.data):
            return "The known parts or confidences in the sidebar are for other data."
        if settings.rank < run.rank:
            return f"Raise the rank to {run.rank} or more to continue this run."
        try:
            check_signs(run.weights, run.basis, settings)
        except InputError:
            return "This run has negative values, which the chosen algorithm cannot begin from."
        return None

    def on_show(self, *, busy: bool) -> KeptRun | None:
        """The run whose numbers are on the page. They stay while the next one follows."""
        if busy and self.attempt and self.attempt.wanted:
            return self.attempt.before
        return self.shown()

    def shown(self) -> KeptRun | None:
        """The current run, unless the visitor has since turned to other data."""
        me = visitor()
        if me.current and me.current is me.outdated and me.current.run.data is not self.data:
            return None
        return me.current


def explore_page() -> ExplorePage:
    if PAGE not in visitor().pages:
        query = url.read(PAGE)
        data = current_data()
        usual = Settings.of(variants.usual_rank(data))
        settings, notices = links.read(query, data, usual, url.at_hand())
        url.notify(PAGE, notices)
        visitor().pages[PAGE] = ExplorePage(Form(settings), data)
    return visitor().pages[PAGE]


def open_explore(data: Dataset, settings: Settings, *, run: bool = True) -> NoReturn:
    """Come here from another page's script. With `run=False`, show the current run instead."""
    st.query_params.clear()  # they belong to the page that is being left
    set_data(data)
    page = explore_page()
    page.data, page.form.settings = data, settings
    page.form.fit_to_data()
    if run:
        page.start()
    else:
        page.following.answered, page.following.brought = page.controls, visitor().current
    st.switch_page(APP_ROOT / "pages" / "explore.py")
