"""Numbers as people and spreadsheets write them."""

import math
import re
from contextlib import suppress

MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "missing", "\\n")
) | frozenset(("-", "--", "–", "—", "?", "."))
_TRUTH = {"true": 1.0, "false": 0.0}
_WRAPPING = re.compile(r"""^='?"|"$|^'|[$€£¥%\u200b\ufeff]""")
_LOOKALIKES = str.maketrans("−－．，", "--.,")  # `float` itself reads full-width digits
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
    return cell.strip().lower() in MISSING


def number(cell: str, decimal: str = "") -> float | None:
    """NaN if missing, None if no number. Without `decimal`, a comma in it is the decimal mark."""
    decimal = decimal or ("," if "," in cell else ".")
    if isinstance(cell, Exact):
        return float(cell)
    if is_missing(cell):
        return math.nan
    bare = _bare(cell)
    if _WRITTEN[decimal].fullmatch(bare):
        return float(bare.translate(_TO_PYTHON[decimal]))
    if bare.lower().lstrip("+-") in ("inf", "infinity"):
        return float(bare)
    return _TRUTH.get(bare.lower())


def numbers(cells: list[str], decimal: str) -> list[float | None]:
    """`number` of each, quickly where all are plain."""
    joined = "\n".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):  # `float` allows 1_000
        pointed = cells if decimal == "." else joined.replace(",", ".").split("\n", len(cells) - 1)
        with suppress(ValueError):
            return [float(cell) for cell in pointed]
    return [number(cell, decimal) for cell in cells]


def is_number(cell: str) -> bool:
    return not is_missing(cell) and any(number(cell, mark) is not None for mark in ".,")


def decimal_marks(cell: str) -> str:
    """The marks with which this is a number, if it has either: ".," for 1,234 and for 1.234."""
    if isinstance(cell, Exact) or ("." not in cell and "," not in cell):
        return ""
    return "".join(mark for mark in ".," if _WRITTEN[mark].fullmatch(_bare(cell)))
