"""From a Stepper's last factors to the result: in the user's units, in order, with its notes."""

import math

import numpy as np

from nmfviz.fitting import diagnostics
from nmfviz.fitting.continuation import same_data, state_of
from nmfviz.fitting.result import EarlierRun, Result
from nmfviz.fitting.stepper import Stepper
from nmfviz.fitting.stopping import StopReason
from nmfviz.numerics.losses import LeastSquares
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import relative_error


def part_order(stepper: Stepper) -> np.ndarray:
    """Where each part of the result stood in the snapshots."""
    factors = stepper.factors
    if stepper.unweighted:
        factors = stepper.scaled.outward(factors)
    sizes = row_norms(factors.W.T) * row_norms(factors.H)
    sizes[: stepper.scaled.base.known_parts] = np.inf  # first, and in their own order
    return stepper.settings.method.model.order(sizes)


def result_of(stepper: Stepper) -> Result:
    """The finished run; one that is still going is stopped."""
    stepper.stop()
    with stepper.stand_ins:
        return _result_of(stepper)


def _result_of(stepper: Stepper) -> Result:
    import pandas as pd

    settings, problem, inner = stepper.settings, stepper.scaled.base, stepper.factors
    found, order = stepper.scaled.outward(inner), part_order(stepper)
    weights, basis = np.ascontiguousarray(found.W[:, order]), found.H[order]

    error = math.sqrt(problem.squared_error(inner.W, inner.H) / problem.squared_norm)
    if stepper.unweighted:
        if settings.record.loss is LeastSquares:
            stepper.details["weighted_error"] = error
        error = stepper.unweighted(inner)["relative_error"]
    elif error < 1e-2 and stepper.scaled.weighing.is_even:  # single precision begins to show
        error = relative_error(stepper.data._values, weights, basis)
    rows = stepper.rows
    rows[-1] = rows[-1] | {"relative_error": error}
    columns = [name for name in rows[-1] if all(name in row for row in rows)]
    intact = settings.layers == 1 and stepper.reason is not StopReason.DIVERGED
    run = stepper.earlier
    legs = (*run.earlier, EarlierRun(run.settings, run.iterations, run.stop_reason)) if run else ()
    result = Result(
        weights=weights,
        basis=basis,
        relative_error=error,
        history=pd.DataFrame({name: np.array([row[name] for row in rows]) for name in columns}),
        stop_reason=stepper.reason,
        settings=settings,
        item_shape=stepper.data.item_shape,
        data=stepper.data,
        notes=stepper.notes,
        details=stepper.details | settings.method.model.details(stepper.problem, inner.W, inner.H),
        modes=tuple(mode[order] if found.core is None else mode for mode in found.modes),
        core=None if found.core is None else found.core[order],
        earlier=legs,
        _state=state_of(stepper.problem, order, of_solver=intact),
    )
    result.notes.extend(diagnostics.about_result(result, stepper.scaled, inner))
    if run:
        first_error = stepper.first_error if same_data(run, stepper.data) else None
        result.notes.extend(diagnostics.about_switch(run, result, first_error))
    return result
