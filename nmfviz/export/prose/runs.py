"""A run or a comparison in sentences: what was compared, and how to do it again."""

import math
from collections.abc import Callable, Sequence

from nmfviz.analysis.fairness import confounded, ending, unfinished, unlike
from nmfviz.analysis.metrics import clean_error
from nmfviz.analysis.varied import Family, family_of, in_a_sentence
from nmfviz.export.prose import datasets, methods
from nmfviz.export.prose.markup import formula, listed, quoted, sentence, verbatim
from nmfviz.fitting.continuation import same_data
from nmfviz.fitting.result import NamedRun, Result

Runs = Sequence[NamedRun]

RELATIVE_ERROR = formula("‖X − WH‖ / ‖X‖", r"\|X - WH\|_F / \|X\|_F")
_X, _H = formula("X", "X"), formula("H", "H")
_MODEL = formula("X ≈ WH", r"X \approx WH")
_COUNTS = ("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def lead(runs: Runs) -> str:
    """What was factorized, and at which rank if they have one."""
    first = runs[0].run
    rank = f"rank-{first.rank} " * _one_rank(runs)
    if len(runs) == 1:
        words = f"a {rank}factorization"
    else:
        count = _COUNTS[len(runs) - 2] if len(runs) - 2 < len(_COUNTS) else len(runs)
        words = f"{count} {rank}factorizations"
    data = f" of {datasets.subject(first)}" if _one_subject(runs) else " of different data"
    return sentence((words + data).removesuffix(","))


def contenders(runs: Runs) -> list[str]:
    """Each run's method and error, and why that may not be the last word."""
    if len(runs) == 1:
        run = runs[0].run
        method = methods.method(run, ranks=False, whole=False)
        return [
            f"The factorization was computed by {method}.",
            f"The relative error {RELATIVE_ERROR} is {methods.error(run)}{_clean([run])}.",
            *(["The run had not converged."] if _is_cut_short(run) else []),
        ]
    sentences, order = _methods(runs, whole=False)
    errors = listed([methods.error(each.run) for each in order])
    clean = _clean([each.run for each in order])
    return [
        *sentences,
        f"Their relative errors {RELATIVE_ERROR} are, in that order, {errors}{clean}.",
        *unlike(runs),
        *unfinished([each._replace(name=verbatim(each.name)) for each in runs]),
    ]


def _clean(runs: Sequence[Result]) -> str:
    """A robust run's error lies in what it set aside, so alone it would mislead."""
    errors = [clean_error(run) for run in runs if any("threshold" in r.details for r in runs)]
    if not errors or any(map(math.isnan, errors)):
        return ""
    return f"; against the undamaged data, {listed([methods.percent(each) for each in errors])}"


def account(runs: Runs) -> list[str]:
    """Every setting that decides the results."""
    first, shared = runs[0].run, _one_subject(runs)
    data = f"from {datasets.subject(first)}" if shared else "of each run"
    found = [
        f"The data matrix {_X} {data} was approximated as {_MODEL}, with a row of {_X} for each "
        f"item and a row of {_H} for each part."
    ]
    for words, members in _grouped(runs, lambda run: listed(datasets.preparation(run))).items():
        whose = "" if len(members) == len(runs) else f"for {_names(members)}, "
        found += [sentence(whose + words)] * bool(words)
    found += _methods(runs, whole=True)[0]
    for say in (methods.start, methods.limits):
        for words, members in _grouped(runs, say).items():
            found += [f"{_who(members, runs)} {words}."] * bool(words)
    found += [f"{_who([each], runs)} {methods.ending(each.run)}." for each in runs]
    mixed = confounded([verbatim(each.name) for each in runs], [each.run.settings for each in runs])
    found += [mixed] if mixed else []
    credits = dict.fromkeys(datasets.credit(each.run.data) for each in runs if each.run.data)
    return found + [sentence(f"Data: {credit}") for credit in credits if credit]


def varied_setting(family: Family) -> str:
    """To follow "the"."""
    label = in_a_sentence(family.setting.label).replace(":", "")
    return (
        label.replace(" (weights)", " of the weights") if len(label) > 1 else f"parameter {label}"
    )


def _methods(runs: Runs, *, whole: bool) -> tuple[list[str], list[NamedRun]]:
    """The sentences, and the runs in the order in which those name them."""
    ranks, shared = whole or not _one_rank(runs), _one_subject(runs)

    def phrase(run: Result) -> str:
        data = "" if shared else f", on {datasets.subject(run).removesuffix(',')}"
        return methods.method(run, ranks=ranks, whole=whole) + data

    found, order, rest = [], [], list(runs)
    family = family_of([each.run.settings for each in runs])
    members = [runs[place] for place in family.places] if family else []
    if family and shared and not any(each.run.earlier for each in members):
        phrases = [phrase(each.run) for each in members]
        label = varied_setting(family)
        if len(set(phrases)) == 1:
            label += f" ({listed([methods.value(family.setting.key, v) for v in family.values])})"
        if merged := _merged(phrases):
            found.append(f"{_names(members)} differ only in the {label}, and used {merged}.")
            order = members
            rest = [each for place, each in enumerate(runs) if place not in family.places]
    before = ""
    for words, members in _grouped(rest, phrase).items():
        adds = before and words.startswith(f"{before}, with ")
        short = f"the same method{words.removeprefix(before)}" if adds else words
        who = _who(members, runs) if len(runs) > 1 else "The factorization"
        found.append(f"{who} used {short}.")
        order, before = order + members, words
    return found, order


def _merged(phrases: Sequence[str]) -> str | None:
    """One phrase for all, if they differ in no more than one number."""
    words = [phrase.replace(",", " ,").replace("\x01", " \x01").split(" ") for phrase in phrases]
    if len({len(each) for each in words}) > 1:
        return None
    columns = list(zip(*words, strict=True))
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) > 1 or any(word[:1].isalpha() for column in varying for word in column):
        return None
    joined = " ".join(listed(column) if column in varying else column[0] for column in columns)
    return joined.replace(" ,", ",").replace(" \x01", "\x01") + ", respectively" * len(varying)


def _grouped(runs: Runs, say: Callable[[Result], str]) -> dict[str, list[NamedRun]]:
    groups: dict[str, list[NamedRun]] = {}
    for each in runs:
        groups.setdefault(say(each.run), []).append(each)
    return groups


def _who(members: Runs, runs: Runs) -> str:
    if len(members) < len(runs):
        return _names(members)
    return "It" if len(runs) == 1 else "Each run"


def _names(runs: Runs) -> str:
    return listed([quoted(each.name) for each in runs])


def _is_cut_short(run: Result) -> bool:
    return ending(run) not in ("converged", "finished")


def _one_rank(runs: Runs) -> bool:
    return len({each.run.rank for each in runs}) == 1


def _one_subject(runs: Runs) -> bool:
    if len({datasets.subject(each.run) for each in runs}) > 1:
        return False
    return all(same_data(runs[0].run, each.run.data) for each in runs if each.run.data)
