"""Which words of a text are kept: not the stop words, the rarest or the commonest."""

from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import words
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, counted, first_few, percent, with_read_info
from nmfviz.data.preparation.reshaping import take_features

OPTIONS = ("stop_words", "min_df", "max_df", "max_words")
_NO_LIMITS: dict[str, Any] = {"stop_words": (), "min_df": 1, "max_df": 1.0, "max_words": None}
_LEFT_OUT = {"min_df": "rare", "max_df": "common", "stop_words": "stop"}
_MOST_WORDS = 20_000
_ENOUGH_DOCUMENTS = 20  # to tell rare and common words by
_ENGLISH = 0.22  # of all words are its stop words; in its neighbours' prose, under 0.15


def chosen_words(data: Dataset, ctx: LoadContext) -> Dataset:
    """Raw text gets a default for each option; a matrix of counts only what is asked for."""
    given = {name: value for name in OPTIONS if (value := getattr(ctx.options, name)) is not None}
    if not (given or ctx.has_all_words):
        return data
    if data.is_pictures or data.sound:
        raise InputError(
            f"{next(iter(given))} is for text and counts, which this is not. Leave it out."
        )
    if not data.item_shape[0]:
        raise InputError("The text holds no word of two letters or more. Check that it is text.")
    if ctx.has_all_words and len(data.names) < 2:
        raise InputError(
            "It holds only one document, and topics need several. "
            "Give a file with a document on each line, or a folder of text files."
        )
    if given.get("stop_words") and not data.feature_names:
        raise InputError(
            "These features have no names, so none is a stop word. Leave stop_words out."
        )
    present = data._values > 0
    in_documents = np.asarray(present.sum(axis=0)).ravel()
    totals = np.nansum(data.matrix, 0) if data.sparse is None else data.sparse.sum(axis=0)
    guessed = _defaults(data, totals, given) if ctx.has_all_words else {}

    def attempt(guesses: dict[str, Any]) -> tuple[np.ndarray, list[str]]:
        return _kept(data, in_documents, totals, _NO_LIMITS | guesses | given)

    def reach(kept: np.ndarray) -> int:
        return int(np.count_nonzero(present @ kept))

    kept, notes = attempt(guessed)
    # A guess must not empty the documents of a small or unusual collection.
    for relaxed in (("min_df", "max_df"), ("stop_words",)):
        if guessed and 2 * reach(kept) < reach(in_documents > 0):
            loose = guessed | {name: _NO_LIMITS[name] for name in relaxed if name in guessed}
            if loose != guessed:
                which = " and ".join(_LEFT_OUT[name] for name in relaxed if name in guessed)
                guessed, (kept, notes) = loose, attempt(loose)
                ctx.notes.append(
                    f"Dropped the usual limit on {which} words, which would empty most documents."
                    if len(relaxed) > 1
                    else "Kept the stop words: without them, most documents would be empty."
                )
    word, document = _nouns(data)
    if not kept.any():
        raise InputError(f"No {word} is left. {' '.join(notes)} Loosen these limits.")
    if guessed.get("stop_words") == () and not any("stop words" in note for note in ctx.notes):
        notes.insert(
            0,
            "It does not seem to be English. To leave out its little words, give stop_words.",
        )
    own = given.get("stop_words")
    if ctx.has_all_words and own and "english" not in own and _is_english(data, totals):
        notes.append("The English stop words are kept. To leave them out, add 'english' to yours.")
    ctx.notes += [*notes, f"Kept {np.count_nonzero(kept):,} of {counted(len(kept), word)}."]
    if empty := [data.names[row] for row in np.flatnonzero(present @ kept == 0)]:
        ctx.notes.append(
            f"No {word} is left in {counted(len(empty), document)}, whose weights will be 0: "
            f"{first_few([repr(name) for name in empty[:6]], 5)}."
        )
    if ctx.has_all_words and ctx.options.weighting is None:
        ctx.options = replace(ctx.options, weighting="log-tfidf")
        guessed["weighting"] = "log-tfidf"
    return with_read_info(take_features(data, np.flatnonzero(kept)), guessed=guessed)


def _nouns(data: Dataset) -> tuple[str, str]:
    return ("word", "document") if data.kind == "text" else ("feature", "item")


def _is_english(data: Dataset, totals: np.ndarray) -> bool:
    stop = _among(data, words.english_stop_words())
    # Some of the list are words of other languages too, but these hardly are.
    telling = _among(data, frozenset(("the", "and", "with", "that", "this", "you", "is", "of")))
    share, sure = (totals[each].sum() / totals.sum() for each in (stop, telling))
    return bool(share > _ENGLISH or (share > _ENGLISH / 2 and sure > 0.03))


def _defaults(data: Dataset, totals: np.ndarray, given: dict[str, Any]) -> dict[str, Any]:
    is_english = _is_english(data, totals)
    usual = {**_NO_LIMITS, "stop_words": ("english",) * is_english, "max_words": _MOST_WORDS}
    if len(data.names) >= _ENOUGH_DOCUMENTS:
        # Without a list, being common is the only sign of a stop word.
        usual |= {"min_df": 2, "max_df": 0.95 if given.get("stop_words", is_english) else 0.7}
    return {name: value for name, value in usual.items() if name not in given}


def _among(data: Dataset, some: frozenset[str]) -> np.ndarray:
    return np.array([words.folded(name) in some for name in data.feature_names or ()], bool)


def _kept(
    data: Dataset, in_documents: np.ndarray, totals: np.ndarray, limits: dict[str, Any]
) -> tuple[np.ndarray, list[str]]:
    """A mask of the words, and a note on each limit that left some out."""
    kept, notes = np.ones(len(totals), bool), []
    noun, item = _nouns(data)

    def leave(mask: np.ndarray, which: str) -> None:
        if len(gone := np.flatnonzero(mask & kept)):
            first, names = gone[np.argsort(-totals[gone], kind="stable")[:3]], data.feature_names
            such = f", such as {', '.join(repr(names[n][:30]) for n in first)}" if names else ""
            notes.append(f"Left out {counted(len(gone), noun)} {which}{such}.")
            kept[gone] = False

    if listed := limits["stop_words"]:
        own = [word for word in listed if word != "english"]
        stop = {part for word in own for part in (words.folded(word), *words.words_of(word))}
        stop |= words.english_stop_words() if "english" in listed else set()
        whose = "the list of" if own else "the list of English"
        leave(_among(data, frozenset(stop)), f"on {whose} stop words")
    for name, sign, comparison in (("min_df", -1, "fewer"), ("max_df", 1, "more")):
        limit = limits[name]
        is_share = isinstance(limit, float) and limit <= 1
        count = round(limit * len(data.names), 9) if is_share else limit
        amount = f"{percent(limit)} of the {item}s" if is_share else counted(int(limit), item)
        leave(sign * (in_documents - count) > 0, f"found in {comparison} than {amount}")
    if most := limits["max_words"]:
        beyond = np.zeros_like(kept)
        beyond[np.argsort(-np.where(kept, totals, -1), kind="stable")[most:]] = True
        leave(beyond, f"beyond the {most:,} most frequent")
    return kept, notes
