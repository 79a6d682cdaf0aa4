"""What a word is, and how many of each the documents hold."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from nmfviz.data.sparse_values import canonical

# Scripts that put no spaces between words: Thai and Lao, Burmese, Khmer, kana and Han.
_UNSPACED = (
    "\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u309f"
    "\u30a1-\u30fa\u30fc-\u30ff\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\uff66-\uff9f"
    "\U00020000-\U000323af"
)
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
_MARKUP = re.compile(
    r"""</?[A-Za-z]\w*( [^<>]{0,200}[="'][^<>]{0,200})? ?/?>|&#?\w{2,6};|https?://[!-~]+"""
)
# What is left of contractions, and common verbs, which scikit-learn's list lacks.
_MORE_ENGLISH = (
    "aren couldn didn doesn don hadn hasn haven isn ll shouldn ve wasn weren wouldn "
    "did does doing having just said says"
)


@cache
def _word() -> re.Pattern[str]:
    """A letter and then more letters or digits. `\\w` alone would split at vowel signs."""
    signs = (chr(code) for code in range(0x300, 0x2100))
    marks = "".join(sign for sign in signs if unicodedata.category(sign)[0] == "M")
    plain = rf"[^\W_{_UNSPACED}]"
    return re.compile(rf"(?<!{plain})[^\W\d_{_UNSPACED}](?:{plain}+|[{marks}]+)+")


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("İ", "i").lower()


def _without_markup(text: str) -> str:
    """Every word keeps its place."""
    return _MARKUP.sub(lambda found: " " * len(found[0]), text)


def _pairs(text: str) -> Iterator[tuple[int, int]]:
    """Without a dictionary, each two neighbouring characters stand in for a word."""
    for run in () if text.isascii() else _UNSPACED_RUN.finditer(text):
        start, end = run.span()
        yield from ((at, min(at + 2, end)) for at in range(start, max(end - 1, start + 1)))


def words_of(text: str) -> list[str]:
    text = folded(_without_markup(text))
    return _word().findall(text) + [text[start:end] for start, end in _pairs(text)]


def spans(text: str) -> list[tuple[int, int, str]]:
    """Where each word lies in the text, in order, and the word as it is counted. Pairs overlap."""
    text = _without_markup(text)
    places = sorted([*(match.span() for match in _word().finditer(text)), *_pairs(text)])
    return [(start, end, folded(text[start:end])) for start, end in places]


def has_pairs(words: Iterable[str]) -> bool:
    return any(map(_UNSPACED_RUN.match, words))


def length(text: str) -> int:
    """About how many words it has."""
    return len(_word().findall(text)) + sum(map(len, _UNSPACED_RUN.findall(text))) // 2


def english_stop_words() -> frozenset[str]:
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    return ENGLISH_STOP_WORDS | frozenset(_MORE_ENGLISH.split())


def count(texts: Iterable[str], documents: int) -> tuple[Any, list[str]]:
    """The counts, documents × words, and the words in alphabetical order. There may be none."""
    from scipy.sparse import csr_array
    from sklearn.feature_extraction.text import CountVectorizer

    vectorizer = CountVectorizer(analyzer=words_of, dtype=np.float32)
    try:
        counts = vectorizer.fit_transform(texts)
    except ValueError as error:
        if "empty vocabulary" not in str(error):
            raise
        return csr_array((documents, 0), dtype=np.float32), []
    # Its own list of the words would pad each to the length of the longest.
    return canonical(counts), sorted(vectorizer.vocabulary_)
