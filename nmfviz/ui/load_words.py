"""The options of `load` as the Data page words them, for its controls and for messages.

Readers write their notes and errors for Python. They name an option as `name=value`, by a name
with an underscore, or as `name is for …`, `name must be …` or `leave name out`.
"""

import ast
import re
from typing import Any

LABELS = {
    "kind": "Kind of item",
    "variable": "Variable",
    "items_in": "Items are in",
    "item_shape": "Shape of an item",
    "order": "Pixel order",
    "transpose": "Transpose",
    "header": "The first row is a header",
    "total_row": "Pass over a total row",
    "missing": "Words for missing",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "documents_in": "A document is",
    "stop_words": "Stop words",
    "min_df": "Fewest documents for a word",
    "max_df": "Most documents for a word",
    "max_words": "Most words",
    "weighting": "Weighting",
    "window": "Frame length",
    "patches": "Patch size",
    "tiles": "Cut the picture into",
    "subset": "Subset",
    "colour": "Colour",
    "size": "Size",
    "fit": "Pictures of another shape",
    "negatives": "Negative values",
    "invert": "Invert",
    "log1p": "Logarithm",
    "scale_features": "Scale each feature",
    "normalize": "Normalize each item",
    "noise": "Noise",
    "noise_kind": "Kind of noise",
    "hide": "Hidden values",
    "hide_kind": "Hide them",
    "seed": "Seed",
    "counting_noise": "The usual scaling for counting noise",
}
# These are set above each column.
ROLES = {
    "keep_columns": "Values",
    "index_column": "Names",
    "label_column": "Label",
    "drop_columns": "Left out",
    "text_column": "Text",
}
CHOICES: dict[str, dict[str, Any]] = {
    "kind": {
        "Records": "table",
        "Curves": "curves",
        "Pictures": "images",
        "Bands of a cube": "spectral",
        "Documents": "text",
    },
    "documents_in": {"Each file": "files", "Each line": "lines", "Each paragraph": "paragraphs"},
    "weighting": {"Counts": "counts", "TF-IDF": "tfidf", "Log TF-IDF": "log-tfidf"},
    "items_in": {"Rows": "rows", "Columns": "columns"},
    "order": {"By rows (NumPy)": "C", "By columns (MATLAB)": "F"},
    "separator": {
        "Automatic": None,
        "Comma": ",",
        "Semicolon": ";",
        "Tab": "\t",
        "Space": " ",
        "Bar": "|",
    },
    "decimal": {"Automatic": None, "Point: 1.5": ".", "Comma: 1,5": ","},
    "fit": {"Crop the edges": "crop", "Pad with black": "pad", "Stretch": "stretch"},
    "negatives": {"Ask": None, "Set them to 0": "clip", "Raise all values": "shift"},
    "scale_features": {
        "No": None,
        "Largest value 1": "max",
        "Mean 1": "mean",
        "Standard deviation 1": "std",
    },
    "normalize": {
        "No": None,
        "Largest value 1": "max",
        "From 0 to 1": "range",
        "Sum 1": "sum",
        "Length 1": "norm",
    },
    "noise_kind": {
        "Gaussian": "gaussian",
        "Poisson": "poisson",
        "Salt and pepper": "salt-and-pepper",
        "One block": "block",
    },
    "hide_kind": {"Scattered": "scattered", "One block": "block"},
}

_NAMES = "|".join([*LABELS, *ROLES])
_JOINED = "|".join(name for name in (*LABELS, *ROLES) if "_" in name)
_KEYWORD = re.compile(
    r"""(?<![\w'])(?:'[^']*'|"[^"]*")"""  # users' own words stay as they are
    rf"""|(?<![\w./-])(?:(?P<verb>[Uu]se |with )?(?P<set>{_NAMES})="""
    r"""(?P<value>"[^"]*"|\[[^]]*\]|\w+)"""
    rf"|(?P<article>(?:An|an|the|their|that) )?(?P<joined>{_JOINED})(?![\w/-]|\.\w))"
    rf"|(?:^|(?<=\. ))(?P<subject>{_NAMES})(?= is for | must be )"
    rf"|(?<=eave )(?P<left>{_NAMES})(?= out)"
    r"|(?P<python>with nmfviz\.\w+ or |name it in drop_columns or )"
    r'|(?P<axis>as index_column with items_in="columns")'
)


def in_app_words(message: str) -> str:
    """A note or an error of loading, with the page's controls in place of Python's keywords."""
    return _KEYWORD.sub(_reworded, message)


def doubted(note: str) -> str | None:
    """What a note doubts to be data, in a word or two. None if it is no such note."""
    subject, sign, _ = note.partition(" is factorized with the rest")
    if not sign:
        return None
    if quoted := re.search(r"""'[^']*'|"[^"]*\"""", subject):
        name = quoted[0][1:-1]
        return f"“{name if len(name) <= 16 else name[:15] + '…'}”"
    is_layout = subject.startswith(("Each", "A "))
    return "the layout" if is_layout else subject.lower().removeprefix("the ")


def _reworded(match: re.Match[str]) -> str:
    if match["python"]:
        return ""
    if match["axis"]:
        return "the role “Axis”"
    if match["set"]:
        return _setting(match["verb"] or "", match["set"], match["value"])
    name = match["joined"] or match["subject"] or match["left"]
    if not name:
        return match[0]
    if name in ROLES:
        return f"the role “{ROLES[name]}”"
    article = {"An ": "A ", "an ": "a "}.get(match["article"], match["article"] or "")
    return f"{article}“{LABELS[name]}”"


def _setting(verb: str, name: str, written: str) -> str:
    if name in ROLES:
        return f"{verb}the role “{ROLES[name]}”"
    try:
        value = ast.literal_eval(written)
    except (ValueError, SyntaxError):
        value = None
    label, uses = f"“{LABELS[name]}”", verb.lower() == "use "
    if isinstance(value, bool):
        state = "on" if value else "off"
        return (
            f"{'t' if verb.islower() else 'T'}urn {state} {label}"
            if uses
            else f"{verb}{label} {state}"
        )
    chosen = [words for words, each in CHOICES.get(name, {}).items() if each == value is not None]
    if name == "missing" and uses and isinstance(value, list) and value != [...]:
        return f"{'a' if verb.islower() else 'A'}dd it to {label}"
    if not chosen:
        return verb + label
    if uses:
        return f"{'s' if verb.islower() else 'S'}et {label} to “{chosen[0]}”"
    return f"{verb}{label} set to “{chosen[0]}”"
