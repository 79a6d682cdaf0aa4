"""Run: a result, with the methods that continue it, apply it, save it and draw it."""

from dataclasses import dataclass, fields
from typing import Any, Literal, overload

import numpy as np

from nmfviz.export import notebook
from nmfviz.export.saved_runs.files import Place, save_runs
from nmfviz.fitting.driver import complete, resumed, warn_of
from nmfviz.fitting.encoding import Encoding, encode
from nmfviz.fitting.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Result):
    """The result of `factorize`: weights @ basis approximates the data, for every model."""

    @classmethod
    def _of(cls, result: Result) -> "Run":
        return cls(**{each.name: getattr(result, each.name) for each in fields(result)})

    @overload
    def encode(
        self, data: Any, *, full: Literal[False] = False, prepared: bool | None = None
    ) -> np.ndarray: ...
    @overload
    def encode(
        self, data: Any, *, full: Literal[True], prepared: bool | None = None
    ) -> Encoding: ...
    def encode(
        self, data: Any, *, full: bool = False, prepared: bool | None = None
    ) -> np.ndarray | Encoding:
        """Weights for new items under this run's loss, with the basis held fixed.

        Files and named columns are matched and prepared as the run's data was; bare numbers are
        taken as prepared already. `prepared` overrules either.
        With `full`, a record of the weights, their error, notes and any duality gap.
        """
        encoding = encode(self, data, prepared)
        warn_of(encoding.notes, stacklevel=3)
        return encoding if full else encoding.weights

    def resume(self, data: Any = None, **changes: Any) -> "Run":
        """Continue as a new run, with any of `factorize`'s settings changed.

        At a higher rank the new parts begin with zero weight, so the error does not jump.
        `data` is needed only for a run that was saved without it.
        """
        return Run._of(complete(resumed(self, data, changes)))

    def save(self, path: Place, *, data: bool = True) -> None:
        """Write one file that `open_run` reads. `data=False` leaves the data out of it."""
        save_runs({self.settings.record.title: self}, path, data=data)

    def figure(self, name: str = "basis", library: str = "matplotlib") -> Any:
        """A figure of this run, as a "matplotlib" or a "plotly" object.

        `name` is "basis", "curve", "objective", "reconstructions", "weights", "profiles" (cp and
        tucker) or "core" (tucker).
        """
        return notebook.figure(self, name, library)

    def _repr_html_(self) -> str:
        return notebook.as_html(self)
