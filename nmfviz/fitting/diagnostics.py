"""What the user should be told about a run, in plain words."""

import numpy as np

from nmfviz.constraints import Hoyer, TargetZeros
from nmfviz.constraints.penalties import Penalty
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.blocks import products
from nmfviz.numerics.losses import DATA_FLOOR, MODEL_FLOOR, LeastSquares
from nmfviz.numerics.scores import zero_share
from nmfviz.solvers.problem import Advice, Factors, Problem


def about_result(settings: Settings, sizes: np.ndarray, found: Factors) -> list[str]:
    warnings = []
    empty = int(np.sum(sizes <= 1e-8))
    if empty and any(isinstance(each, Penalty) for each in settings.constraints):
        warnings.append(
            f"The penalty is so strong that it emptied {empty} of the {len(sizes)} parts. "
            "Lower its strength, or the rank."
        )
    for where, F in (("basis", found.H), ("weights", found.W.T)):
        for each in getattr(settings, f"on_{where}"):
            if isinstance(each, TargetZeros) and zero_share(F) < each.fraction - 0.05:
                warnings.append(
                    f"The {where} reached {zero_share(F):.0%} zeros of the {each.fraction:.0%} "
                    "asked for. Allow more iterations, or ask for fewer zeros."
                )
    return list(map(Advice, warnings))


def about_method(settings: Settings, problem: Problem, last: Factors) -> list[str]:
    """Notes that call for no change."""
    notes = []
    if settings.refit and any(isinstance(c, Hoyer) for c in settings.constraints):
        notes.append("The refit keeps the zeros, but not the exact Hoyer sparsity.")
    if settings.record.loss is LeastSquares:
        return notes
    X = problem.X if problem.known is None else np.where(problem.known, problem.X, np.nan)
    if settings.loss.needs_positive_data and (low := int(np.sum(X < DATA_FLOOR))):
        notes.append(
            f"This loss is undefined at zero, so {low:,} values were raised to a floor of "
            f"{DATA_FLOOR * problem.unit:.3g}, about a millionth of the largest."
        )
    holes = sum(int(np.sum((Y < MODEL_FLOOR) & (X[r] > 0))) for r, Y in products(last.W, last.H))
    if holes:
        notes.append(
            f"WH is zero at {holes:,} entries where the data is not, which makes the divergence "
            f"infinite. It is scored with WH raised to a floor of {MODEL_FLOOR * problem.unit:.3g}."
        )
    return notes
