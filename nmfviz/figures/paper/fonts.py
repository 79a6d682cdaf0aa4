"""Fonts that hold every character of a figure, and their embedding in SVG."""

import base64
import io
import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from matplotlib import font_manager, ft2font

from nmfviz.figures.specs import Figure, words

if TYPE_CHECKING:
    from fontTools.ttLib import TTFont

# Matplotlib ships these, so most figures come out the same on every machine.
_SANS = ("DejaVu Sans",)
_SERIF = ("STIXGeneral", "DejaVu Sans")
_PREFERRED = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "PingFang SC")
# Matplotlib's placeholders and TeX fonts claim characters that they draw as something else.
_UNFIT = re.compile(r"Last ?Resort|cm[a-z]+10|STIX(Size|NonUni)|.*Emoji")
_SHAPED = re.compile("[\u0300-\u036f\u0590-\u1dff]")  # accents, Arabic and Indic scripts
_IN_NUMBERS = "0123456789.,−-+e×⁰¹²³⁴⁵⁶⁷⁸⁹⁻…"


class Fonts(NamedTuple):
    families: dict[str, str]  # in order of use: a family, and the characters it supplies
    missing: str  # characters that no font on this machine has

    @property
    def truetype(self) -> bool:
        return all(_has_truetype_outlines(family) for family in self.families)


def fonts_for(spec: Figure, serif: bool = False) -> Fonts:
    wanted = {sign for text in words(spec) for sign in text if sign.isprintable()}
    return _covering(
        "".join(sorted(wanted | set(_IN_NUMBERS) | set("Data tile row grid max"))), serif
    )


def font_file(text: str) -> str:
    """The font for its rarest characters, for drawing that cannot mix fonts."""
    families = _covering("".join(sorted(set(text))), False).families
    rare = [family for family in families if family not in _SANS]
    return str(_path((rare or _SANS)[0]))


@lru_cache(maxsize=256)
def _covering(characters: str, serif: bool) -> Fonts:
    families = {}
    for family in (*(_SERIF if serif else _SANS), *installed()):
        font = ft2font.FT2Font(_path(family), **_face(family))
        if found := "".join(sign for sign in characters if font.get_char_index(ord(sign))):
            families[family] = found
            characters = "".join(sign for sign in characters if sign not in found)
        if not characters:
            break
    return Fonts(families, characters)


def installed() -> list[str]:
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and not _UNFIT.match(font.name)
    }
    return sorted(names, key=lambda name: (name not in _PREFERRED, "Sans" not in name, name))


@cache
def _path(family: str) -> str:
    # Matplotlib complains on stderr if it is asked for a weight that the family lacks.
    fonts = font_manager.fontManager.ttflist
    weights = [font.weight for font in fonts if (font.name, font.style) == (family, "normal")]
    weight = min(weights, key=lambda w: abs(w - 400) if isinstance(w, int) else 0)
    return font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight))


def _face(family: str) -> dict:
    """Which font of a collection; Matplotlib before 3.11 knows only the first."""
    index = getattr(_path(family), "face_index", 0)
    return {"face_index": index} if index else {}


@cache
def _has_truetype_outlines(family: str) -> bool:
    with _open(family) as font:
        return "glyf" in font


def _open(family: str) -> "TTFont":
    from fontTools.ttLib import TTFont

    number = _face(family).get("face_index", 0)
    return TTFont(str(_path(family)), fontNumber=number, recalcTimestamp=False, lazy=True)


def embed_in_svg(svg: bytes, fonts: Fonts) -> bytes:
    """Matplotlib's SVG only names its fonts. Add the glyphs that it uses."""
    faces = "".join(
        f"@font-face{{font-family:'{family}';"
        f"src:url(data:font/woff;base64,{_woff(family, signs)})}}"
        for family, signs in fonts.families.items()
    )
    opening = b'<style type="text/css">'
    return svg.replace(opening, opening + faces.encode(), 1)


@lru_cache(maxsize=32)
def _woff(family: str, characters: str) -> str:
    from fontTools import subset

    options = subset.Options(hinting=False)
    options.drop_tables += ["FFTM", "MATH", "kern"]
    if not _SHAPED.search(characters):
        options.drop_tables += ["GDEF", "GPOS", "GSUB"]  # reading these takes most of the time
    cutter = subset.Subsetter(options)
    cutter.populate(text=characters)
    file = io.BytesIO()
    with _open(family) as font:
        cutter.subset(font)
        font.flavor = "woff"
        font.save(file)
    return base64.b64encode(file.getvalue()).decode()
