"""Do the lessons' verdicts hold? `python -m benchmarks.lessons [--paper] [NAME...]`.

Each lesson and its prediction run as they are, from three other sets of seeds, and with ten times
the iterations and the time. Every claim that changes is printed; its numbers do not count.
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

TRIES = {"seeds +1000": (1000, 1), "seeds +2000": (2000, 1), "seeds +3000": (3000, 1)}
TRIES["ten times as long"] = (0, 10)


def verdicts(
    lesson: Lesson, stage: Stage, controls: Mapping[str, Any], shift: int = 0, longer: int = 1
) -> list[str]:
    """The claims, and the outcome of a prediction, with every run's seed and limits changed."""

    def changed(data: Dataset, settings: Settings, *more: Any) -> Stepper:
        settings = replace(settings, seed=settings.seed + shift)
        if longer > 1 and settings.algorithm != "svd":
            settings = replace(
                settings,
                max_iter=longer * settings.iteration_limit,
                max_seconds=settings.max_seconds and longer * settings.max_seconds,
                tol=settings.tol / longer,
            )
        return Stepper(data, settings, *more)

    with patch("nmfviz.lessons.trials.Stepper", changed):
        *_, last = filter(None, lesson.reports(stage, **controls))
    claims = [re.sub(r"\d[\d.,]*", "#", each.claim) for s in last for each in s.findings]
    return claims + [section.outcome for section in last if section.outcome]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true", help="check “Against the paper” instead")
    parser.add_argument("names", nargs="*")
    arguments, checked, held = parser.parse_args(), 0, 0
    for lesson in (LESSONS[name] for name in arguments.names or LESSONS):
        cases: list[tuple[Stage, Mapping[str, Any]]] = [("lesson", {}), ("prediction", {})]
        if lesson.suggestion.controls.keys() - {"seed"}:
            cases.append(("lesson", lesson.suggestion.controls))
        if arguments.paper:
            cases = [("paper", {})] * ("paper" in lesson.stages)
        for stage, controls in cases:
            usual, moved = verdicts(lesson, stage, controls), set()
            for name, change in TRIES.items():
                others = verdicts(lesson, stage, controls, *change)
                for place, (claim, other) in enumerate(zip(usual, others, strict=True)):
                    if claim != other:
                        moved.add(place)
                        print(f"{lesson.name}, {stage} {controls}, {name}:\n  {claim}\n  {other}")
            checked, held = checked + len(usual), held + len(usual) - len(moved)
        print(f"{lesson.name}: {held} of {checked} verdicts so far held every time", flush=True)


if __name__ == "__main__":
    main()
