"""What the Rank page remembers for a visitor, and its sidebar."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from nmfviz.analysis.ranks import SEEDS, Sweeper, highest_rank, ladder, usual_top
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import COMMON, Settings
from nmfviz.ui.state.visitor import current_data, visitor
from nmfviz.ui.widgets import tasks
from nmfviz.ui.widgets.controlled import attribute, option_widget
from nmfviz.ui.widgets.data_picker import data_picker
from nmfviz.ui.widgets.settings.advanced import advanced_controls
from nmfviz.ui.widgets.settings.algorithm import algorithm_picker
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.ui.widgets.settings.variant import variant_control
from nmfviz.workspace.variants import LIMITS, most_parts

JOB = "rank"
_MOST_SEEDS = 50
_MOST_FACTOR_ENTRIES = 60_000_000  # a sweep keeps a run for each rank


@dataclass(eq=False)
class RankPage:
    form: Form
    data: Dataset  # what the range was last fitted to
    low: int = 1
    high: int = 1
    seeds: int = SEEDS.default
    swept: Dataset | None = None  # the data of the sweep on show
    swept_seeds: int = SEEDS.default
    chosen: int | None = None  # the rank whose parts are shown

    @property
    def settings(self) -> Settings:
        return self.form.settings

    def reset_range(self) -> None:
        self.low, self.high = 1, min(usual_top(self.data, self.form.settings), self.most)

    @property
    def most(self) -> int:
        # The ranks of a ladder sum to at most about ten times its top.
        room = _MOST_FACTOR_ENTRIES // (10 * sum(self.data._values.shape))
        return max(2, min(most_parts(self.data), room))

    def start(self) -> None:
        settings = self.form.settings
        ranks = ladder(*sorted((self.low, self.high)))
        if ranks[0] <= (top := highest_rank(self.data, settings)) < ranks[-1]:
            ranks = [*ladder(ranks[0], top), *range(top + 1, ranks[-1] + 1)]  # those get a note
        sweeper = Sweeper(self.data, settings, ranks, self.seeds, refine=True)
        tasks.start(JOB, sweeper.pieces())
        self.swept, self.swept_seeds, self.chosen = self.data, self.seeds, None


def rank_page() -> RankPage:
    if "rank" not in visitor().pages:
        visitor().pages["rank"] = new = RankPage(Form(Settings.of(1)), current_data())
        new.reset_range()
        if kept := visitor().restored.get("rank"):
            new.form.settings, new.seeds = kept["settings"], min(kept["seeds"], _MOST_SEEDS)
            new.form.fit_to_data()
            new.low, new.high = min(kept["low"], new.most), min(kept["high"], new.most)
    return visitor().pages["rank"]


def sidebar(page: RankPage) -> None:
    form = page.form
    data_picker(JOB)
    if (data := current_data()) is not page.data:
        page.data = data
        form.fit_to_data()
        page.reset_range()
    form.show_notice()
    ends = {
        "low": ("Lowest rank", "Where the sweep begins; from 1, it can tell parts from noise."),
        "high": (
            "Highest rank",
            "Go well past the rank you expect. Long ranges take growing steps.",
        ),
    }
    for column, (name, (label, text)) in zip(st.columns(2), ends.items(), strict=True):
        with column:
            attribute(
                st.number_input, label, page, name,
                scope=f"{JOB}/{page.most}", min_value=1, max_value=page.most, help=text,
            )  # fmt: skip
    variant_control(form)
    algorithm_picker(form)
    advanced = st.expander("Advanced", key="rank-advanced", on_change="rerun")
    if advanced.open:
        with advanced:
            set_seeds = partial(setattr, page, "seeds")
            option_widget(SEEDS, page.seeds, set_seeds, scope=JOB, most=_MOST_SEEDS)
            seed = replace(COMMON["seed"], label="First seed")
            option_widget(
                seed, form.settings.seed, form.setter("seed"), scope=JOB, most=LIMITS["seed"]
            )
            advanced_controls(form, files=False)
