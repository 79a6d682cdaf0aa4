"""The public functions. They call down, and hand back each result as a Run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nmfviz._errors import InputError
from nmfviz.analysis.ranks import Sweep, sweep
from nmfviz.data.load import load
from nmfviz.export.composing import composed
from nmfviz.export.saved_runs.files import Place, read_runs
from nmfviz.fitting.contenders import lined_up
from nmfviz.fitting.driver import complete, snapshots, started
from nmfviz.fitting.labels import by_label
from nmfviz.fitting.result import Snapshot
from nmfviz.run import Run
from nmfviz.solvers.catalogue import DEFAULT


def factorize(data: Any, rank: int, algorithm: str = DEFAULT, **settings: Any) -> Run:
    """Find nonnegative weights W and a basis H of `rank` parts with X ≈ WH.

    `data` is a Dataset or anything that `load` takes; `algorithm` is a key of `ALGORITHMS`.
    The settings, with their defaults:

        on_basis=None, on_weights=None  a constraint from `nmfviz.constraints`, or a list of them
        init="random"      or "nndsvd", "nndsvda", "nndsvdar", "samples", "spa", or a
                           (weights, basis) pair
        seed=0             the same seed gives the same result, unless `notes` says otherwise
        max_iter=None      500, or the paper's count for NMU
        max_seconds=None   on a clock that leaves out compilation and scoring
        tol=1e-4           0 turns the convergence test off
        stop="progress"    or "gradient": the test that `tol` applies to
        dtype="float32"    or "float64"
        starts=1           keep the best of this many seeds
        layers=1           factorize the basis again, to this many layers
        refit=0            this many last sweeps with the zeros held fixed
        known_parts=None   (k, features): the first k parts, held as given. For a cube, also
                           (k, bands): its first k spectra
        confidence=None    how much each item (items, 1), feature or entry counts in the loss,
                           such as 1 / variance; 0 is missing. "counts" suits counting noise.
                           The labels of a DataFrame or a Series are matched, in both
        track=()           "kl" and "gradient" add a column to the history

    An algorithm's own options follow as keywords. Bad data or settings raise InputError.
    """
    return Run._of(complete(started(data, rank, algorithm, settings)))


def iterate(data: Any, rank: int, algorithm: str = DEFAULT, **settings: Any) -> Iterator[Snapshot]:
    """`factorize`, one step at a time: a Snapshot of the start, then one of each iteration."""
    return snapshots(started(data, rank, algorithm, settings))


def compare(
    data: Any, contenders: Mapping[str, Mapping[str, Any]], rank: int | None = None, **settings: Any
) -> dict[str, Run]:
    """Factorize the same data in several ways, from one seed: a Run for each name.

    `contenders` gives each name its own keywords of `factorize`, `algorithm` and `rank` among
    them; they overrule `rank` and `settings`, which all share. All are checked before any is run.
    """
    steppers, runs = lined_up(data, contenders, {"rank": rank, **settings}), {}
    for name in list(steppers):
        runs[name] = Run._of(complete(steppers.pop(name)))
    return runs


def compose(
    runs: Mapping[str, Run] | Run,
    panels: Sequence[Any] = ("bases", "curves"),
    width: float = 7.0,
    **style: Any,
) -> Any:
    """One Matplotlib figure of lettered panels, exactly `width` inches wide.

    Each entry of `panels` is a row: one panel, or a list of them side by side. A panel is "bases",
    "strip", "curves", "trade-off", "reconstructions", "table", "weights", "profiles" or "core",
    or a dict of that `kind` and its choices, such as {"kind": "curves", "title": "Speed"}.
    docs/python.md lists the choices. The style, with its defaults:

        height=None        inches; None suits the panels
        font_size=9        points, or 8 under a width of 5 inches
        serif=True         a face like Times
        letters=True, labels=True, dashes=True, inverted=False, transparent=False
        title="", colormap=None, columns=None, dpi=300
        colours=None       each run's place in the palette

    A panel that does not fit gives a warning that says what to change.
    """
    return composed(runs, panels, {"width": width, **style})


def sweep_ranks(
    data: Any, ranks: Iterable[int] | None = None, seed: int = 0, *, seeds: int = 3, **settings: Any
) -> Sweep:
    """Fit each of `ranks` from `seeds` starts, and suggest one where the kinds of evidence agree.

    `data` and the other keywords are as for `factorize`. With no `ranks`, a range that suits the
    data is swept in growing steps, and the gaps around a likely rank are then filled in.
    The result has `.suggested` (or None), `.plausible` (the lowest and highest rank that the
    evidence allows, or None), `.reason`, `.table`, `.runs`, `.notes` and `.consensus(rank)`.
    """
    settings, notes = by_label(settings, data := load(data))
    found = sweep(data, ranks, seed, seeds, settings)
    runs = {rank: Run._of(run) for rank, run in found.runs.items()}
    return replace(found, runs=runs, notes=[*notes, *found.notes])


def open_runs(path: Place, data: Any = None) -> dict[str, Run]:
    """Every run of a saved file, by name. `data` is for runs that were saved without theirs."""
    return {name: Run._of(run) for name, run in read_runs(path, data).items()}


def open_run(path: Place, data: Any = None) -> Run:
    """The run that `Run.save` wrote. `data` is for a run that was saved without its own."""
    first, *others = open_runs(path, data).values()
    if others:
        raise InputError(f"That file holds {1 + len(others)} runs. Open it with nmfviz.open_runs.")
    return first
