from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

import nmfviz
from nmfviz import InputError
from nmfviz.analysis import against_labels

RNG = np.random.default_rng(0)
LABELS = np.repeat(np.arange(4), [120, 90, 60, 30])


def fitted(run, rank, lead):
    """Factors with the scale split at random, and each item's largest part."""
    shares = RNG.random((len(LABELS), rank)) + lead * (LABELS[:, None] % rank == np.arange(rank))
    scale = 10.0 ** RNG.integers(-4, 4, rank)
    basis = RNG.dirichlet(np.ones(7), rank) / scale[:, None]
    return replace(run, weights=shares * scale, basis=basis), shares.argmax(axis=1)


@pytest.mark.parametrize("rank", [1, 3, 4, 9])
def test_the_figures_are_those_of_scikit_learn_and_of_brute_force(run, rank):
    run, parts = fitted(run, rank, 0.4)
    found, table = against_labels(run, LABELS), contingency_matrix(parts, LABELS)
    assert np.array_equal(found.table, table) and found.one_to_one == (rank == 4)
    assert found.adjusted_rand == pytest.approx(adjusted_rand_score(LABELS, parts))
    right = table.max(axis=1).sum()
    if rank == 4:
        right = max(table[range(4), order].sum() for order in permutations(range(4)))
    assert found.accuracy == pytest.approx(right / 300)
    assert (
        sum(found.part_labels[k] == str(own) for k, own in zip(parts, LABELS, strict=True)) == right
    )


@pytest.mark.parametrize("rank", [4, 100])
def test_parts_that_know_nothing_score_as_chance_does(run, rank):
    found = against_labels(fitted(run, rank, 0)[0], LABELS)
    assert found.accuracy == pytest.approx(found.chance, abs=0.04)
    assert abs(found.adjusted_rand) < 0.02 and (found.chance > 0.55) == (rank == 100)


def test_items_with_no_weight_are_misplaced_and_those_with_no_label_left_out(run):
    run, parts = fitted(run, 4, 2)
    run.weights[LABELS == 3] = 0
    found = against_labels(run, ["", None, np.nan, *LABELS[3:]])
    assert found.accuracy == pytest.approx(267 / 297) and found.table.loc[-1, "3"] == 30
    assert found.part_labels == ["0", "1", "2", None]
    alone = np.where(LABELS == 3, 9 + np.arange(300), parts)
    assert found.adjusted_rand == pytest.approx(adjusted_rand_score(LABELS[3:], alone[3:]))


@pytest.mark.parametrize(
    "values", [{"text": ["cat and dog bark", "moon and far star"]}, {"a": [9, 1], "b": [2, 7]}]
)
def test_blank_labels_in_a_file_are_no_class(values, tmp_path):
    frame = pd.concat([pd.DataFrame({**values, "label": ["x", "y"]})] * 9, ignore_index=True)
    frame.loc[:2, "label"] = [None, None, "NA"]
    frame.to_csv(tmp_path / "a.csv", index=False)
    for source in (frame, tmp_path / "a.csv"):
        options = {"text_column": "text"} if "text" in values else {}
        nmfviz.factorize(nmfviz.load(source, **options), 2).save(tmp_path / "run.npz")
        found = against_labels(nmfviz.open_run(tmp_path / "run.npz"))
        assert found.accuracy == 1 and found.table.to_numpy().sum() == 15
        assert "of the labelled items" in found.summary


def test_useless_labels_get_no_verdict(run):
    assert against_labels(run) is against_labels(replace(run, data=None)) is None
    for labels in ("aaaaaaaa", "aabcdefg", "        "):
        assert against_labels(run, list(labels)) is None
    with pytest.raises(InputError, match="one for each of 8"):
        against_labels(run, "ab")
