import ast
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import nmfviz
from nmfviz.data.options import Options
from nmfviz.ui.load_words import LABELS, ROLES, doubted, in_app_words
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


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ('So give it as index_column with items_in="columns".', "So give it the role “Axis”."),
        ("Leave it out with drop_columns=[2].", "Leave it out with the role “Left out”."),
        ("If so, use missing=[-999].", "If so, add it to “Words for missing”."),
        ("If so, name it in drop_columns or delete it.", "If so, delete it."),
    ],
)
def test_remedies_name_what_the_page_can_do(written, words):
    assert in_app_words(written) == words


@pytest.mark.parametrize(
    ("text", "subjects"),
    [
        ("a,Year\n1.5,2019\n2.5,2020\n0.5,2019\n", ["“Year”"]),
        ("0,1,2\n1,0,2\n0,1,1\n2,1,2\n", ["line 1"]),
        ("s,a,b\nx,1,2\ny,3,1\n", []),
    ],
)
def test_a_doubt_is_named_by_its_subject(tmp_path, text, subjects):
    (tmp_path / "table.csv").write_text(text)
    assert list(filter(None, map(doubted, nmfviz.load(tmp_path / "table.csv").notes))) == subjects
