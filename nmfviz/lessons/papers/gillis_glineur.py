"""Gillis and Glineur's contest between NMU and sparse NMF, and their Tables 1 and 2."""

from collections.abc import Callable, Collection

import numpy as np

from nmfviz.analysis.metrics import as_sparse_as
from nmfviz.constraints import Hoyer, TargetZeros
from nmfviz.data.dataset import Dataset, counted
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section, Setup
from nmfviz.lessons.papers.published import GG_TABLES
from nmfviz.lessons.papers.tables import in_words, put_off, side_by_side
from nmfviz.lessons.phrases import by_size, percent, whole_percent
from nmfviz.lessons.trials import Pace, Trial, together
from nmfviz.numerics.scaling import balance, row_norms
from nmfviz.numerics.scores import hoyer_sparsity, zero_share

_ALGORITHMS = {
    "SVD": "svd", "NMF": "hals", "Global NMU": "nmu-global", "Recursive NMU": "nmu-recursive"
}  # fmt: skip
# The paper's limits give each method about the same time; Hoyer's needs more.
_ITERATIONS = {"hals": 600, "nmu-global": 240, "nmu-recursive": 180, "hoyer": 1000}
_REFIT = 100
_MISSED = 0.05  # of the entries: further from NMU's zeros, a rival is not as sparse
MEASURES = (
    "Error", "Refitted", "Zeros in H", "Zeros in W", "Hoyer of H", "Hoyer of W", "Live parts"
)  # fmt: skip


def live(fit: Snapshot) -> tuple[np.ndarray, np.ndarray]:
    """The basis and the weights, a row for each part, without the parts that add nothing."""
    sizes = row_norms(fit.basis) * row_norms(fit.weights.T)
    alive = sizes > 1e-4 * sizes.max()
    return fit.basis[alive], fit.weights.T[alive]


def rival_of(model: str) -> str:
    return f"sNMF like {model.split()[0].lower()}"


class Contest:
    """Some of the paper's eight methods on one dataset (§4.3 and §4.4)."""

    def __init__(self, data: Dataset, rank: int, starts: int, seed: int) -> None:
        self.data, self.rank, self.starts, self.seed = data, rank, starts, seed
        self.trials: dict[str, Trial] = {}
        self.refitted: dict[str, float] = {}
        self._pace = Pace()

    def run(self, names: Collection[str], draw: Callable[[], Section]) -> Experiment:
        """A rival is made as sparse as its NMU, which has to come before it."""
        for name in names:
            trial = self.trials[name] = Trial(name, self.data, self._settings(name))
            yield from together([trial], draw, pace=self._pace)
            if name != "SVD":
                sweeps = Settings.of(self.rank, "hals", max_iter=0, refit=_REFIT)
                start = trial.now.weights, trial.now.basis
                trial = Trial(f"{name}, refitted", self.data, sweeps, start=start)
                yield from together([trial], draw, pace=self._pace)
            self.refitted[name] = trial.error

    def _settings(self, name: str) -> Settings:
        if name == "SVD":
            return Settings.of(self.rank, "svd")
        algorithm, constraints = _ALGORITHMS.get(name, "hals"), {}
        if name not in _ALGORITHMS:
            kind, _, model = name.split()
            nmu = self.trials[f"{model.title()} NMU"].end()
            constraints = as_sparse_as(nmu, TargetZeros if kind == "sNMF" else Hoyer)
            if kind == "Hoyer":  # only on the sparser factor
                is_basis = hoyer_sparsity(nmu.basis) >= hoyer_sparsity(nmu.weights.T)
                algorithm, side = "hoyer", "on_basis" if is_basis else "on_weights"
                constraints = {side: constraints[side]}
        limits = {"max_iter": _ITERATIONS[algorithm], "tol": 0, "starts": self.starts}
        return Settings.of(
            self.rank, algorithm, seed=self.starts * self.seed, **limits, **constraints
        )

    def done(self, methods: int) -> float:
        return sum(trial.done for trial in self.trials.values()) / methods

    def setup(self) -> Setup:
        order = sorted(self.trials, key=lambda name: name != "Recursive NMU")
        return Setup(self.data, {name: self.trials[name].settings for name in order})

    def zeros(self, name: str) -> np.ndarray:
        """In the basis and in the weights."""
        return np.array([zero_share(F) for F in live(self.trials[name].now)])

    def scores(self) -> dict[str, list[float]]:
        """`MEASURES` of the methods that have finished."""
        rows = {}
        for name, refitted in self.refitted.items():
            H, Wt = live(self.trials[name].now)
            errors = np.round([100 * self.trials[name].error, 100 * refitted], 2)
            # The paper's figures for the weights come out by item, once the scales are even.
            balance([H, Wt])
            shares = np.array([*self.zeros(name), hoyer_sparsity(H), hoyer_sparsity(Wt.T)])
            rows[name] = [*errors, *np.round(100 * shares), len(H)]
        return rows

    def price(self, model: str = "Recursive NMU") -> Finding:
        """A verdict only against a rival that has all its parts, and the zeros it was asked for."""
        rival = rival_of(model)
        ours, theirs = self.refitted[model], self.refitted[rival]
        alive, zeros = len(live(self.trials[rival].now)[0]), self.zeros(rival)
        numbers = (
            f"Refitted, NMU leaves {percent(ours)} and sNMF {percent(theirs)}. sNMF has {alive} of "
            f"its {self.rank} parts alive, with {whole_percent(zeros[0])} zeros in H and "
            f"{whole_percent(zeros[1])} in W; NMU has {whole_percent(self.zeros(model)[0])} and "
            f"{whole_percent(self.zeros(model)[1])}."
        )
        if alive < self.rank or np.abs(zeros - self.zeros(model)).max() > _MISSED:
            return Finding(f"sNMF does not match {model}'s zeros, so there is no verdict.", numbers)
        verdict = "fits worse than" if theirs > 1.02 * ours else "fits at least as well as"
        return Finding(f"At the same sparsity, sNMF {verdict} {model}.", numbers)


def _table(
    classic: str, rank: int, starts: int, seed: int, names: Collection[str], allowed: bool
) -> Experiment:
    paper = {name: GG_TABLES[classic][name] for name in names}
    heading = f"Table {1 if classic == 'cbcl' else 2}: {CLASSICS[classic].title}"
    about = f"The paper gives each method's error and sparsity on this data, at rank {rank}."
    if absent := put_off(heading, about, classic, allowed):
        yield absent
        return
    contest = Contest(shared(classic), rank, starts, seed)

    def draw() -> Section:
        theirs = {name: (*values, np.nan) for name, values in paper.items()}
        title = f"{CLASSICS[classic].title}: errors and sparsity (%)"
        return Section(
            heading=heading,
            method=(
                f"The paper's data and iteration limits, at rank {rank}. We make "
                f"{counted(starts, 'start')} and the paper 10, keeping the best. H is the basis. "
                "The Hoyer sparsity of W is a mean over the pictures, with the scales of W and H "
                "evened out; the paper's SVD seems to scale them otherwise."
                + " A rival aims at the sparsity of the NMU that it names."
                * (len(paper) > 2)
            ),
            rows=[Row(side_by_side(title, "Method", MEASURES, contest.scores(), theirs))],
            setup=contest.setup(),
            done=contest.done(len(paper)),
        )

    yield from contest.run(paper, draw)
    ours, theirs = 100 * contest.trials["NMF"].error, paper["NMF"][0]
    findings = [
        Finding(
            by_size(
                ours, theirs, "Our NMF fits better.", "Our NMF agrees.", "Our NMF fits worse.", 0.02
            ),
            f"It leaves {ours:.2f}%, and the paper's {theirs:.2f}%.",
        )
    ]
    if "Recursive NMU" in paper:
        claim, why = contest.price()
        errors = [paper[name][1] for name in ("Recursive NMU", "sNMF like recursive")]
        findings.append(Finding(claim, f"{why} The paper has {errors[0]}% and {errors[1]}%."))
    yield draw().concluded(*findings)


def svd_and_nmf(paper_size: bool, **_: object) -> Experiment:
    yield from _table("cbcl", 49, 10 if paper_size else 1, 0, ("SVD", "NMF"), True)


def tables(paper_size: bool, data: str, seed: int) -> Experiment:
    yield from _table("swimmer-original", 8, 10, seed, GG_TABLES["swimmer-original"], True)
    yield from _table("cbcl", 49, 1, seed, GG_TABLES["cbcl"], paper_size)
    yield in_words(
        "Tables 3 and 4",
        "We lack the paper's Hubble telescope and Kuls face. Our materials and lighting are of the "
        "same kinds, but their figures cannot be set beside the paper's.",
    )
