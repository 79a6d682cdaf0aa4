"""Labels on known parts and confidences decide where their values go."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nmfviz
from nmfviz import InputError

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.random((12, 6)), index=list("abcdefghijkl"), columns=list("UVWXYZ"))
AXIS = np.linspace(400, 900, 6)
CURVES = replace(nmfviz.load(FRAME.to_numpy()), kind="curves", feature_axis=AXIS)
CUBE = replace(nmfviz.load(RNG.random((6, 4, 5))), kind="spectral", wavelengths=AXIS)
RISING = pd.Series(AXIS / 1000, index=AXIS)
CALLS = {
    "factorize": lambda **given: nmfviz.factorize(FRAME, 2, **given),
    "compare": lambda **given: nmfviz.compare(FRAME, {"one": given}, 2)["one"],
    "resume": lambda **given: nmfviz.factorize(FRAME, 2).resume(**given),
    "sweep": lambda **given: nmfviz.sweep_ranks(FRAME, [2], seeds=2, **given).runs[2],
}


@pytest.mark.parametrize("call", CALLS)
def test_names_are_matched(call):
    run = CALLS[call](known_parts=FRAME.iloc[:1, ::-1], confidence=FRAME.iloc[::-1, ::-1])
    np.testing.assert_array_equal(run.settings.known_parts, FRAME[:1])
    np.testing.assert_array_equal(run.settings.confidence, FRAME)


@pytest.mark.parametrize(
    ("data", "name", "given", "wanted"),
    [
        (FRAME, "confidence", FRAME["U"][::-1], FRAME[["U"]]),
        (FRAME, "confidence", FRAME.loc["a"][::-1], FRAME[:1]),
        (FRAME, "confidence", pd.Series(AXIS), [AXIS]),
        (FRAME.to_numpy(), "confidence", pd.Series(AXIS)[::-1], [AXIS]),
        (FRAME, "known_parts", [FRAME.loc["a"][::-1], FRAME.loc["b"].to_numpy()], FRAME[:2]),
        (FRAME, "known_parts", FRAME[:2].T[::-1], FRAME[:2]),
        (CURVES, "confidence", RISING[::-1], [RISING]),
        (CURVES, "known_parts", pd.Series([1, 0.3], index=[1000, 300]), [RISING]),
        (CUBE, "confidence", RISING[::-1], RISING.to_frame()),
        (CUBE, "known_parts", RISING[::-1], [RISING]),
    ],
)
def test_each_form_finds_its_side(data, name, given, wanted):
    run = nmfviz.factorize(data, 3, max_iter=2, **{name: given})
    np.testing.assert_allclose(getattr(run.settings, name), wanted)


@pytest.mark.parametrize(
    ("data", "parts", "message"),
    [
        (FRAME, FRAME[:1].rename(columns={"U": "T"}), "lacks 1 of the data's features: 'U'"),
        (FRAME, FRAME[:1].rename(columns=str.lower), "bare numbers"),
        (CURVES, RISING.set_axis(AXIS / 1000), "same units"),
    ],
)
def test_labels_of_something_else_are_refused(data, parts, message):
    with pytest.raises(InputError, match=message):
        nmfviz.factorize(data, 2, known_parts=parts)


def test_labels_with_nothing_to_match_are_taken_in_order_with_a_note():
    run = nmfviz.factorize(FRAME.to_numpy(), 2, known_parts=FRAME[:1])
    assert "in its own order" in run.notes[0]
