"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "missing", "\\n")
) | frozenset(("-", "--", "–", "—", "?", "."))
# Below or above what could be measured, and a spreadsheet's failed formula.
_NO_READING = re.compile(
    r"[<>≤≥＜＞]=?\s*(-?[\d.,]+(e[+-]?\d+)?|[a-z. ]{2,6})|lo[dq]|b\.?[dq]\.?l\.?"
    r"|n[./]? ?d\.?|n\. ?\w\.|k\. ?a\.|#[^\s#]+[!?]|#n/?[vd]|\.{2,3}|…|-{3,}|:"
)
_PLAIN = re.compile(r" *-?\d+([.,]\d+)?([eE][+-]?\d+)? *")
_TRUTH = {"true": 1.0, "false": 0.0}
_WRAPPING = re.compile(r"""^='?"|"$|^'|[$€£¥%\u200b\ufeff]""")
_LOOKALIKES = str.maketrans("−－．，", "--.,")  # `float` itself reads full-width digits
_FORM = str.maketrans("23456789", "11111111")
_GROUP_MARKS = " '’\u00a0\u202f\u2009"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    mark = f"[{group}{_GROUP_MARKS}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({mark}\d{{2,3}})*{mark}\d{{3}})"
    return re.compile(rf"[+-]?({whole}([{point}]\d*)?|[{point}]\d+)([eEdD][+-]?\d+)?")


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", "," + _GROUP_MARKS),
    ",": str.maketrans(",dD", ".ee", "." + _GROUP_MARKS),
}


class Exact(str):
    """A cell that a spreadsheet stored as a number: its point is a decimal point."""


def _bare(cell: str) -> str:
    plain = cell.strip().translate(_LOOKALIKES)
    bare = _WRAPPING.sub("", plain).strip()
    if bare.startswith("(") and bare.endswith(")"):  # an accountant's minus
        return f"-{bare[1:-1].strip()}"
    return f"-{bare[:-1]}" if bare.endswith("-") and len(bare) > 1 else bare


def is_missing(cell: str) -> bool:
    word = cell.strip().lower()
    return word in MISSING or bool(_NO_READING.fullmatch(word))


class Missing:
    """The usual ways to write a missing value, and more words and numbers for it."""

    def __init__(self, more: Iterable[str | float] = ()) -> None:
        more = list(more)
        self.words = {word.strip().lower() for word in more if isinstance(word, str)}
        found = (number(each) if isinstance(each, str) else each for each in more)
        self.numbers = [each for each in found if each is not None and not math.isnan(each)]

    def __contains__(self, cell: str) -> bool:
        return is_missing(cell) or cell.strip().lower() in self.words

    def sort_of(self, cell: str) -> str:
        """One letter: the cell is a number, empty, missing or a word."""
        if _PLAIN.fullmatch(cell):
            return "n"
        if not cell.strip():
            return "e"
        return "m" if cell in self else "n" if is_number(cell) else "w"


def number(cell: str, decimal: str = "") -> float | None:
    """NaN if missing, None if no number. Without `decimal`, a comma in it is the decimal mark."""
    decimal = decimal or ("," if "," in cell else ".")
    if isinstance(cell, Exact):
        return float(cell)
    if _PLAIN.fullmatch(cell) and ("," if decimal == "." else ".") not in cell:
        return float(cell.replace(",", "."))
    if is_missing(cell):
        return math.nan
    bare = _bare(cell)
    if _WRITTEN[decimal].fullmatch(bare):
        return float(bare.translate(_TO_PYTHON[decimal]))
    if bare.lower().lstrip("+-") in ("inf", "infinity"):
        return float(bare)
    return _TRUTH.get(bare.lower())


def numbers(cells: list[str], decimal: str) -> list[float | None]:
    """`number` of each, quickly for those that are plain."""
    joined = "".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):  # `float` allows 1_000
        return [number(cell, decimal) for cell in cells]
    found: list[float | None] = []
    for cell in cells:
        try:
            found.append(float(cell if decimal == "." else cell.replace(",", ".")))
        except ValueError:
            found.append(number(cell, decimal))
    return found


def is_number(cell: str) -> bool:
    return not is_missing(cell) and any(number(cell, mark) is not None for mark in ".,")


def decimal_marks(cell: str) -> str:
    """The marks with which this is a number, if it has either: ".," for 1,234 and for 1.234."""
    if isinstance(cell, Exact) or ("." not in cell and "," not in cell):
        return ""
    return "".join(mark for mark in ".," if _WRITTEN[mark].fullmatch(_bare(cell)))


def forms(cells: Iterable[str]) -> set[str]:
    """The few ways in which many cells are written, with 1 for each digit but 0."""
    return set("\0".join(c for c in cells if not isinstance(c, Exact)).translate(_FORM).split("\0"))
