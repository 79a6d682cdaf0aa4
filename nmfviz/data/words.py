"""What a word is, and how many of each the documents hold."""

import html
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
_UNSEEN = (
    r"<(?i:(script|style)\b(?:(?!<\1).)*?</\1\s*>|!--(?:(?!<!--).)*?-->|(?:!doctype|\?xml)[^<>]*>)"
)
_MARKUP = re.compile(
    _UNSEEN
    + r"""|</?[A-Za-z]\w*( [^<>]{0,200}[="'][^<>]{0,200})? ?/?>|&#?\w{2,8};|https?://[!-~]+""",
    re.DOTALL,
)
_INLINE = re.compile(
    r"</?(a|b|i|u|em|strong|span|font|code)(\s[^<>]*)?>|<!\[CDATA\[|]]>", re.IGNORECASE
)
_APOSTROPHES = "’‘´`＇"
_FILLER = "\u034f"  # a mark with no shape, which holds a place within a word
# Contractions, what other programs leave of them, and common verbs. scikit-learn's list lacks them.
_MORE_ENGLISH = (
    "ain't aren't can't couldn't daren't didn't doesn't don't hadn't hasn't haven't isn't mightn't "
    "mustn't needn't oughtn't shan't shouldn't wasn't weren't won't wouldn't "
    "aren couldn didn doesn don hadn hasn isn ll shouldn ve wasn weren wouldn "
    "did does doing having just said says"
)


@cache
def _word() -> re.Pattern[str]:
    """A letter and then more letters or digits. `\\w` alone would split at vowel signs."""
    signs = (chr(code) for code in range(0x300, 0x2100))
    marks = "".join(sign for sign in signs if unicodedata.category(sign)[0] == "M")
    plain = rf"[^\W_{_UNSPACED}]"
    negation = rf"(?:'(?<=[nN]'){_FILLER}*[tT](?!{plain}))?"  # "won't" is not "won"
    return re.compile(rf"(?<!{plain})[^\W\d_{_UNSPACED}](?:{plain}+|[{marks}]+)+{negation}")


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace(_FILLER, "")).replace("İ", "i").lower()


def _without_markup(text: str) -> str:
    """Every word keeps its place."""

    def replaced(found: re.Match[str]) -> str:
        sign = html.unescape(found[0]) if found[0][0] == "&" else ""
        if len(sign) == 1 and (sign.isalpha() or sign in f"'\xad{_APOSTROPHES}"):
            return sign.strip("\xad").ljust(len(found[0]), _FILLER)
        return " " * len(found[0])

    text = _MARKUP.sub(replaced, text).replace("nʼt", "n't")
    for apostrophe in _APOSTROPHES:
        text = text.replace(apostrophe, "'")
    return text


def readable(page: str) -> str:
    """The text of an HTML or XML file, with a line for each paragraph."""
    page = _INLINE.sub("", re.sub(_UNSEEN, " ", page, flags=re.DOTALL))
    pieces = re.split(r"<[/?!]?[^\W\d][^<>]*>", page)
    lines = (" ".join(html.unescape(piece).split()) for piece in pieces)
    return "\n".join(filter(None, lines))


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
