"""NMU against NMF and against sparse NMF of the same sparsity."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import similarities
from nmfviz.constraints import Hoyer, TargetZeros
from nmfviz.figures.specs import Panels, Table, Tiles
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, close_ups, pictures, stand_in
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section, Setup, seed_control
from nmfviz.lessons.phrases import by_size, listed, percent, whole_percent
from nmfviz.lessons.published import GG_TABLES
from nmfviz.lessons.trials import Pace, Trial, together
from nmfviz.numerics.scores import hoyer_sparsity, zero_share
from nmfviz.solvers.record import GG

_DRAWN = ("NMF", "Global NMU", "Recursive NMU", "sNMF like recursive")
# The paper's limits give each method about the same time; Hoyer's needs more.
_ITERATIONS = {"hals": 600, "nmu-global": 240, "nmu-recursive": 180, "hoyer": 1000, "svd": 1}
_REFIT, _SHORTER = 100, 5


@dataclass(frozen=True)
class _Case:
    heading: str
    about: str
    table: str  # in the paper
    rank: int
    paper_starts: int


_CASES = {
    "swimmer": _Case(
        "The swimmer's limbs",
        "The figure has 17 true parts and we allow only 8: a method can keep some whole, or blend "
        "them all. Sparse NMF (sNMF) and Hoyer's method are set to be as sparse as each NMU.",
        "Table 2", 8, 10,
    ),
    "faces": _Case(
        "Faces",
        "Recursive NMU finds its parts one by one, each in what the earlier ones have left.",
        "Table 1", 49, 1,
    ),
    "materials": _Case(
        "Materials",
        "Each picture is one band of light, and each true part is the map of one of 8 materials.",
        "Table 3", 8, 1,
    ),
    "lighting": _Case(
        "Lighting",
        "One object is lit from many directions, and light adds up.",
        "Table 4", 5, 1,
    ),
}  # fmt: skip


def _material(name: str, paper_size: bool) -> LessonData:
    if name == "swimmer":
        return pictures("swimmer", "swimmer-original", paper_size)
    if name == "faces":
        return close_ups(paper_size)
    if name == "materials":
        return stand_in("spectra", "the paper's Hubble telescope, which we do not have")
    return stand_in("lighting", "the paper's Kuls face, which we do not have", subset=20)


def _run(paper_size: bool, data: str, seed: int) -> Experiment:
    for name in _CASES if data == "all" else [data]:
        yield from _Contest(name, paper_size, seed).run()


class _Contest:
    """The paper's eight methods on one dataset."""

    def __init__(self, name: str, paper_size: bool, seed: int) -> None:
        self.name, self.case, self.seed = name, _CASES[name], seed
        self.material = _material(name, paper_size)
        self.shorter = 1 if paper_size else _SHORTER
        self.starts = self.case.paper_starts if paper_size else 1
        self.rank = 16 if name == "faces" and not self.material.is_classic else self.case.rank
        self.trials: dict[str, Trial] = {}
        self.refitted: dict[str, float] = {}
        self.pace = Pace()

    def run(self) -> Experiment:
        first = {"SVD": "svd", "NMF": "hals", "Global NMU": "nmu-global"}
        first["Recursive NMU"] = "nmu-recursive"
        yield from self._fit({name: self._settings(each) for name, each in first.items()})
        rivals: dict[str, Settings] = {}
        for kind in ("global", "recursive"):
            rivals |= self._as_sparse_as(self.trials[f"{kind.title()} NMU"].now, kind)
        # The paper leaves out some rivals, which either fail or repeat plain NMF.
        yield from self._fit({n: s for n, s in rivals.items() if n in GG_TABLES[self.name]})
        yield self._draw().concluded(*self._findings())

    def _settings(self, algorithm: str, **constraints: object) -> Settings:
        if algorithm == "svd":
            return Settings.of(self.rank, algorithm)
        # NMU's multipliers need their time, so it is shortened less than the rest.
        shorter = min(self.shorter, 3) if algorithm.startswith("nmu") else self.shorter
        limits = {"max_iter": _ITERATIONS[algorithm] // shorter, "tol": 0, "starts": self.starts}
        return Settings.of(self.rank, algorithm, seed=self.seed, **limits, **constraints)

    def _as_sparse_as(self, nmu: Snapshot, kind: str) -> dict[str, Settings]:
        """§4.4: sNMF aims at the zeros of both factors, Hoyer's method at the sparser factor."""
        factors = {"on_basis": nmu.basis, "on_weights": nmu.weights.T}
        zeros = {
            side: TargetZeros(round(min(zero_share(F), 0.99), 2)) for side, F in factors.items()
        }
        sparsity, side = max((hoyer_sparsity(F), side) for side, F in factors.items())
        return {
            f"sNMF like {kind}": self._settings("hals", **zeros),
            f"Hoyer like {kind}": self._settings("hoyer", **{side: Hoyer(round(sparsity, 2))}),
        }

    def _fit(self, named: dict[str, Settings]) -> Generator[Section | None, None, None]:
        data = self.material.data
        for name, settings in named.items():
            self.trials[name] = Trial(name, data, settings)
            yield None
        yield from together([self.trials[name] for name in named], self._draw, pace=self.pace)
        for name in named:
            fit = self.trials[name].now
            if name != "SVD":
                sweeps = Settings.of(self.rank, "hals", max_iter=0, refit=_REFIT // self.shorter)
                refit = Trial(name, data, sweeps, start=(fit.weights, fit.basis))
                yield from together([refit], self._draw, pace=self.pace)
                fit = refit.now
            self.refitted[name] = fit.relative_error

    def _draw(self) -> Section:
        budget = f"The paper's iteration limits, and {self.starts} of its 10 starts."
        if self.shorter > 1:
            budget = "The runs are shorter than the paper's."
        order = sorted(self.trials, key=lambda name: name != "Recursive NMU")
        done = sum(trial.done for trial in self.trials.values()) + len(self.refitted)
        return Section(
            heading=self.case.heading,
            method=f"{self.case.about} {self.material.note} {budget}",
            rows=[Row(self._parts(), height=440), Row(self._table())],
            setup=Setup(self.material.data, {name: self.trials[name].settings for name in order}),
            done=done / (2 * len(GG_TABLES[self.name])),
        )

    def _parts(self) -> Tiles | Panels:
        nothing = np.zeros((self.rank, self.material.data.matrix.shape[1]))
        bases = {n: self.trials[n].now.basis if n in self.trials else nothing for n in _DRAWN}
        title = f"{self.case.heading}: the parts that four methods find"
        if self.rank > 8:
            panels = [
                self.material.tiles(basis, title=name, columns=round(self.rank**0.5))
                for name, basis in bases.items()
            ]
            return Panels(panels=panels, columns=4 if self.rank <= 16 else 2, title=title)
        data = self.material.data.matrix[self.material.some_items(self.rank + 2)[1:-1]]
        return self.material.rows_of_tiles({"Data": data, **bases}, title=title)

    def _table(self) -> Table:
        rows = []
        for name, paper in GG_TABLES[self.name].items():
            ours = [np.nan] * 4
            if name in self.trials:
                fit = self.trials[name].now
                errors = fit.relative_error, self.refitted.get(name, np.nan)
                ours = [round(100 * error, 2) for error in errors]
                ours += [round(100 * zero_share(F)) for F in (fit.basis, fit.weights.T)]
            rows.append([name, *ours, *paper])
        measures = ["Error", "Refitted", "Zeros in H", "Zeros in W"]
        columns = [
            "Method",
            *measures,
            *(f"Paper: {each[0].lower()}{each[1:]}" for each in measures),
        ]
        whose = "" if self.material.is_classic else ", on other data"
        title = f"{self.case.heading}: errors and zeros (%), beside {self.case.table}{whose}"
        return Table(frame=pd.DataFrame(rows, columns=columns), title=title)

    def _findings(self) -> list[Finding]:
        fits = {name: self.trials[name].now for name in _DRAWN}
        truth = self.material.data.true_basis
        findings = [] if truth is None else [_true_parts(truth, fits)]
        return [*findings, _zeros(fits), self._price(fits["Recursive NMU"])]

    def _price(self, nmu: Snapshot) -> Finding:
        ours, rival = self.refitted["Recursive NMU"], self.refitted["sNMF like recursive"]
        over = self.trials["Recursive NMU"].column("excess")[-1]
        verdict = by_size(ours, rival, "fits better than", "ties with", "fits worse than")
        return Finding(
            f"Refitted, recursive NMU {verdict} sparse NMF.",
            "Refitting keeps the zeros and frees the rest, which takes its error from "
            f"{percent(nmu.relative_error)} to {percent(ours)}; sparse NMF gets {percent(rival)}. "
            f"NMU only approaches WH ≤ X: its excess is still {percent(over)} of the data.",
        )


def _true_parts(truth: np.ndarray, fits: dict[str, Snapshot]) -> Finding:
    found = {
        name: int((similarities(truth, fit.basis).max(axis=1) > 0.95).sum())
        for name, fit in fits.items()
    }
    most = [name for name, count in found.items() if count == max(found.values())]
    if len(most) == len(found):
        claim = "All four methods isolate equally many true parts."
    else:
        claim = f"{listed(most)} isolate{'s' * (len(most) == 1)} the most true parts."
    counts = listed(f"{count} for {name}" for name, count in found.items())
    return Finding(claim, f"Of the {len(truth)}, those that stand alone number {counts}.")


def _zeros(fits: dict[str, Snapshot]) -> Finding:
    nmf, whole, greedy = (zero_share(fits[name].basis) for name in _DRAWN[:3])
    claims = {
        (True, True): "Fitting from below gives sparser parts.",
        (True, False): "Only global NMU gives clearly sparser parts here.",
        (False, True): "Only recursive NMU gives clearly sparser parts here.",
        (False, False): "NMU's parts are not clearly sparser here.",
    }
    return Finding(
        claims[whole > nmf + 0.01, greedy > nmf + 0.01],
        f"The basis is {whole_percent(nmf)} zeros for NMF, {whole_percent(whole)} for global NMU "
        f"and {whole_percent(greedy)} for recursive NMU, with no penalty to tune.",
    )


LESSON = Lesson(
    name="underapproximation",
    title="Underapproximation",
    question=(
        "NMF may overshoot the data, and so a part can carry a piece that does not belong to it. "
        "Underapproximation (NMU) demands WH ≤ X. Does that give cleaner parts?"
    ),
    source=f"After {GG}, Tables 1 to 4.",
    controls=(
        Option("data", "all", "Data", "One of the paper's four experiments, or all in turn.",
               choices=("all", *_CASES)),
        seed_control("every method another start"),
    ),
    paper_size="The original swimmer and the CBCL faces, with the paper's iteration limits.",
    run=_run,
)  # fmt: skip
