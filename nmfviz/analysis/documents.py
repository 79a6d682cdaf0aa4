"""Which part accounts for each word of a document."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

import numpy as np

_WORD = re.compile(r"[\w\u0300-\u036f]+")  # with any combining accents


def word_parts(weights: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each word, the part that supplies most of it in this item (−1 if none), and its share."""
    amounts = np.abs(weights[:, None].astype(np.float64) * basis)
    totals = amounts.sum(axis=0)
    parts = np.where(totals > 0, amounts.argmax(axis=0), -1)
    return parts, amounts.max(axis=0) / np.where(totals > 0, totals, 1)


def stretches(text: str, columns: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    """The whole text in pieces: a word of the vocabulary with its column, or the rest with −1."""
    done = 0
    for word in _WORD.finditer(text):
        if (column := columns.get(word[0].lower(), columns.get(_folded(word[0])))) is not None:
            yield from ((text[done : word.start()], -1), (word[0], column))
            done = word.end()
    yield text[done:], -1


def _folded(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
