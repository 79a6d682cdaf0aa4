"""What a heading suggests. It tips the balance where a column's content leaves doubt."""

import re

import numpy as np

from nmfviz.data.readers.tables.numerals import number
from nmfviz.data.readers.tables.sequences import is_monotonic


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# All are for `fullmatch`.
NAMES = _any(r"|#|(\w+[ _.])?name|index|idx|row|item|sample|unnamed: 0")
IDENTIFIER = _any(r"(.*[ _.-])?(id|uid|identifier)|id[ _.-].*|.*(?-i:[a-z\d]I[Dd])")
SERIAL = _any(
    r"(.*[ _.-])?(no|nr|n[°º]|num|number|num[eé]ro|número|code|c[oó]digo|key|№|номер)\.?"
    r"|.*(nummer|编号|序号|番号|번호)|subject|patient|participant|record|case|obs"
)
DATE = _any(r"(.*[ _.-])?(date|datum|fecha|дата|日期|日付|datetime|timestamp)")
LABEL = _any(r"labels?|class|target|category|group|digit|species")
WAVELENGTH = _any(
    r".*(wave ?_?length|wellenl|golflengte|longueur d|longitud de onda|lunghezza d|comprimento de"
    r"|длина волны|波[长長]|파장|λ).*|\W*(wl|lambda|nm|nanometers)\b.*"
)
SPECTRAL = _any(
    rf"{WAVELENGTH.pattern}|.*(wave ?_?number|wellenzahl|波数|raman.?shift|chemical.?shift|m/z"
    r"|2.?theta|2θ|binding.?energy).*|\W*(cm\^?-1|cm⁻¹|1/cm|ppm|k?ev|[km]?hz|mz|wave)\W*"
)
SPECTRAL_UNIT = _any(r".*[(\[/,_ ] ?(nm|[µμu]m|cm\^?-1|cm⁻¹|1/cm|k?ev|[km]?hz|нм)[)\]]?")
TIME = _any(r"\W*(t|time|zeit|temps|tiempo|tempo|время|时间|時間|date|day|year|hour|min)s?(\b|_).*")
AXIS = _any(
    rf"{SPECTRAL.pattern}|{SPECTRAL_UNIT.pattern}|{TIME.pattern}"
    r"|\W*(freq|frequency|energy|channel|pixel)\b.*"
)
MEASURE = _any(
    r".*([(\[].+[)\]]|[%$€£]|pop(ulation)?\b|income|salary|price|cost|revenue|sales|gdp|area|mass"
    r"|weight|volume|amount|count(s|\b)|reads|intensity|total|einwohner|preis|umsatz).*"
)
# Each of these may head a measurement as well: nitric oxide, a number of things, a glycaemic index.
AMBIGUOUS = _any(r"no|num|number|index|idx")
SYMBOL = re.compile(r"[A-Z][a-z]?")  # of an element
POSITION = _any(r"(\w+[ _.])?(start|end|stop|length|width|pos|position)")
UNCERTAINTY = _any(r"(.*[ _.])?(err|error|sd|std|stdev|stddev|sem|esd|sigma|uncertainty)")
TOTAL = _any(r"\s*(grand |sub-? ?)?(totals?|sum|summe|gesamt)\s*:?\s*")
PIXEL = _any(r"(pixel|px|pix)[ _]?\d+|\d+x\d+|pixel_\d+_\d+")

_AFFIXED = re.compile(r"(\D*?)(-?\d+(?:[.,]\d+)?)(\D*(?:-1\W?)?)")


def plain_axis(headings: list[str]) -> np.ndarray | None:
    """The headings as numbers, if they are three or more that rise or fall."""
    axis = np.array([number(heading) for heading in headings], float)
    return axis if len(axis) > 2 and is_monotonic(axis) else None


def affixed_axis(headings: list[str]) -> np.ndarray | None:
    """The same for 400 nm, 410 nm … or X400, X410 …, but not for V1, V2 …"""
    found = [match for heading in headings if (match := _AFFIXED.fullmatch(heading))]
    if len(found) < len(headings) or len({(match[1], match[3]) for match in found}) != 1:
        return None
    axis = plain_axis([match[2] for match in found])
    return None if axis is None or (abs(axis[0]) <= 1 and (np.diff(axis) == 1).all()) else axis
