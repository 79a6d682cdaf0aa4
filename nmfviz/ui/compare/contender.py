"""One entry in a comparison: its settings, and its result once it has one."""

from dataclasses import dataclass

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.continuation import same_data
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.ui.state.visitor import KeptRun
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.workspace.race import Runner


@dataclass(eq=False)
class Contender:
    form: Form
    colour: int
    name: str = ""  # given by the visitor; otherwise the settings name it
    kept: KeptRun | None = None  # its result
    runner: Runner | None = None  # its part in the last race
    brought: Settings | None = None  # the settings with which it came in as a finished run
    variant: str = ""  # as last seen, so that a switch is noticed

    def is_up_to_date(self, data: Dataset) -> bool:
        """Whether it has a result, of these settings on this data."""
        if self.kept is None:
            return False
        ran_with = self.brought or (self.runner or self.kept.run).settings
        return ran_with == self.form.settings and on_same_data(self.kept.run, data)


def on_same_data(run: Result, data: Dataset) -> bool:
    if run.data is None:  # saved without it: its shape is all there is to go by
        return (len(run.weights), run.item_shape) == (data._values.shape[0], data.item_shape)
    return same_data(run, data)
