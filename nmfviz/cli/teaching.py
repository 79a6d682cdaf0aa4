"""`nmfviz lesson`."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, Any

import typer

from nmfviz._errors import InputError, unknown
from nmfviz.cli import terminal
from nmfviz.cli.computing import OUT, Format, Out
from nmfviz.export.wav import wav_bytes
from nmfviz.figures.files import TABLE_FORMATS, file_bytes, file_stem
from nmfviz.figures.specs import Table
from nmfviz.figures.style import Style
from nmfviz.fitting.clock import charge_only_own_time
from nmfviz.lessons import transcript
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.exhibits import Sound, Working, still
from nmfviz.lessons.lesson import Lesson, Report, Stage

_AS_ON_THE_PAGE = Style(width=9, dpi=200, font_size=10, dashes=False)


def lesson(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the lessons.")] = None,
    out: Out = OUT,
    paper_size: Annotated[
        bool, typer.Option("--paper-size", help="Use the paper's sizes, and its data if at hand.")
    ] = False,
    format: Format = "png",
    control: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Set a control of the lesson; may be repeated."),
    ] = None,
) -> None:
    """List the lessons, or run one. Ctrl-C keeps what was computed.

    Writes its figures, tables and sounds, and its text as lesson.txt.
    """
    if name is None:
        width = max(map(len, LESSONS))
        for each in LESSONS.values():
            controls = ", ".join(option.name for option in each.controls)
            print(f"{each.name:<{width}}  {each.title} (controls: {controls})")
        return
    if name not in LESSONS:
        raise unknown("lesson", name, LESSONS)
    chosen = LESSONS[name]
    choices = chosen.choices(dict(_read(chosen, pair) for pair in control or ()), paper_size)
    terminal.prepare_folder(out)
    # On a thread whose clock leaves out waiting, as in the app: other programs decide no race.
    worker = ThreadPoolExecutor(1, initializer=charge_only_own_time)
    with terminal.interruption() as interrupted, worker:
        reports: dict[Stage, Report] = {}
        for stage in chosen.stages:
            if not (reports and interrupted.is_set()):
                pieces = chosen.reports(stage, paper_size, **choices)
                reports[stage] = worker.submit(_last, pieces, interrupted).result()
        text = transcript.text(chosen, choices, reports)
        print(text)
        terminal.write(out / "lesson.txt", text.encode())
        for file, content in _files(reports, format):
            terminal.write(out / file, content)
    raise typer.Exit(terminal.INTERRUPTED if interrupted.is_set() else 0)


def _last(reports: Iterator[Report | None], interrupted: threading.Event) -> Report:
    report: Report = ()
    with terminal.bars() as bars:
        task = bars.add_task("Starting", total=1, news="")
        for news in reports:
            if news:
                report = news
                bars.update(task, completed=news[-1].done, description=news[-1].heading)
            if report and interrupted.is_set():
                break
    return report


def _read(chosen: Lesson, pair: str) -> tuple[str, Any]:
    name, equals, text = pair.partition("=")
    if not equals:
        example = chosen.controls[0]
        raise InputError(
            f"Cannot read --control {pair!r}. "
            f"Write it as NAME=VALUE, as in {example.name}={example.default}."
        )
    return name, chosen.read(name, text)


def _files(reports: dict[Stage, Report], format: str) -> Iterator[tuple[Path, bytes | Table]]:
    """Numbered: the lesson's own, then those of its prediction and of the paper."""
    sections = [section for report in reports.values() for section in report]
    exhibits = [still(exhibit) for section in sections for exhibit in section.exhibits]
    for number, exhibit in enumerate(exhibits, start=1):
        stem = f"{number:02}-{file_stem(exhibit.title)}"
        if isinstance(exhibit, Sound):
            yield Path(f"{stem}.wav"), wav_bytes(exhibit.samples, exhibit.rate)
        elif isinstance(exhibit, Table):
            yield from ((Path(f"{stem}.{suffix}"), exhibit) for suffix in TABLE_FORMATS)
        elif isinstance(exhibit, Working):
            yield Path(f"{stem}.tex"), transcript.latex(exhibit).encode()
        else:
            yield Path(f"{stem}.{format}"), file_bytes(exhibit, format, _AS_ON_THE_PAGE)
