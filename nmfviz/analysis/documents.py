"""Which part accounts for each word of a document."""

from collections.abc import Iterator, Mapping

import numpy as np

from nmfviz.data.words import spans


def word_parts(weights: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each word, the part that supplies most of it in this item (−1 if none), and its share."""
    amounts = np.abs(weights[:, None].astype(np.float64) * basis)
    totals = amounts.sum(axis=0)
    parts = np.where(totals > 0, amounts.argmax(axis=0), -1)
    return parts, amounts.max(axis=0) / np.where(totals > 0, totals, 1)


def stretches(text: str, columns: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    """The whole text in pieces: a word of the vocabulary with its column, or the rest with −1."""
    done = 0
    for start, end, word in spans(text):
        if word in columns and end > done:  # pairs of characters overlap
            yield from ((text[done:start], -1), (text[max(start, done) : end], columns[word]))
            done = end
    yield text[done:], -1
