"""What the user should be told about a run, in plain words."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from nmfviz.constraints import Hoyer, TargetZeros
from nmfviz.constraints.penalties import Penalty
from nmfviz.data.dataset import counted, first_few, percent
from nmfviz.fitting.confidence import COUNTED, Weighing
from nmfviz.fitting.known_parts import repeats
from nmfviz.fitting.result import Result
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.settings import Settings, same
from nmfviz.fitting.stopping import StopReason
from nmfviz.numerics.blocks import products
from nmfviz.numerics.losses import DATA_FLOOR, MODEL_FLOOR, LeastSquares
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import zero_share
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.solvers.catalogue import DEFAULT, another
from nmfviz.solvers.problem import Advice, Factors, Matrix, Problem

_NOTICEABLE = 1.02  # times an error


def about_result(run: Result, scaled: ScaledData, last: Factors) -> Iterator[str]:
    """`last` is the result in the solvers' units."""
    problem, weighed = scaled.base, scaled.weighing
    yield from map(Advice, _unmet_constraints(run, last))
    if run.stop_reason is StopReason.STALLED:
        yield Advice(_stall(run))
    yield from _extras(run, last)
    yield from _unseen(run, problem, weighed)
    yield from _knowledge(run, problem, weighed, last)
    if run.data and run.data.sparse is not None and not run.settings.stays_sparse:
        other = another(run.settings.record, lambda each: each.sparse)
        yield (
            f"{run.settings.algorithm} worked on a dense copy of the sparse data. "
            f"{other} keeps it sparse, which takes less time and memory."
        )
    if not issubclass(run.settings.record.loss, LeastSquares):
        yield from _floors(run.settings, problem, last)
    objective = run.history["objective"].iloc[-1]
    if math.isinf(objective) or (objective == 0 and run.relative_error > 1e-3):
        yield (
            "In the data's units the objective is beyond the range of floating point, so the "
            "history cannot show it. The fit and its relative error are not affected."
        )


def _unmet_constraints(run: Result, last: Factors) -> Iterator[str]:
    empty = int(np.sum(row_norms(last.W.T) * row_norms(last.H) <= 1e-8))
    known = run.settings.known_parts
    if run.earlier:  # `about_switch` speaks of new parts
        empty -= max(run.rank - run.earlier[-1].settings.rank, 0)
    if (
        empty > 0
        and run.iterations
        and any(isinstance(c, Penalty) for c in run.settings.constraints)
    ):
        yield (
            f"The penalty is so strong that it emptied {empty} of the {len(last.H)} parts. "
            "Lower its strength or its share of zeros, or the rank."
        )
    for where, F in (("basis", run.basis), ("weights", run.weights.T)):
        F = F[len(known) :] if known is not None and known.shape[1] == F.shape[1] else F
        for each in getattr(run.settings, f"on_{where}"):
            if isinstance(each, TargetZeros) and len(F) and zero_share(F) < each.fraction - 0.05:
                yield (
                    f"The {where} reached {zero_share(F):.0%} zeros of the {each.fraction:.0%} "
                    "asked for. Allow more iterations, or ask for fewer zeros."
                )


def _stall(run: Result) -> str:
    settings = run.settings
    strong = "cp" if run.modes else DEFAULT if settings.record.loss is LeastSquares else "fast-kl"
    remedies = ["try another seed or several starts"]
    if settings.method.model.own_goal:
        remedies.insert(0, "continue it with tol=0")
    elif settings.algorithm != strong and (
        run.modes or not settings.constraints or strong == DEFAULT
    ):
        remedies.insert(0, f"continue it with {strong}")
    if run.relative_error < 1e-3 and settings.dtype == "float32":
        remedies.insert(0, "use float64, since rounding may be what holds it")
    return (
        f"The run stalled at an error of {percent(run.relative_error)}. It has all but stopped "
        f"moving, yet a trial found a better fit. To reach it, {', or '.join(remedies)}."
    )


def _extras(run: Result, last: Factors) -> Iterator[str]:
    """Settings, and methods that need not descend, which left it worse than it had been."""
    settings, error = run.settings, run.details.get("error_before_refit", run.relative_error)
    if settings.refit and any(isinstance(each, Hoyer) for each in settings.constraints):
        yield "The refit keeps the zeros, but not the exact Hoyer sparsity."
    if error > _NOTICEABLE * (first := run.details.get("error_of_first_layer", math.inf)):
        yield (
            f"The further layers raised the error from {percent(first)} to {percent(error)}. "
            "They aim at sparser, better separated parts; for the closest fit, use one layer."
        )
    since = run.history[run.history["iteration"] > max(run.switches, default=0)]
    plain = not (settings.constraints or settings.refit or settings.layers > 1 or last.on_schedule)
    if plain and "gradient" in settings.method.supports and len(since) and error > 1e-4:
        best = since.loc[since["objective"].idxmin()]
        if since["objective"].iloc[-1] > 1.1 * best["objective"]:
            yield (
                "This solver does not always descend: its objective was lowest at "
                f"iteration {best['iteration']:.0f}, with an error of "
                f"{percent(best['relative_error'])}. Allow more iterations, or try other settings."
            )


def about_switch(earlier: Result, run: Result, first_error: float | None) -> Iterator[str]:
    """`first_error` is that of the continued run's start; None if it is on other data."""
    old, settings = earlier.relative_error, run.settings
    if not same(settings.confidence, earlier.settings.confidence):
        first_error = None  # it may be over other entries
    if first_error is not None and abs(first_error - old) > 1e-3 * old + 1e-5:
        cause = "its constraints" if settings.constraints else f"the form of {settings.algorithm}"
        if not same(settings.known_parts, earlier.settings.known_parts):
            cause = "the known parts"
        yield (
            f"The error went from {percent(old)} to {percent(first_error)} at the switch, since "
            f"the parts had to be changed to meet {cause}."
        )
    if run.rank > earlier.rank and run.iterations > earlier.iterations:
        sizes = row_norms(run.weights.T) * row_norms(run.basis)
        if idle := min(int(np.sum(sizes <= 1e-4 * sizes.max())), run.rank - earlier.rank):
            cause = f"{settings.algorithm} did not move them from zero. A new run may use them"
            if run.relative_error < 1e-3:
                cause = "there was nothing left to fit"
            elif settings.constraints and settings.algorithm != "mu":
                cause = "under these constraints they gain too little. Try weaker ones"
            yield f"{idle} of the {run.rank - earlier.rank} new parts stayed empty: {cause}."


def _knowledge(run: Result, problem: Problem, weighed: Weighing, last: Factors) -> Iterator[str]:
    settings, data = run.settings, run._described
    if problem.on_weights.known:
        yield "The known parts are as long as the bands, so they are spectra: the first weights."
    sizes = row_norms(last.W.T) * row_norms(last.H)
    if run.iterations and len(
        idle := np.flatnonzero(sizes[: problem.known_parts] < 1e-4 * sizes.max())
    ):
        which = first_few([str(k + 1) for k in idle])
        yield f"The fit makes no use of known part{'s' * (len(idle) > 1)} {which}."
    if settings.known_parts is not None and (pairs := repeats(settings.known_parts)):
        which = first_few([f"{first + 1} and {later + 1}" for later, first in pairs.items()], 4)
        yield Advice(
            f"Known parts {which} are all but the same, apart from their scale, so the fit cannot "
            "tell their shares apart. Leave out the repeats."
        )
    if data.options.get("counting_noise") and not isinstance(settings.confidence, str):
        given = settings.confidence is not None
        if weighed.counts:
            yield COUNTED
            if given:
                yield "The given confidence multiplies the weights for counting noise."
        elif issubclass(settings.record.loss, LeastSquares):
            yield Advice(
                f"With these settings {settings.algorithm} cannot weigh for counting noise, so "
                f"{'only the given confidence counted' if given else 'every entry counted alike'}. "
                "fast-hals can."
            )
    if weighed.by_entry and data.sparse is not None:
        yield (
            "This confidence took a dense copy of the sparse data. One for each item or feature, "
            "with no constraint on that factor, keeps it sparse."
        )


def _unseen(run: Result, problem: Problem, weighed: Weighing) -> Iterator[str]:
    sides = ("item", "weights", 1, run.weights.T), ("feature", "parts", 0, run.basis)
    for noun, what, axis, F in sides:
        confidence = weighed.sides[1 - axis]
        unseen = np.zeros(F.shape[1], bool) if confidence is None else confidence == 0
        if problem.known is not None:
            unseen |= ~problem.known.any(axis=axis)
        if unseen.any():
            count = counted(int(unseen.sum()), noun)
            filled = "follow from the model and its constraints alone"
            yield (
                f"No value is known for {count}, so the {what} there "
                f"{filled if F[:, unseen].any() else 'are set to zero'}."
            )


def _beside(X: Matrix, W: Matrix, H: Matrix) -> Iterable[tuple[Matrix, Matrix]]:
    """The data and the model, wherever the data may be positive."""
    if isinstance(X, SparseMatrix):
        return [(X.rows.data, X.at_nonzeros(W, H, np.float64))]
    return ((X[rows], Y) for rows, Y in products(W, H))


@np.errstate(all="ignore")
def _floors(settings: Settings, problem: Problem, last: Factors) -> Iterator[str]:
    loss, can_sink = settings.loss, settings.heeds_faint_values and settings.dtype == "float32"
    remedy = " With dtype='float64' the floors lie under the faintest value." * can_sink
    X = problem.X if problem.known is None else np.where(problem.known, problem.X, np.nan)
    if loss.needs_positive_data and (low := int(np.sum(X < DATA_FLOOR))):
        yield (
            f"This loss is undefined at zero, so {low:,} values were raised to a floor of "
            f"{DATA_FLOOR * problem.unit:.3g}." + remedy * bool(X[X < DATA_FLOOR].any())
        )
    holes, hidden = 0, 0.0  # what the floor keeps out of the objective
    for values, Y in _beside(X, last.W.astype(np.float64), last.H.astype(np.float64)):
        data = loss.floor_data(values).astype(np.float64)
        under = (Y < MODEL_FLOOR) & (data > 0)
        data, Y = data[under], Y[under]
        holes += int(np.sum(Y == 0))
        floored = loss.terms(data, np.full_like(Y, MODEL_FLOOR))
        hidden += float(np.sum(loss.terms(data, np.maximum(Y, 1e-50)) - floored))
    floor = f"It is scored with WH raised to a floor of {MODEL_FLOOR * problem.unit:.3g}."
    if holes and loss.needs_positive_model:
        yield (
            f"WH is zero at {holes:,} {'entry' if holes == 1 else 'entries'} where the data is "
            f"not, which makes the divergence infinite. {floor}"
        )
    elif hidden > 0 and hidden > 0.01 * (value := problem.objective(loss, last)):
        yield (Advice if hidden > value else str)(
            f"WH is so near zero at some entries that the true divergence is "
            f"{1 + hidden / (value or hidden):.3g} times the one shown. {floor}{remedy}"
        )
