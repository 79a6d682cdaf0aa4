"""How a run was made, in words."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np

from nmfviz import constraints as c
from nmfviz.analysis import fairness
from nmfviz.constraints.absolute import AbsoluteL1, AbsoluteL2
from nmfviz.constraints.base import Constraint
from nmfviz.data.dataset import counted
from nmfviz.export.prose import references
from nmfviz.export.prose.markup import cite, formula, listed, number, share
from nmfviz.fitting.confidence import as_matrix, weighed_counts
from nmfviz.fitting.known_parts import BASIS, side_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.fitting.stopping import StopReason

_KL = "for the Kullback–Leibler divergence"
# An algorithm that is not here goes by its title.
_ALGORITHMS = {
    "fast-hals": "accelerated hierarchical alternating least squares",
    "hals": "hierarchical alternating least squares",
    "mu": "multiplicative updates for least squares",
    "ipg": "the interior-point gradient method",
    "anls": "exact alternating nonnegative least squares",
    "fp-als": "alternating least squares with clipping",
    "quasi-newton": "an annealed quasi-Newton method",
    "pg-armijo": "alternating projected gradient with Armijo steps",
    "pg-armijo-full": "projected gradient on both factors at once with Armijo steps",
    "pg-lipschitz": "alternating projected gradient with Lipschitz steps",
    "pg-lipschitz-full": "projected gradient on both factors at once with Lipschitz steps",
    "hoyer": "Hoyer’s projected gradient method",
    "svd": "the truncated singular value decomposition",
    "fast-kl": f"extrapolated multiplicative updates {_KL}",
    "kl-mu": f"multiplicative updates {_KL}",
    "kl-admm": f"the alternating direction method of multipliers {_KL}",
    "kl-primal-dual": f"a primal–dual method {_KL}",
    "alpha-mu": "multiplicative updates for the α-divergence",
    "beta-mu": "multiplicative updates for the β-divergence",
    "nmu-global": "global nonnegative matrix underapproximation",
    "nmu-recursive": "recursive nonnegative matrix underapproximation",
    "cp": "nonnegative CP tensor decomposition",
    "tucker": "nonnegative Tucker decomposition",
    "robust": "robust factorization under Huber’s loss",
    "min-volume": "minimum-volume factorization",
    "ntf2": "the NTF2 tensor model",
}
# Each follows "with". An option that is not here goes by its label.
_OPTIONS: dict[str, Callable[[Any], str]] = {
    "alpha": lambda value: f"α = {number(value)}",
    "beta": lambda value: f"β = {number(value)}",
    "rho": lambda value: f"ρ = {number(value)}",
    "rescale": lambda on: "the data scaled to a mean of 1" if on else "the data unscaled",
    "sources": lambda how: f"the basis updated by {_ALGORITHMS[how]}",
    "inner_iterations": lambda count: counted(count, "inner iteration"),
    "normalized": lambda which: f"the {which} factor normalized",
    "feasible": lambda on: (
        f"a repair so that {formula('WH ≤ X', _BELOW)} holds exactly"
        if on
        else f"{formula('WH ≤ X', _BELOW)} enforced only by Lagrangian relaxation"
    ),
    "target_error": lambda error: f"a target error of {share(error)}",
    "profiles": lambda count: f"up to {counted(count, 'profile')} on each axis",
    "threshold": lambda value: f"a threshold of {number(value)} times the median residual",
    "occlusions": lambda on: "a guard against occlusions" + " only if it fits better" * (not on),
    "volume": lambda value: f"a volume penalty of relative strength {number(value)}",
    "spectra": lambda where: (
        "the spectra placed by the kind of data"
        if where == "auto"
        else f"the spectra in the {where}"
    ),
    "interleave": lambda on: (
        "each part’s two vectors updated in turn" if on else "the factors updated in turn"
    ),
    "block": lambda count: f"{counted(count, 'part')} at a time",
    "accelerate": lambda on: "repeated sweeps and extrapolation" if on else "plain sweeps",
}
_BELOW = r"WH \le X"
_ALWAYS_SAID = ("alpha", "beta")  # they choose the loss

# {0} and {1} are the constraint's amounts.
_CONSTRAINTS: dict[type[Constraint], str] = {
    c.L1: "an L1 penalty of relative strength {0} on {factor}",
    c.L2: "an L2 penalty of relative strength {0} on {factor}",
    AbsoluteL1: "an L1 penalty of weight {0} on {factor}",
    AbsoluteL2: "an L2 penalty of weight {0} on {factor}",
    c.TargetZeros: "an L1 penalty that adapts toward {share} zeros in {factor}",
    c.Diversity: "an overlap penalty of relative strength {0} on {factor}",
    c.Smooth: "a smoothness penalty of relative strength {0} on {factor}",
    c.TopK: "at most {share} nonzero entries in {each}",
    c.Hoyer: "{each} held at a Hoyer sparsity of {0}",
    c.Binary: "{each} restricted to zero and one other value",
    c.Bounded: "{factor} bounded between {0} and {1}",
    c.Signed: "negative values allowed in {factor}",
    c.Simplex: "{across} summing to one",
    c.Orthogonal: "{factor} held orthogonal",
    c.Unimodal: "{each} held to a single peak",
}
_BASIS = {"factor": "the parts", "each": "each part", "across": "the parts at each feature"}
_PROFILES = {
    "factor": "the profiles",
    "each": "each profile",
    "across": "the profiles at each place",
}
_WEIGHTS = {"factor": "the weights", "each": "each part’s weights", "across": "each item’s weights"}

_STARTS = {
    "random": "random factors",
    "samples": "randomly chosen items",
    "nndsvd": "the nonnegative double SVD{}",
    "nndsvda": "the nonnegative double SVD{} with its zeros filled by each part’s mean",
    "nndsvdar": "the nonnegative double SVD{} with its zeros filled by small random values",
    "spa": "the successive projection algorithm{}",
    GIVEN: "given factors",
}
_ENDINGS = {
    StopReason.CONVERGED: "converged after {}",
    StopReason.MAX_ITER: "reached its limit after {}",
    StopReason.MAX_SECONDS: "reached its time limit after {}",
    StopReason.FINISHED: "finished after {}",
    StopReason.STOPPED: "was stopped early, after {}",
    StopReason.STALLED: "stalled short of a minimum after {}",
    StopReason.DIVERGED: "diverged after {}",
}


def legs(run: Result) -> list[Settings]:
    """Its settings, and before them those of the runs that it continued."""
    return [*(leg.settings for leg in run.earlier), run.settings]


def method(run: Result, *, ranks: bool, whole: bool) -> str:
    """A noun phrase. `whole` adds the options that were left at their defaults."""
    ranks = ranks or len({each.rank for each in legs(run)}) > 1
    phrases = [_method(each, run, ranks, whole) for each in legs(run)]
    words = phrases[0]
    for switch, before, phrase in zip(run.switches, phrases, phrases[1:], strict=False):
        if phrase != before:
            words += f", followed after iteration {switch:,} by {phrase}"
    return words


def _method(settings: Settings, run: Result, rank: bool, whole: bool) -> str:
    record = settings.record
    words = _ALGORITHMS.get(record.name, record.title) + cite(references.of_algorithm(record))
    basis = _PROFILES if record.name == "cp" else _BASIS
    extras = [_constraint(each, basis) for each in settings.on_basis]
    extras += [_constraint(each, _WEIGHTS) for each in settings.on_weights]
    extras += _given(settings, run)
    for option in record.options:
        chosen = settings.options[option.name]
        off = chosen is not False and chosen == 0
        if (whole and not off) or chosen != option.default or option.name in _ALWAYS_SAID:
            labelled = f"a {option.label.lower()} of {value(option.name, chosen)}"
            extras.append(_OPTIONS[option.name](chosen) if option.name in _OPTIONS else labelled)
    if settings.layers > 1:
        extras.append(counted(settings.layers, "layer") + cite(["cichocki2008"]))
    if settings.refit:
        sweeps = counted(settings.refit, "sweep")
        extras.append(f"a final refit of the nonzero entries{cite(['gillis2010'])} in {sweeps}")
    return words + f" at rank {settings.rank}" * rank + f", with {listed(extras)}" * bool(extras)


def _given(settings: Settings, run: Result) -> list[str]:
    """Its known parts and its confidence."""
    found, features, count = [], run.basis.shape[1], settings.known_count
    if settings.known_parts is not None:
        what = counted(count, "known part")
        if side_of(settings.known_parts, features) != BASIS:
            what = f"{count} known spectr{'um' if count == 1 else 'a'}"
        found.append(f"{what} held fixed")
    if counts := weighed_counts(run, settings):
        found.append(
            "each entry weighted for counting noise, by the inverse of its item’s mean times its "
            "feature’s mean"
        )
    if isinstance(confidence := settings.confidence, np.ndarray):
        rows, columns = as_matrix(confidence, (len(run.weights), features), run.item_shape).shape
        each = "entry" if (rows > 1) == (columns > 1) else "item" if rows > 1 else "feature"
        found.append(f"each {each} {'also ' * counts}weighted by a given confidence")
    return found


def _constraint(constraint: Constraint, nouns: dict[str, str]) -> str:
    amounts = astuple(constraint)
    usual = f"the {type(constraint).__name__} constraint on {{factor}}"
    words = _CONSTRAINTS.get(type(constraint), usual).format(
        *map(number, amounts), share=share(amounts[0]) if amounts else "", **nouns
    )
    if isinstance(constraint, c.Diversity) and constraint.anneal:
        words += f" that fades at a rate of {number(constraint.anneal)} per iteration"
    return words + cite(references.of_constraint(constraint))


def value(key: str, chosen: Any) -> str:
    """One value of a setting that is varied."""
    if key == "init":
        return _STARTS.get(chosen, chosen).format("")
    if key in _OPTIONS and isinstance(chosen, str | bool):
        return _OPTIONS[key](chosen)
    return number(chosen) if isinstance(chosen, float) else str(chosen)


def start(run: Result) -> str:
    """What the run did at the outset, as a predicate. Empty for the SVD, which has no start."""
    first = legs(run)[0]
    if first.algorithm == "svd":
        return ""
    paper = "araujo2001" if first.init == "spa" else "boutsidis2008"
    source = _STARTS.get(first.init, first.init).format(cite([paper]))
    words = f"started from {source} ({_seeds(first)})"
    if first.starts > 1:
        words = f"kept the best of {first.starts} starts from {source} ({_seeds(first)})"
    later = dict.fromkeys(_seeds(each) for each in legs(run)[1:] if _seeds(each) != _seeds(first))
    return words + f" and went on with {listed(list(later))}" * bool(later)


def _seeds(settings: Settings) -> str:
    first, last = settings.seed, settings.seed + settings.starts - 1
    return f"seed {first}" if first == last else f"seeds {first} to {last}"


def limits(run: Result) -> str:
    """When it was to stop, as a predicate."""
    phrases = [_limits(each) for each in legs(run)]
    if len(set(phrases)) > 1:
        return "ran " + ", then ".join(phrases)
    return "ran " + phrases[0]


def _limits(settings: Settings) -> str:
    precision = f"in {'double' if settings.dtype == 'float64' else 'single'} precision"
    if settings.algorithm == "svd":
        return precision
    most = counted(settings.iteration_limit, "iteration")
    piece = "block" if settings.options.get("block", 1) > 1 else "part"
    stages = [piece] * (settings.method.model.rounds(2) > 1) + ["layer"] * (settings.layers > 1)
    most += f" per {listed(stages)}" * bool(stages)
    if settings.max_seconds is not None:
        most += f" or {number(settings.max_seconds)} s"
    if fairness.has_a_schedule(settings):
        return f"{precision} on a fixed schedule of {most}"
    if not settings.tol:
        return f"{precision} for at most {most} with no test of convergence"
    test = "projected gradient" if settings.stop == "gradient" else "change per iteration"
    tolerance = f"a relative tolerance of {number(settings.tol)} on the {test}"
    return f"{precision} for at most {most} with {tolerance}"


def ending(run: Result) -> str:
    """How it ended, as a predicate."""
    if run.settings.algorithm == "svd" and not run.earlier:
        return f"has a relative error of {error(run)}"
    words = _ENDINGS[fairness.ending(run)].format(counted(run.iterations, "iteration"))
    if run.switches:
        words += f" in all (it was resumed after {listed([f'{n:,}' for n in run.switches])})"
    words += f" at a relative error of {error(run)}"
    if run.rank < run.settings.rank:
        words += f" with {counted(run.rank, 'part')}"
    if excess := run.details.get("excess"):
        words += f", exceeding the data by {percent(excess)} of its norm"
    return words


def error(run: Result) -> str:
    return percent(run.relative_error)


def percent(part: float) -> str:
    text = f"{100 * part:#.3g}"
    return f"{number(float(text)) if 'e' in text else text.rstrip('.')}%"
