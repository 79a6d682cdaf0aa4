"""What a reader should know before taking a comparison at its word."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np

from nmfviz.analysis.varied import (
    AMOUNTS,
    family_of,
    in_a_sentence,
    kinds_of,
    settings_of,
    values_of,
)
from nmfviz.constraints import Hoyer
from nmfviz.fitting.confidence import has_mask, trusted, weighed_counts
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.fitting.settings import COMMON, Settings, same
from nmfviz.fitting.stopping import StopReason
from nmfviz.numerics.scores import effective_entries

# Each of these is a model of its own, not another way to the same one.
_MODELS = ("svd", "hoyer", "nmu-global", "nmu-recursive", "cp", "ntf2")
_ENDINGS = {
    StopReason.MAX_ITER: "ran out of iterations",
    StopReason.MAX_SECONDS: "ran out of time",
    StopReason.STOPPED: "stopped early on request",
    StopReason.STALLED: "stalled short of a minimum",
}


def is_own_model(settings: Settings) -> bool:
    return settings.algorithm in _MODELS or settings.method.model.own_goal


def differences(one: Settings, other: Settings) -> list[str]:
    """The ways in which two differ. A variant and the algorithm that it needs count as one."""
    by_model = one.algorithm != other.algorithm and (is_own_model(one) or is_own_model(other))
    ways = ["variant"] * (by_model or kinds_of(one) != kinds_of(other))
    ways += ["algorithm"] * (one.algorithm != other.algorithm and not by_model)
    ways += ["known parts"] * (not same(one.known_parts, other.known_parts))
    ways += ["confidence"] * (not same(one.confidence, other.confidence))
    ours, theirs = values_of(one), values_of(other)
    for key, setting in settings_of(one).items():
        if key in AMOUNTS:
            comparable = key in ours and key in theirs and not by_model
        else:
            comparable = key in COMMON or one.algorithm == other.algorithm
        if key == "max_iter" and (by_model or one.max_iter is other.max_iter is None):
            continue  # each has its method's own budget
        if key == "init" and all(each.init == each.method.init for each in (one, other)):
            continue  # and its own start
        if comparable and ours.get(key) != theirs.get(key):
            ways.append(in_a_sentence(setting.label.removesuffix(" (weights)")))
    return list(dict.fromkeys(ways))


def goal(settings: Settings) -> object:
    """Equal for runs whose objectives can share an axis, penalties aside."""
    if settings.method.model.own_goal:
        return object()  # each run sets its own threshold or strength
    return settings.loss, isinstance(settings.confidence, str), *settings.fingerprints.items()


def confounded(names: Sequence[str], contenders: Sequence[Settings]) -> str | None:
    """A sentence on the pair that differs in most ways, if any differs in more than one."""
    family = family_of(contenders)
    line = family.places if family else ()

    def ways(pair: tuple[int, int]) -> list[str]:
        return differences(contenders[pair[0]], contenders[pair[1]])

    # A run beside a family is read against the member that is most like it.
    others = [place for place in range(len(contenders)) if place not in line]
    pairs = list(combinations(others, 2))
    if line:
        pairs += [min(((m, o) for m in line), key=lambda p: len(ways(p))) for o in others]
    mixed = [pair for pair in pairs if len(ways(pair)) > 1]
    if not mixed:
        return None
    worst = max(mixed, key=lambda pair: len(ways(pair)))
    more = len(mixed) - 1
    return (
        f"{_listed([f'“{names[place]}”' for place in sorted(worst)])} differ in more than one way "
        f"({_listed(ways(worst))}), so a gap between them has no single cause."
        + (f" So {'does 1 other pair' if more == 1 else f'do {more} other pairs'}." if more else "")
    )


def has_a_schedule(settings: Settings) -> bool:
    """NMU has no test of convergence: its count of iterations is part of the method."""
    return settings.algorithm.startswith("nmu-")


def _kept_its_schedule(run: Result) -> bool:
    whole = run.settings.iteration_limit >= run.settings.method.max_iter
    return has_a_schedule(run.settings) and whole and run.stop_reason is StopReason.MAX_ITER


def ending(run: Result) -> StopReason:
    """A run that has kept its schedule has finished, not run out."""
    return StopReason.FINISHED if _kept_its_schedule(run) else run.stop_reason


def scheduled(runs: Sequence[NamedRun]) -> list[str]:
    """Sentences on runs that reached their iteration limit by design."""
    return [
        f"“{name}” has no convergence test, and ran its {run.settings.iteration_limit} iterations."
        for name, run, _ in runs
        if _kept_its_schedule(run)
    ]


def unfinished(runs: Sequence[NamedRun], explained: Collection[str] = ()) -> list[str]:
    """Sentences on runs whose error is not the last word on their method.

    `explained` names those of which the caller knows better why they ended.
    """
    found = []
    others = [each for each in runs if each.name not in explained]
    for reason, words in _ENDINGS.items():
        if names := [f"“{name}”" for name, run, _ in others if ending(run) is reason]:
            whose = "its error" if len(names) == 1 else "their errors"
            found.append(f"{_listed(names)} {words}, so {whose} may not be final.")
    if names := [f"“{name}”" for name, run, _ in runs if run.stop_reason is StopReason.DIVERGED]:
        found.append(f"{_listed(names)} diverged.")
    if names := [f"“{name}”" for name, run, _ in runs if run.earlier]:
        found.append(f"{_listed(names)} went on from an earlier run, not from a fresh start.")
    return found


def unlike(runs: Sequence[NamedRun]) -> list[str]:
    """Sentences on runs that were not set the same problem."""
    found = []
    if len({run.settings.fingerprints.get("known_parts") for _, run, _ in runs}) > 1:
        found.append(
            "The runs do not have the same known parts, so their errors and objectives are not "
            "like for like."
        )
    if len({_confidence(run) for _, run, _ in runs}) > 1:
        errors = "The relative error counts all values alike, which favours a run that does too."
        if any(has_mask(run.settings) for _, run, _ in runs):
            first, *others = (trusted(run) for _, run, _ in runs)
            errors = errors.replace("all values", "all values of some confidence")
            if any(c.shape != first.shape or (c != first).any() for c in others):
                errors = "Nor do their errors: each leaves out its own values of zero confidence."
        found.append(
            "The runs do not have the same confidence, so their objectives do not compare. "
            + errors
        )
    return found


def _confidence(run: Result) -> tuple[str | None, bool]:
    return run.settings.fingerprints.get("confidence"), weighed_counts(run)


def too_sparse(runs: Sequence[NamedRun]) -> list[str]:
    """A sentence on runs whose Hoyer sparsity leaves their parts too few entries for the data."""
    needs = {name: need for name, run, _ in runs if (need := _covering_rank(run)) > run.rank}
    if not needs:
        return []
    return [
        f"In {_listed([f'“{name}”' for name in needs])} the parts are too sparse to cover the "
        f"data, and may scatter. Lower the sparsity, or raise the rank to at least "
        f"{max(needs.values())}."
    ]


def _covering_rank(run: Result) -> int:
    """A sum of r parts of k entries has at most r k."""
    held = any(isinstance(each, Hoyer) for each in run.settings.on_basis)
    if run.data is None or not held or min(run.weights.min(), run.basis.min()) < 0:
        return 0
    X = run.data._values
    sums = np.nansum(X, axis=0) if run.data._has_missing else X.sum(axis=0)
    return math.ceil(effective_entries(sums[None]) / effective_entries(run.basis) - 1e-3)


def cautions(runs: Sequence[NamedRun], explained: Collection[str] = ()) -> list[str]:
    """Whatever makes this comparison less than fair, as plain sentences. Empty if nothing does."""
    mixed = confounded([each.name for each in runs], [each.run.settings for each in runs])
    return [*filter(None, [mixed]), *unlike(runs), *unfinished(runs, explained), *too_sparse(runs)]


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
