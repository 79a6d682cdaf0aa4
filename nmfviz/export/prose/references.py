"""The works that methods, constraints and data come from.

In references.bib, the comment above each entry is how plain text cites it.
"""

import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import NamedTuple

from nmfviz.constraints.base import Constraint
from nmfviz.data.dataset import Dataset
from nmfviz.solvers.record import Algorithm

# How a constraint's `source` names each work.
_SOURCES = {
    "Hoyer": "hoyer2004",
    "Ho et al.": "ho2008",
    "Lin": "lin2007",
    "Gillis and Glineur": "gillis2010",
    "Cichocki": "cichocki2008",
    "Yanez": "yanez2014",
}
# And how a dataset's `credit` does.
_CREDITS = {
    "Huang, Ramesh, Berg and Learned-Miller": "huang2007",
    "CBCL Face Database #1": "cbcl",
    "Olivetti Research Laboratory": "orl",
    "Donoho and Stodden (2003)": "donoho2003",
    "Zhu (2017)": "zhu2017",
    "Greene and Cunningham (2006)": "greene2006",
    "an experiment of Ho, Van Dooren": "ho2008",
    "an experiment of Cichocki, Zdunek": "cichocki2008",
}


class Reference(NamedTuple):
    label: str
    entry: str


@cache
def references() -> dict[str, Reference]:
    text = Path(__file__).with_name("references.bib").read_text(encoding="utf-8")
    found = re.finditer(r"^% (.+)\n(@\w+\{(\w+),.*\n(?: .*\n)+\})", text, re.MULTILINE)
    return {each[3]: Reference(each[1], each[2]) for each in found}


def of_algorithm(record: Algorithm) -> list[str]:
    """A key is the first author and the year of each work that the record cites."""
    keys = ["lee2001"] * ("Lee–Seung" in record.title)
    for author, year in re.findall(r"(?:^|; )([A-Z]\w+)[^;(]*\((\d{4})\)", record.citation):
        letters = unicodedata.normalize("NFD", author).encode("ascii", "ignore").decode()
        keys.append(letters.lower() + year)
    return keys


def of_constraint(constraint: Constraint) -> list[str]:
    return [key for words, key in _SOURCES.items() if words in constraint.source]


def of_data(data: Dataset) -> list[str]:
    return [key for words, key in _CREDITS.items() if words in data.credit]
