"""A sample of real text that is installed already: what SciPy says of its functions."""

import inspect
import re
import warnings
from collections import Counter
from importlib import import_module

from nmfviz.data.readers.documents.corpus import Corpus

_SUBPACKAGES = ("integrate", "interpolate", "linalg", "ndimage", "optimize", "signal", "stats")
_MOST_EACH = 90
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_MARKUP = re.compile(r":math:`[^`]*`|:\w+:(?=`)|`+_*|\s*\[\w+\]_|<?https?://\S+|\*\*")
# Paragraphs that are pasted into many docstrings would be the strongest topics.
_MOST_COPIES = 3


def docstrings() -> Corpus:
    found = {name: _paragraphs(doc) for name, doc in _public_docstrings().items()}
    copies = Counter(_gist(each) for paragraphs in found.values() for each in set(paragraphs))
    corpus = Corpus([], [], [])
    assert corpus.labels is not None
    for subpackage in _SUBPACKAGES:
        texts = {
            name: "\n\n".join(each for each in paragraphs if copies[_gist(each)] <= _MOST_COPIES)
            for name, paragraphs in found.items()
            if name.rpartition(".")[0] == subpackage
        }
        longest = sorted(texts, key=lambda name: -len(texts[name]))[:_MOST_EACH]
        names = sorted(name for name in longest if len(texts[name].split()) >= 20)
        corpus.names += names
        corpus.texts += [texts[name] for name in names]
        corpus.labels += [subpackage] * len(names)
    return corpus


def _public_docstrings() -> dict[str, str]:
    found = {}
    with warnings.catch_warnings(action="ignore"):  # of names that are deprecated
        for subpackage in _SUBPACKAGES:
            module = import_module(f"scipy.{subpackage}")
            for name in sorted(module.__all__):
                member = getattr(module, name, None)
                # The classes of signal are variants of one, and described alike.
                if inspect.isroutine(member) or (
                    inspect.isclass(member) and subpackage != "signal"
                ):
                    found[f"{subpackage}.{name}"] = inspect.cleandoc(member.__doc__ or "")
    return found


def _paragraphs(doc: str) -> list[str]:
    """The prose of its summary and notes, without code, formulas and tables."""
    summary, *rest = _SECTION.split(doc.partition("**Array API")[0])
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    blocks = re.split(r"\n\s*\n", f"{summary}\n\n{sections.get('Notes', '')}")
    prose = [block for block in blocks if not re.match(r"\s|\.\. |>>>|[=+|-]{2}|\w+\(", block)]
    texts = (" ".join(_MARKUP.sub("", block).split()) for block in prose)
    return [text for text in texts if len(text.split()) > 2]


def _gist(paragraph: str) -> str:
    return paragraph[:50]
