"""What was factorized, in words."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nmfviz.data.dataset import Dataset, counted, times
from nmfviz.data.item_shapes import is_tensor
from nmfviz.data.preparation.vocabulary import OPTIONS
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.export.prose import references
from nmfviz.export.prose.markup import cite, formula, listed, number, quoted, share, verbatim
from nmfviz.fitting.result import Result
from nmfviz.views.datasets import summary

_SIZES = {"max": "largest value", "mean": "mean", "std": "standard deviation"}
_NORMS = {
    "max": "a largest value of 1",
    "range": "run from 0 to 1",
    "sum": "sum to 1",
    "norm": "unit Euclidean length",
}
_FITS = {"crop": "", "pad": " by padding", "stretch": " by stretching"}
_NOISES = {
    "gaussian": "Gaussian noise of {} of the data’s norm was added",
    "poisson": "Poisson noise of {} of the data’s norm was added",
    "salt-and-pepper": "{} of the values were set at random to zero or to the largest value",
    "block": "a block that covers {} of each item was set to the largest value",
}
_TFIDF = "the counts were weighted by TF-IDF{}, with each document scaled to unit Euclidean length"
_WEIGHTINGS = {
    "counts": "",
    "tfidf": _TFIDF.format(""),
    "log-tfidf": _TFIDF.format(" with logarithmic term frequencies"),
}
_MOST_NAMED = 6


def _named(values: Any, noun: str) -> str:
    if len(values) > _MOST_NAMED:
        return counted(len(values), noun)
    names = [quoted(v) if isinstance(v, str) else number(v + (noun == "column")) for v in values]
    return f"the {noun}{'s' * (len(names) > 1)} {listed(names)}"


def _stop_words(words: Any) -> str:
    own = [word for word in words if word != "english"]
    lists = ["English stop words"] * ("english" in words)
    return " and ".join([*lists, _named(own, "word")] if own else lists)


def _documents(limit: float) -> str:
    is_share = isinstance(limit, float)
    return f"{share(limit)} of the documents" if is_share else counted(int(limit), "document")


def _size(size: Any) -> str:
    return (
        f"{times(size)} pixels" if isinstance(size, tuple) else f"{size} pixels on the longer side"
    )


# Each option of `load` that changes the numbers, in the order applied, as a clause. The others
# only say how to read the file.
_STEPS: dict[str, Callable[[Any, dict[str, Any]], str]] = {
    "variable": lambda name, _: f"the values were taken from {quoted(name)}",
    "missing": lambda marks, _: f"{_named(marks, 'value')} counted as missing",
    "drop_columns": lambda columns, _: (
        f"{_named(columns, 'column')} " + ("were" if len(columns) > 1 else "was") + " left out"
    ),
    "subset": lambda count, o: (
        f"the first {count:,} frames were kept"
        if o["kind"] == "audio"
        else f"{count:,} items were drawn at random (seed {o['seed']})"
    ),
    "transpose": lambda *_: "the pictures were transposed",
    "tiles": lambda grid, _: f"each sheet was split into {times(grid)} tiles",
    "size": lambda size, o: (
        "" if size == "full" else f"the pictures were resized to {_size(size)}{_FITS[o['fit']]}"
    ),
    "patches": lambda side, _: f"patches of {side}×{side} pixels were cut, overlapping by half",
    "stop_words": lambda listed, _: f"{_stop_words(listed)} were left out",
    "min_df": lambda least, _: (
        ""
        if least == 1 and isinstance(least, int)
        else f"words found in fewer than {_documents(least)} were left out"
    ),
    "max_df": lambda most, _: (
        ""
        if most == 1 and isinstance(most, float)
        else f"words found in more than {_documents(most)} were left out"
    ),
    "max_words": lambda most, _: f"the {most:,} most frequent words were kept",
    "negatives": lambda how, _: (
        "any negative values were set to zero"
        if how == "clip"
        else "all values were raised until none was negative"
    ),
    "weighting": lambda name, _: _WEIGHTINGS[name],
    "invert": lambda *_: "the values were inverted",
    "log1p": lambda *_: f"each value x was replaced by {formula('log(1 + x)', _LOG)}",
    "scale_features": lambda size, _: f"each feature was divided by its {_SIZES[size]}",
    "normalize": lambda norm, _: f"each item was scaled to {_NORMS[norm]}",
    "noise": lambda amount, o: (
        f"{_NOISES[o['noise_kind']].format(share(amount))} (seed {o['seed']})"
    ),
    "hide": lambda amount, o: (
        f"{share(amount)} of the values were hidden "
        f"{'in one block of each item' if o['hide_kind'] == 'block' else 'at random'} "
        f"(seed {o['seed']})"
    ),
}
_LOG = r"\log(1 + x)"
_USUAL = {"seed": 0, "fit": "crop", "noise_kind": "gaussian", "hide_kind": "scattered"}


def subject(run: Result) -> str:
    """A noun phrase: its name, if it has one, and its size."""
    if run.data is None:
        size = run.item_shape
        each = f"{times(size)} values" if len(size) > 1 else counted(size[0], "value")
        return f"{counted(len(run.weights), 'item')} of {each}"
    data = run.data
    size_words = verbatim(summary(data)).removesuffix(", drawn as their slices")
    if size_words[-1].isdigit():
        size_words += " values" if is_tensor(data.item_shape) else " pixels"
    if data.title == Dataset.title:
        return size_words + cite(references.of_data(data))
    return f"the data set {quoted(data.title)}{cite(references.of_data(data))}, {size_words},"


def preparation(run: Result) -> list[str]:
    """Clauses on what was done to the data before it was factorized."""
    data = run._described
    guessed = {k: v for k, v in data.read_info.guessed.items() if k in (*OPTIONS, "weighting")}
    options = _USUAL | guessed | dict(data.options) | {"kind": data.kind}
    if options.get("max_words") != run.basis.shape[1]:  # there were fewer
        options.pop("max_words", None)
    if options.get("subset") != len(run.weights):  # there were fewer to choose from
        options.pop("subset", None)
    clauses = []
    if sound := data.sound:
        clauses.append(
            f"the magnitude spectrogram was taken at {sound.rate:,} Hz with a window of "
            f"{sound.window:,} samples and a hop of {sound.hop:,}"
        )
    clauses += [say(options[name], options) for name, say in _STEPS.items() if options.get(name)]
    if options.get("colour") is False:
        clauses.append("any colour was turned to grey")
    if run.data is not None and data._has_missing:
        amount = share(float(f"{np.isnan(data.matrix).mean():.2g}"))
        clauses.append(
            f"the missing values, {amount} of all, were left out of the fit and the error"
        )
    return list(filter(None, clauses))


def credit(data: Dataset) -> str:
    """Without the terms of use, which are addressed to the author and not to the reader."""
    own = [each.credit for each in CLASSICS.values() if data.credit.startswith(each.credit)]
    return verbatim(own[0] if own else data.credit)
