"""`nmfviz run` and `nmfviz compare`."""

import sys
import threading
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer

from nmfviz._errors import InputError
from nmfviz.analysis.fairness import cautions, scheduled
from nmfviz.analysis.varied import about_the_start, values_of
from nmfviz.cli import terminal
from nmfviz.cli.flags import flag, load_options, settings_for, with_settings
from nmfviz.data.dataset import Dataset
from nmfviz.export.captions import summary
from nmfviz.export.saved_runs.files import saved_bytes
from nmfviz.figures.specs import Table
from nmfviz.fitting.given_files import read_confidence, read_known_parts
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.fitting.settings import COUNTS, Settings
from nmfviz.fitting.validation import check_data
from nmfviz.solvers.catalogue import DEFAULT
from nmfviz.solvers.problem import Advice
from nmfviz.views import runs as run_views
from nmfviz.views import variations
from nmfviz.workspace import varying
from nmfviz.workspace.comparison_links import read_parts
from nmfviz.workspace.race import Race, Runner
from nmfviz.workspace.replay import stills
from nmfviz.workspace.variants import usual_rank

Data = Annotated[str, typer.Argument(help="A sample's name, a file or a folder.")]
Out = Annotated[Path, typer.Option(help="The folder to write into.")]
Format = Annotated[Literal["png", "svg", "pdf"], typer.Option(help="The format of the figures.")]
Load = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="An option of nmfviz.load; may be repeated."),
]
Html = Annotated[bool, typer.Option("--html", help="Also write one web page that plays it.")]
OUT = Path("nmfviz-out")
_READERS = {"known_parts": read_known_parts, "confidence": read_confidence}


@with_settings
def run(
    data: Data,
    algorithm: Annotated[str, typer.Option(help="See `nmfviz algorithms`.")] = DEFAULT,
    out: Out = OUT,
    format: Format = "png",
    gif: Annotated[bool, typer.Option("--gif", help="Also write the run as basis.gif.")] = False,
    html: Html = False,
    load: Load = None,
    **flags: Any,
) -> None:
    """Factorize DATA. Ctrl-C keeps what was computed.

    Writes run.npz, basis.FORMAT, curve.FORMAT and history.csv.
    """
    from nmfviz.figures.animation import gif_bytes

    dataset, settings = _prepared(data, load, [algorithm], flags)
    terminal.prepare_folder(out)
    with terminal.interruption() as interrupted:
        [named] = _raced(dataset, {algorithm: settings[0]}, interrupted)
        terminal.write(out / "run.npz", saved_bytes([named]))
        terminal.write(out / "history.csv", Table(frame=named.run.history))
        for name in ("basis", "curve"):
            terminal.write(out / f"{name}.{format}", run_views.view(named.run, name))
        if gif:
            terminal.write(out / "basis.gif", gif_bytes(stills(named.run)))
        if html:
            _write_page(out / "run.html", [named])
    raise typer.Exit(terminal.INTERRUPTED if interrupted.is_set() else 0)


@with_settings
def compare(
    data: Data,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(help="Give it once for each contender. With --vary, the first is varied."),
    ] = None,
    vary: Annotated[
        str | None,
        typer.Option(
            metavar="SETTING",
            help="A contender for each value of rank, seed, hoyer, weights.l1, beta and so on.",
        ),
    ] = None,
    values: Annotated[
        str | None,
        typer.Option(metavar="A,B,…", help="The values for --vary; by default, a useful few."),
    ] = None,
    parts: Annotated[
        str | None, typer.Option(metavar="A,B,…", help="The columns of the strip, counted from 1.")
    ] = None,
    out: Out = OUT,
    format: Format = "png",
    html: Html = False,
    load: Load = None,
    **flags: Any,
) -> None:
    """Race algorithms on DATA from one start, or vary one setting.

    Writes comparison.npz, figures, table.csv, table.tex and history.csv. Ctrl-C keeps what was
    computed.
    """
    from nmfviz.export import bundle
    from nmfviz.views import comparisons

    key = "" if vary is None else varying.key_of(vary)
    algorithms = algorithm or [varying.algorithm_for(key)]
    if not key and (values is not None or parts is not None):
        raise InputError("--values and --parts need a setting to vary, such as --vary rank.")
    if len(set(algorithms)) < max(1 if key else 2, len(algorithms)):
        raise InputError(
            "Name two or more different algorithms (--algorithm mu --algorithm hals), or a "
            "setting to vary (--vary rank)."
        )
    dataset, settings = _prepared(data, load, algorithms, flags, key)
    contenders = dict(zip(algorithms, settings, strict=True))
    if key:
        contenders = _varied(settings, key, values, dataset)
    rank = max(each.rank for each in contenders.values() if each.algorithm == algorithms[0])
    columns = None if parts is None else read_parts(parts, rank)
    terminal.prepare_folder(out)
    with terminal.interruption() as interrupted:
        runs = _raced(dataset, contenders, interrupted)
        for text in (*cautions(runs), *scheduled(runs)):
            terminal.note(text)
        terminal.write(out / "comparison.npz", saved_bytes(runs))
        terminal.write(out / "history.csv", Table(frame=bundle.histories(runs)))
        table = comparisons.table(runs)
        for suffix in ("csv", "tex"):
            terminal.write(out / f"table.{suffix}", table)
        figures = comparisons.figures(runs)
        if key:
            columns = columns if len(runs) == len(contenders) else None
            terminal.note(variations.about_the_strip(runs, columns))
            figures["strip"] = partial(variations.strip, runs, columns)
            figures["trade-off"] = partial(variations.trade_off, runs)
            figures["trade-off-by-sparsity"] = partial(variations.trade_off, runs, "sparsity")
        for name, make in figures.items():
            terminal.write(out / f"{name}.{format}", make())
        if html:
            _write_page(out / "comparison.html", runs)
    raise typer.Exit(
        terminal.INTERRUPTED if interrupted.is_set() else int(len(runs) < len(contenders))
    )


def _prepared(
    source: str,
    load: list[str] | None,
    algorithms: list[str],
    flags: dict[str, Any],
    varied: str = "",
) -> tuple[Dataset, list[Settings]]:
    """Everything that can be refused, the quickest checks first."""
    rank = flags["rank"]
    files = {name: flags[name] for name in _READERS if flags[name] is not None}
    if flags["confidence"] == COUNTS:
        del files["confidence"]
    settings_for(algorithms, flags | dict.fromkeys(files) | {"rank": 1 if rank is None else rank})
    data = terminal.loaded(source, load_options(load or ()))
    given = {name: _given(name, path, data) for name, path in files.items()}
    usual = rank or max(usual_rank(data), len(given.get("known_parts", ())))
    settings = settings_for(algorithms, flags | given | {"rank": usual})
    for each in settings:
        check_data(each, data)
    if rank is None and data.default_rank is None and varied != "rank":
        terminal.note(f"Rank {settings[0].rank} is a guess from the data. Set it with --rank.")
    if data.kind == "spectral" and algorithms == [DEFAULT] and settings[0].is_plain:
        terminal.note("Many sets of spectra fit a cube equally well. Try --algorithm min-volume.")
    return data, settings


def _given(name: str, path: str, data: Dataset) -> np.ndarray:
    try:
        values, notes = _READERS[name](Path(path), data)
    except InputError as error:
        raise InputError(f"{flag(name)}: {error}") from None
    terminal.note(f"{flag(name)}: {' '.join(n for n in notes if not isinstance(n, Advice))}")
    for note in notes:
        if isinstance(note, Advice):
            print(f"Warning: {flag(name)}: {note}", file=sys.stderr)
    return values


def _varied(
    settings: Sequence[Settings], key: str, values: str | None, data: Dataset
) -> dict[str, Settings]:
    """The first at each value, and then the others, by name."""
    base, *others = settings
    line = varying.contenders(base, key, values, data)
    setting = varying.setting_in(base, key)
    terminal.note(about_the_start(setting, base))
    named = {setting.named(values_of(each)[key]): each for each in line}
    return named | {each.algorithm: each for each in others}


def _write_page(path: Path, runs: Sequence[NamedRun]) -> None:
    from nmfviz.ui.components.standalone.page import html_bytes

    terminal.write(path, html_bytes(runs))


def _raced(
    data: Dataset, contenders: Mapping[str, Settings], interrupted: threading.Event
) -> list[NamedRun]:
    """Those that have a result. They take turns, so Ctrl-C leaves each with as much time."""
    results: dict[str, Result] = {}
    runners = {
        name: Runner(settings, partial(results.__setitem__, name))
        for name, settings in contenders.items()
    }
    race = Race(data, list(runners.values()))
    with terminal.bars() as bars:
        tasks = [bars.add_task(name, total=None, news="starting") for name in runners]
        race.step()  # every runner has a start to keep, however early Ctrl-C comes
        drawn = 0.0
        while not interrupted.is_set() and race.advance():
            if time.monotonic() > drawn + 0.1:
                drawn = time.monotonic()
                for task, each in zip(tasks, runners.values(), strict=True):
                    bars.update(task, total=1, **_progress(each))
        race.close()
    if not results:
        error = next(iter(runners.values())).error
        raise error or RuntimeError("A run ended with neither a result nor an error.")
    for name, each in runners.items():
        if each.error:
            terminal.note(f"{name} failed: {each.error}")
            continue
        print(f"{name}: " * (name != each.settings.algorithm) + summary(results[name]))
        for text in results[name].notes:
            terminal.note(f"{name}: {text}")
    names = [name for name in runners if name in results]
    return [NamedRun(name, results[name], n) for n, name in enumerate(names)]


def _progress(runner: Runner) -> dict[str, Any]:
    """How near it is to its nearest limit; it may converge sooner."""
    if runner.ended or not runner.sight.frames:
        return {"completed": float(runner.ended)}
    frame, settings = runner.sight.frames[-1], runner.settings
    shares = [frame.iteration / max(settings.most_iterations, 1)]
    if settings.max_seconds:
        shares.append(frame.seconds / settings.max_seconds)
    news = [frame.stage, f"iteration {frame.iteration}", f"error {100 * frame.relative_error:.3f}%"]
    return {"completed": min(max(shares), 0.99), "news": ", ".join(filter(None, news))}
