"""What the scikit-learn estimator does: its parameters as Settings, and its fit and transform."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nmfviz._errors import InputError, unknown
from nmfviz._options import Option
from nmfviz.constraints.absolute import Absolute, AbsoluteL1, AbsoluteL2
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.combining import as_constraints
from nmfviz.data.dataset import Dataset, numbered
from nmfviz.data.sparse_values import canonical, is_sparse, stored
from nmfviz.fitting.encoding import PER_ITEM, encode_items
from nmfviz.fitting.postprocessing import part_order, result_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.settings import COMMON, GIVEN, Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.fitting.stopping import WINDOW, StopReason
from nmfviz.numerics.entrywise import TINY
from nmfviz.numerics.losses import KullbackLeibler, LeastSquares
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.starts import working_copy
from nmfviz.solvers.catalogue import DEFAULT
from nmfviz.solvers.problem import Advice

_BETAS = {"frobenius": 2.0, "kullback-leibler": 1.0, "itakura-saito": 0.0}
_FASTEST = {2.0: DEFAULT, 1.0: "fast-kl"}
_BETA_OF_LOSS = {LeastSquares: 2.0, KullbackLeibler: 1.0}
_LOOSER = 4  # the fast methods then end near scikit-learn's error, or below it
_ENOUGH = 0.25  # of `max_iter`
_SINGLE_TOL = 1e-5  # the least that single precision can honour
_SINGLE_ERROR = 1e-4  # under this, its rounding may be all that ended the fit


def _checked(name: str, value: Any, like: Any, **allowed: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return Option(name, like, name, "", **allowed).check(value)


@dataclass(frozen=True)
class Parameters:
    """As the user gave them. They are checked when they are used."""

    n_components: Any
    init: Any
    solver: Any
    beta_loss: Any
    tol: Any
    max_iter: Any
    alpha_W: Any
    alpha_H: Any
    l1_ratio: Any
    verbose: Any
    shuffle: Any
    algorithm: Any
    on_basis: Any
    on_weights: Any

    def rank(self, features: int, H: Any) -> int:
        rank = self.n_components
        if isinstance(rank, str) and rank == "auto":
            rank = np.shape(H)[0] if np.ndim(H) == 2 else None
        high = COMMON["rank"].high
        if rank is None and features > high:
            raise InputError(f"X has {features:,} features. Give n_components, up to {high:,.0f}.")
        return _checked("n_components", features if rank is None else rank, 1, low=1, high=high)

    def settings(self, shape: tuple[int, int], rank: int) -> Settings:
        items, features = shape
        same = isinstance(self.alpha_H, str) and self.alpha_H == "same"
        alpha_W = _checked("alpha_W", self.alpha_W, 0.0)
        alpha_H = alpha_W if same else _checked("alpha_H", self.alpha_H, 0.0)
        _checked("solver", self.solver, "", choices=("cd", "mu"))
        settings = Settings.of(
            rank,
            **self._method(),
            on_basis=self._constraints("on_basis", alpha_H * items),
            on_weights=self._constraints("on_weights", alpha_W * features),
            init=self._start(rank <= min(shape)),
            tol=min(_checked("tol", self.tol, 0.0), 1),
            max_iter=_checked("max_iter", self.max_iter, 1, low=1),
        )
        if self.init is None and settings.method.init != "random":  # it depends on its own start
            settings = replace(settings, init=settings.method.init)
        minimised = _BETA_OF_LOSS.get(settings.record.loss, settings.options.get("beta"))
        if self._beta not in (2, minimised):  # the default gives way to the algorithm's own loss
            raise InputError(
                f"{self.algorithm} does not minimise beta_loss={self.beta_loss!r}. "
                "Leave out one of the two, or use algorithm='beta-mu'."
            )
        return settings

    @property
    def _beta(self) -> float:
        if isinstance(self.beta_loss, Real):
            return _checked("beta_loss", self.beta_loss, 0.0, low=-1, high=4)
        return _BETAS[_checked("beta_loss", self.beta_loss, "", choices=(*_BETAS,))]

    def _method(self) -> dict[str, Any]:
        name = _FASTEST.get(self._beta, "beta-mu") if self.algorithm is None else self.algorithm
        return {"algorithm": name} | ({"beta": self._beta} if name == "beta-mu" else {})

    def _start(self, svd_has_enough: bool) -> str:
        if self.init is None:
            return "nndsvda" if svd_has_enough else "random"
        names = (*COMMON["init"].choices, "custom")
        if not isinstance(self.init, str) or self.init not in names:
            raise unknown("init", self.init, names)
        return GIVEN if self.init == "custom" else self.init

    def _constraints(self, where: str, strength: float) -> tuple[Constraint, ...]:
        share = _checked("l1_ratio", self.l1_ratio, 0.0, high=1)
        penalties = AbsoluteL1(strength * share), AbsoluteL2(strength * (1 - share))
        return *as_constraints(getattr(self, where), where), *(p for p in penalties if p.strength)


def as_dataset(X: Any, feature_names: Any = None) -> Dataset:
    """A float array or a CSR matrix just as it is: `load` would guess, and has its limits."""
    X = canonical(X) if is_sparse(X) else X
    names = None if feature_names is None else list(feature_names)
    data = Dataset(X, (X.shape[1],), numbered(X.shape[0]), feature_names=names)
    if is_sparse(X) and np.isnan(X.data).any():
        raise InputError(
            "A sparse X cannot have missing values (NaN). Use X.toarray(), or fill them in."
        )
    if (lowest := np.fmin.reduce(stored(data), axis=None, initial=0)) < 0:
        raise InputError(
            f"Negative values in data passed to NMF, down to {lowest:g}. Clip them to zero, or "
            "shift the data."
        )
    return data


class Fit(NamedTuple):
    run: Result
    places: np.ndarray  # of the estimator's components, in the run
    error: float  # √(2 · loss), without the penalties: for least squares, ‖X − WH‖


def fit(data: Dataset, given: Parameters, seed: int, start: tuple[Any, Any] | None) -> Fit:
    shape = data._values.shape
    if start and any(F is None for F in start):
        raise InputError("init='custom' begins from your own factors. Pass both W and H.")
    settings = given.settings(shape, given.rank(shape[1], start and start[1]))
    if not (peak := float(np.fmax.reduce(stored(data), axis=None, initial=0))):
        raise InputError("Every value of X is zero or missing, so there is nothing to factorize.")
    _check_zeros(data, settings)
    shuffled = _checked("shuffle", given.shuffle, False)
    by_chance = shuffled or settings.init in ("random", "nndsvdar", "samples")
    dtype, tol = _precision(data, peak, settings), _tolerance(data, settings)
    settings = replace(settings, seed=seed if by_chance else 0, dtype=dtype, tol=tol)
    verbose = given.verbose is True or _checked("verbose", given.verbose or 0, 0)
    stepper = _fitted(data, settings, start, verbose)
    coarser = dtype == "float32" and data._values.dtype == np.float64
    if coarser and stepper.rows[-1]["relative_error"] < _SINGLE_ERROR:
        stepper = _fitted(data, replace(settings, dtype="float64"), start, verbose)
    if start is None:
        stepper = min(_until_none_is_lost(stepper, verbose), key=lambda s: s.rows[-1]["objective"])
    run, order = result_of(stepper), part_order(stepper)
    if settings.loss.degree != 2:  # these steps hold at a floor what has in truth reached zero
        run.basis[stepper.factors.H[order] <= TINY] = 0
        run.weights[stepper.factors.W[:, order] <= TINY] = 0
    # A caller who seeds the third component looks for it in the third place.
    return Fit(run, np.argsort(order) if start else np.arange(run.rank), _error(stepper))


def _until_none_is_lost(stepper: Stepper, verbose: Any) -> Iterator[Stepper]:
    """An L1 penalty can empty a component before it has found its use. So where one did, begin
    again from a fit without the penalties, with more and more of the scale where it is free."""
    yield stepper
    data, settings = stepper.data, stepper.settings
    sides = [
        any(isinstance(each, Absolute) for each in side)
        for side in (settings.on_weights, settings.on_basis)
    ]
    if not (any(sides) and all(isinstance(each, Absolute) for each in settings.constraints)):
        return
    plain = None
    for shift in [1.0] if all(sides) else 4.0 ** (np.arange(6) * (sides[1] - sides[0])):
        if (row_norms(stepper.factors.W.T) * row_norms(stepper.factors.H) > 1e-8).all():
            return
        free = replace(settings, on_basis=(), on_weights=(), max_iter=WINDOW)
        plain = plain or result_of(_fitted(data, free, None, False))
        start = plain.weights * shift, plain.basis / shift
        yield (stepper := _fitted(data, replace(settings, init=GIVEN), start, verbose))


def _fitted(data: Dataset, settings: Settings, start: Any, verbose: Any) -> Stepper:
    """A quarter of `max_iter` fast iterations does more than all of scikit-learn's. Past that,
    slow progress ends the fit, though a trial would not yet call the run converged."""
    stepper = Stepper(data, settings, start)
    recent: deque[float] = deque(maxlen=WINDOW + 1)
    while not stepper.finished:
        stepper.step()
        if (now := stepper.rows[-1])["iteration"] != stepper.iteration:
            continue
        if verbose:
            print(
                f"Iteration {stepper.iteration}: objective {now['objective']:.6g}, "
                f"relative error {now['relative_error']:.6g}"
            )
        if stepper.factors.on_schedule:  # it shows its best so far while it tries a new start
            recent.clear()
        recent.append(now["objective"])
        slow = len(recent) > WINDOW and np.ptp(recent) < WINDOW * settings.tol * min(recent)
        if (
            slow
            and _is_fast_and_plain(settings)
            and stepper.iteration >= _ENOUGH * settings.iteration_limit
        ):
            stepper.stop()
    return stepper


def _is_fast_and_plain(settings: Settings) -> bool:
    own = (each for each in settings.constraints if not isinstance(each, Absolute))
    return settings.algorithm == DEFAULT and not any(own)


def _check_zeros(data: Dataset, settings: Settings) -> None:
    size = math.prod(data._values.shape)
    if settings.loss.needs_positive_data and np.count_nonzero(stored(data)) < size:
        raise InputError(
            "X contains zeros, where a beta_loss of 0 or less is infinite. Add a small number to "
            "X, or use a positive beta_loss."
        )


def _tolerance(data: Dataset, settings: Settings) -> float:
    """Where most values are zero, no rank explains much, and a real gain is a small share."""
    density = np.count_nonzero(stored(data)) / math.prod(data._values.shape)
    looser = _LOOSER if settings.algorithm in _FASTEST.values() else 1
    return min(settings.tol * looser * math.sqrt(density), 1)


def _precision(data: Dataset, peak: float, settings: Settings) -> str:
    """Single precision is twice as fast. It serves doubles too where `tol` hides its rounding."""
    values = stored(data)
    faintest = values.min(where=values > 0, initial=peak) if settings.heeds_faint_values else peak
    if not 1e-30 < peak < 1e30 or faintest < 1e-5 * peak:
        return "float64"
    coarse = settings.tol >= _SINGLE_TOL and settings.init != GIVEN
    return "float32" if coarse and _is_fast_and_plain(settings) else values.dtype.name


def _error(stepper: Stepper) -> float:
    """In the data's own precision, and in the solvers' units, where nothing overflows."""
    settings, data, scaled = stepper.settings, stepper.data, stepper.scaled
    if settings.dtype == "float32" and data._values.dtype == np.float64:
        scaled = ScaledData(data._values, data.item_shape, replace(settings, dtype="float64"))
    problem, loss = scaled.base, settings.loss
    W, H = working_copy(stepper.factors.W, stepper.factors.H, problem.X.dtype)
    if isinstance(loss, LeastSquares):
        return math.sqrt(problem.squared_error(W, H)) * problem.unit
    value = loss.value(problem.X, W, H, problem.known)
    return math.sqrt(2 * value) * problem.unit ** (loss.degree / 2)


def transform(data: Dataset, given: Parameters, basis: Any, fitted: Result | None) -> np.ndarray:
    """The user may have changed `basis` since the fit, or have set it with no fit at all."""
    X, basis = data._values, np.asarray(basis)
    if basis.shape[1:] != X.shape[1:]:
        raise InputError(f"components_ must have {X.shape[1]} columns like X, not {basis.shape}.")
    settings = given.settings(X.shape, len(basis))
    _check_zeros(data, settings)
    run = Result(
        weights=(fitted.weights if fitted else np.ones((1, len(basis)))).astype(X.dtype),
        basis=basis,
        relative_error=math.nan,
        history=pd.DataFrame(),
        stop_reason=StopReason.FINISHED,
        settings=settings,
        item_shape=data.item_shape,
        details=fitted.details if fitted else {},
    )
    return encode_items(run, data).weights


def untransformed(run: Result) -> str:
    """The constraints that only the training items' weights can meet."""
    tied = (each for each in run.settings.on_weights if not isinstance(each, PER_ITEM))
    return " and ".join(type(each).__name__ for each in tied)


def cautions(run: Result) -> Iterator[tuple[str, bool]]:
    """What to warn of, and whether each says that the run did not converge."""
    for note in run.notes:
        if isinstance(note, Advice):
            yield str(note), run.stop_reason is StopReason.STALLED
    if run.stop_reason is StopReason.DIVERGED:
        yield run.stop_reason.message, True
    # Near an exact fit, each iteration removes a steady share of an error that no longer matters.
    elif run.stop_reason is StopReason.MAX_ITER and 0 < run.settings.tol < run.relative_error:
        limit = f"Maximum number of iterations {run.settings.max_iter} reached"
        yield f"{limit} before the fit had converged. Raise max_iter or tol.", True
