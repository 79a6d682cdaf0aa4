"""Strings in memory, each of which is a document."""

import os
import re
from typing import Any

import numpy as np

from nmfviz.data import words
from nmfviz.data.dataset import numbered
from nmfviz.data.readers.documents.corpus import Corpus

_FILE_NAME = re.compile(
    r"\S+\.[A-Za-z]\w*|(\S+ ){1,5}\S*[\w)]\.[A-Za-z]\w{1,3}|\S*[/\\]\S*|(~|\.{0,2}|\w:)[/\\].*"
)
_SURE = re.compile(
    r"^(~|\.{0,2}|\w:)[/\\]|[/\\]$|^\w+://\S+$"
    r"|\.(txt|md|rst|[ct]sv|xlsx|parquet|jsonl?|x?html?|xml|pdf|docx?|zip|tar|t?gz|mtx|np[yz]|mat|h5(ad)?)$",
    re.IGNORECASE,
)


def is_path(text: str) -> bool:
    """Whether it names a file, or was meant to."""
    if len(text) > 1000 or not text.strip():
        return False
    return bool(_FILE_NAME.fullmatch(text)) or os.path.lexists(os.path.expanduser(text))  # noqa: PTH111


def is_surely_path(text: str) -> bool:
    """Unlike "cricket/tennis" or "see scipy.org"."""
    return is_path(text) and bool(
        _SURE.search(text) or os.path.lexists(os.path.expanduser(text))  # noqa: PTH111
    )


def of_strings(source: Any, is_text: bool) -> Corpus | None:
    """None unless it is a list, an array or a Series of texts. Only a list may hold paths."""
    is_list = isinstance(source, list | tuple)
    if not (is_list or (getattr(source, "ndim", 0) == 1 and source.dtype.kind in "OUT")):
        return None
    if not all(isinstance(each, str) or _is_absent(each) for each in source):
        return None
    texts = [str(each) if isinstance(each, str) else "" for each in source]
    some = [text for text in texts if text][:200]
    if not some and not (is_text and texts):
        return None
    if is_list and 2 * sum(map(is_path, some)) > len(some):
        return None
    if not (is_text or any(words.length(text) > 1 for text in some)):
        return None
    index = getattr(source, "index", None)
    is_named = getattr(index, "dtype", np.dtype(int)).kind not in "iu"
    return Corpus(texts, list(map(str, index)) if is_named else numbered(len(texts), "document"))  # type: ignore[arg-type]


def _is_absent(value: Any) -> bool:
    return (
        value is None
        or (isinstance(value, float) and value != value)
        or repr(type(value)).endswith("NAType'>")
    )
