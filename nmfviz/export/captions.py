"""A run in words: a line for a notebook or a terminal, and a caption for a paper."""

from importlib import metadata

from nmfviz.constraints.text import spell
from nmfviz.data.item_shapes import is_colour
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.fitting.stopping import StopReason

_ENDINGS = {
    StopReason.CONVERGED: "converged",
    StopReason.MAX_ITER: "reached the iteration limit",
    StopReason.MAX_SECONDS: "reached the time limit",
    StopReason.FINISHED: "finished",
    StopReason.STOPPED: "stopped early",
    StopReason.STALLED: "stalled short of a minimum",
    StopReason.DIVERGED: "diverged",
}


def version() -> str:
    try:
        return metadata.version("nmfviz")
    except metadata.PackageNotFoundError:  # a checkout that was never installed
        return "unknown"


def summary(run: Result) -> str:
    return f"{run.settings.record.title}, rank {run.rank}: {_outcome(run)}."


def _outcome(run: Result) -> str:
    return (
        f"relative error {100 * run.relative_error:.4g}% after {run.iterations} "
        f"iteration{'s' * (run.iterations != 1)} in {run.seconds:.3g} s "
        f"({_ENDINGS[run.stop_reason]})"
    )


def caption(run: Result) -> str:
    """Every setting that decides the result."""
    first, *later = [*(leg.settings for leg in run.earlier), run.settings]
    start = "given factors" if first.init == GIVEN else f"{first.init} initial factors"
    method = f"{_method(first)} from {start} with seed {first.seed}"
    for switch, settings in zip(run.switches, later, strict=True):
        method += f", then from iteration {switch} {_method(settings)}"
    sentences = [
        f"Factorization of {_data(run)} by {method}.",
        f"Result: {_outcome(run)}.",
    ]
    if run.data and run.data.credit:
        sentences.append(f"Data: {run.data.credit.rstrip('.')}.")
    return " ".join([*sentences, f"Made with nmfviz, version {version()}."])


def _data(run: Result) -> str:
    unit = "pixels" if len(run.item_shape) > 1 else "values"
    shape = run.item_shape[:2] if is_colour(run.item_shape) else run.item_shape
    size = f"{len(run.weights)} items of {'×'.join(map(str, shape))} {unit}"
    if run.data is None:
        return size
    prepared = "".join(f", {name} {value}" for name, value in run.data.options.items())
    return f"“{run.data.title}” ({size}{prepared})"


def _method(settings: Settings) -> str:
    facts = [f"loss: {settings.loss.title}"]
    for factor, constraints in (("basis", settings.on_basis), ("weights", settings.on_weights)):
        if constraints:
            facts.append(f"on the {factor}: {' and '.join(map(spell, constraints))}")
    chosen = settings.keywords()
    facts += [f"{name} {value}" for name, value in settings.options.items()]
    facts += [f"{name} {chosen[name]}" for name in ("starts", "layers", "refit") if name in chosen]
    facts.append(f"at most {settings.iteration_limit} iterations")
    if settings.max_seconds is not None:
        facts.append(f"at most {settings.max_seconds:g} s")
    facts += [f"{settings.stop} tolerance {settings.tol:g}", settings.dtype]
    return f"{settings.record.title} at rank {settings.rank} ({'; '.join(facts)})"
