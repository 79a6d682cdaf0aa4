"""From a Stepper's last factors to the result: in the user's units, in order, with its notes."""

import math

import numpy as np

from nmfviz.fitting import diagnostics
from nmfviz.fitting.result import EarlierRun, Result
from nmfviz.fitting.stepper import Stepper
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import relative_error
from nmfviz.solvers.problem import Factors


def _sizes(factors: Factors) -> np.ndarray:
    return row_norms(factors.W.T) * row_norms(factors.H)


def part_order(stepper: Stepper) -> np.ndarray:
    """Where each part of the result stood in the snapshots."""
    return stepper.settings.method.model.order(_sizes(stepper.factors))


def result_of(stepper: Stepper) -> Result:
    """The finished run; one that is still going is stopped."""
    import pandas as pd

    stepper.stop()
    settings, problem, inner = stepper.settings, stepper.scaled.base, stepper.factors
    found, order = stepper.scaled.outward(inner), part_order(stepper)
    weights, basis = np.ascontiguousarray(found.W[:, order]), found.H[order]

    error = math.sqrt(problem.squared_error(inner.W, inner.H) / problem.squared_norm)
    if error < 1e-2:  # the rounding of single precision begins to show
        error = relative_error(stepper.data.matrix, weights, basis)
    rows = stepper.rows
    rows[-1] = rows[-1] | {"relative_error": error}
    columns = [name for name in rows[-1] if all(name in row for row in rows)]
    notes = stepper.notes + diagnostics.about_result(settings, _sizes(inner), found)
    run = stepper.earlier
    legs = (*run.earlier, EarlierRun(run.settings, run.iterations, run.stop_reason)) if run else ()
    return Result(
        weights=weights,
        basis=basis,
        relative_error=error,
        history=pd.DataFrame({name: np.array([row[name] for row in rows]) for name in columns}),
        stop_reason=stepper.reason,
        settings=settings,
        item_shape=stepper.data.item_shape,
        data=stepper.data,
        notes=notes + diagnostics.about_method(settings, problem, inner),
        details=stepper.details | settings.method.model.details(problem, inner.W, inner.H),
        modes=tuple(mode[order] for mode in found.modes),
        earlier=legs,
    )
