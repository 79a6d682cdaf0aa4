import ast
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import nmfviz
from nmfviz.data.options import Options
from nmfviz.ui.load_words import LABELS, ROLES, in_app_words
from nmfviz.ui.shell import explain

NAMES = [option.name for option in fields(Options)]
ANY = "|".join(NAMES)
PYTHON = re.compile(
    rf"[a-z]_[a-z]|\b({ANY})=|\b(True|False)\b|nmfviz\.\w|[Ss]et ({ANY}) to|eave ({ANY}) out"
)


def sentences(path):
    """The strings of several words in a source file, with {} for what is filled in."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if isinstance(node, ast.JoinedStr | ast.Constant) and node not in skipped:
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "{}" for p in parts)
            if re.search(r"[a-z]+ [a-z]+ [a-z]+|[Uu]se ", text) and "\\" not in text:
                yield text


def test_no_keyword_is_left_in_any_message_of_any_reader():
    # options.py refuses values that no control gives.
    paths = [p for p in Path(nmfviz.data.__file__).parent.rglob("*.py") if p.name != "options.py"]
    written = [text for path in paths for text in sentences(path) if PYTHON.search(text)]
    assert len(written) > 20
    assert [text for text in map(in_app_words, written) if PYTHON.search(text)] == []


def test_every_option_has_a_control():
    assert sorted([*LABELS, *ROLES]) == sorted(NAMES)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Set “Negative values” to “Set them to 0”"),
        ({"size": 8}, "“Size” is for pictures"),
        ({"window": 64}, "“Frame length” is for a sound"),
        ({"item_shape": (5, 5)}, "A “Shape of an item” of 5×5"),
    ],
)
def test_errors_name_controls(options, words):
    with pytest.raises(nmfviz.InputError) as caught:
        nmfviz.load(-np.eye(2), **options)
    assert words in explain(caught.value)


def test_users_own_words_stay():
    for text in (
        "Took column 'item_shape' as the items' names.",
        "Skipped runs/size=4/item_shape.csv. It is empty.",
        "Line 3, column 'a', holds 'header=True'.",
    ):
        assert in_app_words(text) == text
