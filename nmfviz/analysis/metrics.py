"""The numbers by which runs are compared."""

from collections.abc import Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from nmfviz.analysis.clustering import against_labels
from nmfviz.analysis.fairness import ending
from nmfviz.analysis.matching import sir
from nmfviz.constraints import Hoyer, TargetZeros
from nmfviz.constraints.base import Constraint
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.confidence import scored
from nmfviz.fitting.result import Result
from nmfviz.fitting.stopping import StopReason
from nmfviz.numerics.scores import (
    hoyer_sparsity,
    kl_divergence,
    relative_error,
    svd_errors,
    zero_share,
)

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1 + 1e-6
_LIMITS = {StopReason.MAX_ITER: "iteration limit", StopReason.MAX_SECONDS: "time limit"}

# What the columns whose headings begin like this mean.
COLUMN_HELP = {
    "Error %": "‖X − WH‖ / ‖X‖ over the known values.",
    "Clean error": "the same against the data as it was before noise or damage was added.",
    "KL": "the Kullback–Leibler divergence of WH from the data, with WH raised to a billionth of "
    "the largest value where it is less; signed factors have none.",
    "Seconds to": "when each run first got as low as the worst of the final errors.",
    "Basis zeros": "the share of entries under 0.1% of their part's largest; likewise for weights.",
    "Basis Hoyer": "Hoyer's sparsity, from 0 (flat) to 1 (a single entry); likewise for weights.",
    "Numbers stored": "the size of the model.",
    "SIR": "the mean signal-to-interference ratio to the true parts; higher is better.",
    "Own label": "the share of items whose largest part stands for their label: matched one to one "
    "if there are as many parts as labels, and otherwise by each part's commonest label.",
    "By chance": "that share with the labels shuffled. It rises with the rank.",
    "Adjusted Rand": "how alike the parts' groups and the labels are: 0 by chance at any rank, "
    "and 1 if they are the same.",
    "Excess": "‖[WH − X]₊‖ / ‖X‖, how far an underapproximation still exceeds the data.",
}

_bounds: WeakKeyDictionary[Dataset, dict[int, float | None]] = WeakKeyDictionary()


def svd_bound(data: Dataset, rank: int, *, compute: bool = True) -> float | None:
    """The least error at this rank, remembered. None with missing values, or if not yet known."""
    known = _bounds.setdefault(data, {})
    if compute and rank not in known:
        errors = svd_errors(data._values, rank)
        known[rank] = None if errors is None else float(errors[rank])
    return known.get(rank)


def seconds_to(run: Result, error: float) -> float:
    """When the run first had an error this low, or NaN if it never did."""
    reached = run.history["seconds"][run.history["relative_error"] <= error * _ROUNDING]
    return float(reached.iloc[0]) if len(reached) else np.nan


def divergence(run: Result) -> float:
    """KL from the data. NaN for signed factors, and where neither data nor history can tell."""
    if run.basis.min() < 0 or run.weights.min() < 0:
        return np.nan
    if run.data is not None:
        return kl_divergence(*scored(run, run.data._values)[:3])
    return float(run.history["kl"].iloc[-1]) if "kl" in run.history else np.nan


def clean_error(run: Result) -> float:
    """Against the data before it was spoiled. NaN if that is unknown, or only had values hidden."""
    data = run.data
    if data is None or data.clean is None or not (np.abs(data.matrix - data.clean) > 0).any():
        return np.nan
    return relative_error(data.clean, run.weights, run.basis)


def mean_sir(run: Result) -> float:
    truth = None if run.data is None else run.data.true_basis
    return np.nan if truth is None else float(sir(truth, run.basis).mean())


def _clustering(run: Result) -> dict[str, float]:
    if (found := against_labels(run)) is None:
        return {}
    shares = {"Own label %": 100 * found.accuracy, "By chance %": 100 * found.chance}
    return shares | {"Adjusted Rand": found.adjusted_rand}


def comparison_table(runs: Sequence[Result], names: Sequence[str]) -> "pd.DataFrame":
    """A row for each run. A column that no run can fill is left out."""
    import pandas as pd

    goal = max(run.relative_error for run in runs)  # the lowest that every run reaches and keeps
    rows = [
        {
            "Run": name,
            "Rank": run.rank,
            "Error %": 100 * run.relative_error,
            "Clean error %": 100 * clean_error(run),
            "KL": divergence(run),
            "Iterations": run.iterations,
            "Seconds": run.seconds,
            f"Seconds to {100 * goal:.4g}%": seconds_to(run, goal),
            "Basis zeros %": 100 * zero_share(run.basis),
            "Weight zeros %": 100 * zero_share(run.weights.T),
            "Basis Hoyer": hoyer_sparsity(run.basis),
            "Weight Hoyer": hoyer_sparsity(run.weights.T),
            "Numbers stored": run.storage,
            "SIR dB": mean_sir(run),
            **_clustering(run),
            "Excess %": 100 * run.details.get("excess", np.nan),
            "Error before refit %": 100 * run.details.get("error_before_refit", np.nan),
            "Ended": _LIMITS.get(ending(run), ending(run).value),
        }
        for run, name in zip(runs, names, strict=True)
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def as_sparse_as(run: Result, kind: type[Hoyer | TargetZeros]) -> dict[str, Constraint]:
    """Constraints of this kind that ask for the sparsity which `run` has in each factor."""
    measure = hoyer_sparsity if kind is Hoyer else zero_share
    factors = {"on_basis": run.basis, "on_weights": run.weights.T}
    return {name: kind(min(max(round(measure(F), 3), 0), 0.999)) for name, F in factors.items()}
