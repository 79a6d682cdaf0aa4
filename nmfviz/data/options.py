"""The keywords of `load`, checked once."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, get_args

from nmfviz._errors import InputError, unknown
from nmfviz.data.dataset import Kind

Progress = Callable[[float, str], None]  # the share that is done, and what is being done
DAMAGE = ("salt-and-pepper", "block")  # the kinds of noise that replace a share of the values
_LANGUAGE = re.compile(
    "arabic|chinese|czech|danish|dutch|finnish|french|german|greek|hebrew|hindi|hungarian"
    "|indonesian|italian|japanese|korean|norwegian|persian|polish|portuguese|romanian|russian"
    "|spanish|swedish|thai|turkish|ukrainian|vietnamese|deutsch|français|español|en|eng|de|fr|es",
    re.IGNORECASE,
)


class NeedsOption(InputError):
    """One option would cure it, so the Data page can offer each value as a button."""

    option = ""
    choices: ClassVar[dict[str, str]] = {}  # each value, in words


def _option(default: Any, wanted: str, accepts: Callable[[Any], bool]) -> Any:
    return field(default=default, metadata={"wanted": wanted, "accepts": accepts})


def _whole(value: Any, least: int = 1) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _wholes(value: Any, *lengths: int) -> bool:
    return isinstance(value, tuple) and len(value) in lengths and all(map(_whole, value))


def _between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) < high


def _flag(default: bool | None) -> Any:
    return _option(default, "True or False", lambda v: isinstance(v, bool))


def _choice(default: str | None, *choices: str) -> Any:
    wanted = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
    return _option(default, wanted, lambda v: isinstance(v, str) and v in choices)


def _text(wanted: str) -> Any:
    return _option(None, wanted, lambda v: isinstance(v, str))


def _column() -> Any:
    wanted = "a column's heading, its place counted from 0, or False for none"
    return _option(None, wanted, lambda v: v is False or isinstance(v, str) or _whole(v, 0))


def _several(wanted: str, accepts: Callable[[Any], bool], default: Any = ()) -> Any:
    """A list, of which one alone may be given bare."""
    rule = {"wanted": wanted, "accepts": lambda v: all(map(accepts, v)), "several": True}
    return field(default=default, metadata=rule)


def _documents() -> Any:
    wanted = "a whole number of documents, or a share of them from 0.0 to 1.0"
    return _option(None, wanted, lambda v: _whole(v, 0) or (_between(v, 0, 2) and v <= 1))


def _columns() -> Any:
    wanted = "a list of headings, or of places counted from 0"
    return _several(wanted, lambda v: isinstance(v, str) or _whole(v, 0))


@dataclass(frozen=True)
class Options:
    """None leaves the choice to the reader. docs/data.md describes each."""

    kind: str | None = _choice(None, *get_args(Kind))
    # How an array holds its items
    variable: str | None = _text("the name of a variable or a sheet")
    items_in: str | None = _choice(None, "rows", "columns", "middle")
    item_shape: tuple[int, ...] | None = _option(
        None,
        "(height, width), (height, width, 3), (features,) or the lengths of a tensor's axes",
        lambda v: _wholes(v, *range(1, 9)),
    )
    order: Literal["C", "F"] | None = _choice(None, "C", "F")
    transpose: bool | None = _flag(None)
    # Tables
    header: bool | None = _flag(None)
    index_column: str | int | None = _column()
    label_column: str | int | None = _column()
    drop_columns: tuple[str | int, ...] = _columns()
    keep_columns: tuple[str | int, ...] = _columns()
    total_row: bool | None = _flag(None)
    missing: tuple[str | float, ...] = _several(
        "a list of words or numbers", lambda v: isinstance(v, str) or _between(v, -1e308, 1e308)
    )
    separator: str | None = _option(
        None, "one character", lambda v: isinstance(v, str) and len(v) == 1 and v not in '"\r\n'
    )
    decimal: str | None = _choice(None, ".", ",")
    encoding: str | None = _text("the name of an encoding, such as 'cp1252'")
    # Text
    text_column: str | int | None = _column()
    documents_in: str | None = _choice(None, "files", "lines", "paragraphs")
    # Sound
    window: int | None = _option(
        None, "a number of samples from 16 to 65536", lambda v: _whole(v, 16) and v <= 65536
    )
    # One picture
    patches: int | None = _option(
        None,
        "a side of 2 pixels or more, or False to keep the picture whole",
        lambda v: v is False or _whole(v, 2),
    )
    tiles: tuple[int, int] | None = _option(None, "(rows, columns)", lambda v: _wholes(v, 2))
    # Preparation, in the order it is applied
    subset: int | None = _option(None, "a number of items, 1 or more", _whole)
    colour: bool | None = _flag(None)
    size: int | tuple[int, int] | Literal["full"] | None = _option(
        None,
        "the longest side in pixels, (height, width) or 'full'",
        lambda v: _whole(v) or _wholes(v, 2) or (isinstance(v, str) and v == "full"),
    )
    fit: str = _choice("crop", "crop", "pad", "stretch")
    stop_words: tuple[str, ...] | None = _several(
        "'english', a list of words, or False for none", lambda v: isinstance(v, str), None
    )
    min_df: int | float | None = _documents()
    max_df: int | float | None = _documents()
    max_words: int | None = _option(None, "a number of words, 1 or more", _whole)
    negatives: str | None = _choice(None, "clip", "shift")
    weighting: str | None = _choice(None, "counts", "tfidf", "log-tfidf")
    invert: bool = _flag(False)
    log1p: bool = _flag(False)
    scale_features: str | None = _choice(None, "max", "mean", "std")
    normalize: str | None = _choice(None, "max", "range", "sum", "norm")
    noise: float = _option(0.0, "a share from 0 to 10", lambda v: _between(v, 0, 10.001))
    noise_kind: str = _choice("gaussian", "gaussian", "poisson", *DAMAGE)
    hide: float = _option(0.0, "a share from 0 to under 1", lambda v: _between(v, 0, 1))
    hide_kind: str = _choice("scattered", "scattered", "block")
    seed: int = _option(0, "a whole number, 0 or more", lambda v: _whole(v, 0))
    counting_noise: bool | None = _flag(None)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Options":
        rules = {option.name: option.metadata for option in fields(cls)}
        given: dict[str, Any] = {}
        for name, raw in keywords.items():
            if name not in rules:
                raise unknown("option of load", name, rules)
            if raw is None:
                continue
            given[name] = () if name == "stop_words" and raw is False else _plain(raw)
            if "several" in rules[name] and not isinstance(given[name], tuple):
                given[name] = (given[name],)
            if not rules[name]["accepts"](given[name]):
                raise InputError(f"{name} must be {rules[name]['wanted']}, not {raw!r}.")
        if listed := given.get("stop_words"):
            given["stop_words"] = _stop_words(listed, isinstance(keywords["stop_words"], str))
        if given.get("patches") and "tiles" in given:
            raise InputError("A picture is cut into patches or into tiles. Give only one of them.")
        if given.get("noise_kind") in DAMAGE and given.get("noise", 0) > 1:
            raise InputError(
                f"With noise_kind={given['noise_kind']!r}, noise is the share that is damaged. "
                "Give one from 0 to 1."
            )
        return cls(**given)

    @property
    def cuts(self) -> bool:
        return bool(self.patches or self.tiles)

    @property
    def reduces(self) -> bool:
        """Whether preparation may leave fewer values than the file holds."""
        return self.subset is not None or self.size not in (None, "full")

    def keywords(self) -> dict[str, Any]:
        """What `load` needs to repeat these options."""
        pairs = ((option, getattr(self, option.name)) for option in fields(self))
        return {option.name: value for option, value in pairs if value != option.default}


def _stop_words(listed: tuple[str, ...], is_bare: bool) -> tuple[str, ...]:
    """A command line gives them as one string. Within a list, any word is taken at its word."""
    text = " ".join(listed).strip()
    if is_bare and _LANGUAGE.fullmatch(text):
        raise InputError(
            f"The only list of stop words here is 'english'. For {text!r}, give the words "
            f"themselves, as a list or between commas. To leave out that one word, write '{text},'."
        )
    if (
        re.fullmatch(
            r"[^,\n]*\.(txt|csv|tsv|json|lst|list|dat)|[^,\s]*[/\\][^,\s]*", text, re.IGNORECASE
        )
        and is_bare
    ):
        raise InputError(
            f"stop_words must be the words themselves, not a file. Give open({text!r}).read()."
        )
    found = text.replace(",", " ").split()
    return tuple(dict.fromkeys("english" if word.lower() == "english" else word for word in found))


def _plain(value: Any) -> Any:
    """Python's own types, so that options survive JSON and `repr`."""
    if hasattr(value, "tolist"):  # NumPy's and pandas'
        value = value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return tuple(map(_plain, value)) if isinstance(value, list | tuple | range) else value
