"""Do the lessons' verdicts hold? `python -m benchmarks.lessons [--paper] [--seeds N...] [NAME...]`.

Each lesson and its prediction run as they are, from three other seeds, and with ten times the
iterations and the time. Every claim that changes is printed; its numbers do not count.
"""

import argparse
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.lesson import Lesson, Stage

Case = tuple[Stage, Mapping[str, Any]]


def verdicts(
    lesson: Lesson, stage: Stage, controls: Mapping[str, Any], seed: int = 0, longer: int = 1
) -> list[str]:
    """The claims, and the outcome of a prediction, with every run's seed and limits changed."""

    def changed(data: Dataset, settings: Settings, *more: Any) -> Stepper:
        settings = replace(settings, seed=settings.seed + 1000 * seed)
        if longer > 1 and settings.algorithm != "svd":
            settings = replace(
                settings,
                max_iter=longer * settings.iteration_limit,
                max_seconds=settings.max_seconds and longer * settings.max_seconds,
                # A paper's test on the gradient is the experiment; rounding can bar a stricter one.
                tol=settings.tol / (1 if settings.stop == "gradient" else longer),
            )
        return Stepper(data, settings, *more)

    if "seed" in lesson.choices({}):  # it also draws matrices, and starts that a run is given
        controls = {**controls, "seed": seed}
    with patch("nmfviz.lessons.trials.Stepper", changed):
        *_, last = filter(None, lesson.reports(stage, **controls))
    claims = [re.sub(r"\d[\d.,]*", "#", each.claim) for s in last for each in s.findings]
    return claims + [section.outcome for section in last if section.outcome]


def cases(lesson: Lesson) -> list[Case]:
    """As it opens, as it suggests, and with each entry of a menu above the fold."""
    menus = [option for option in lesson.controls if option.choices and option.name != "matrix"]
    others = [{o.name: each} for o in menus for each in o.choices if each not in (o.default, "all")]
    suggested = lesson.suggestion.controls
    if suggested.keys() - {"seed"} and suggested not in others:
        others.append(dict(suggested))
    return [("lesson", {}), ("prediction", {}), *(("lesson", controls) for controls in others)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true", help="check “Against the paper” instead")
    parser.add_argument("--seeds", type=int, nargs=3, default=[1, 2, 3], metavar="N")
    parser.add_argument("names", nargs="*")
    arguments, checked, held = parser.parse_args(), 0, 0
    tries = {f"seed {seed}": (seed, 1) for seed in arguments.seeds} | {"ten times as long": (0, 10)}
    for lesson in (LESSONS[name] for name in arguments.names or LESSONS):
        fold: list[Case] = [("paper", {})] * ("paper" in lesson.stages)
        for stage, controls in fold if arguments.paper else cases(lesson):
            usual, moved = verdicts(lesson, stage, controls), set()
            for name, change in tries.items():
                others = verdicts(lesson, stage, controls, *change)
                for place, (claim, other) in enumerate(zip(usual, others, strict=True)):
                    if claim != other:
                        moved.add(place)
                        print(f"{lesson.name}, {stage} {controls}, {name}:\n  {claim}\n  {other}")
            checked, held = checked + len(usual), held + len(usual) - len(moved)
        print(f"{lesson.name}: {held} of {checked} verdicts so far held every time", flush=True)


if __name__ == "__main__":
    main()
