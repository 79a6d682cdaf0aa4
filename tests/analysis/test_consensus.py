import tracemalloc
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.cluster.hierarchy import average, cophenet
from scipy.spatial.distance import squareform

import nmfviz
from nmfviz.analysis.consensus import cophenetic
from nmfviz.analysis.parts import largest_parts
from nmfviz.views import ranks as views


def grouped(items=45, noise=0.5):
    rng = np.random.default_rng(0)
    groups = rng.permutation(items) % 3
    return np.kron(np.eye(3), np.ones(4))[groups] + noise * rng.random((items, 12)), groups


def naive_consensus(clusters):
    return np.mean([[[a == b for a in row] for b in row] for row in clusters], axis=0)


def naive_cophenetic(consensus):
    """Join the two nearest groups, by their mean distance, until one is left."""
    distances, heights = 1 - consensus, np.zeros_like(consensus)
    groups = [[item] for item in range(len(consensus))]
    while len(groups) > 1:
        a, b = min(combinations(groups, 2), key=lambda two: distances[np.ix_(*two)].mean())
        heights[np.ix_(a, b)] = heights[np.ix_(b, a)] = distances[np.ix_(a, b)].mean()
        groups = [group for group in groups if group not in (a, b)] + [a + b]
    pairs = np.triu_indices(len(consensus), 1)
    return np.corrcoef(distances[pairs], heights[pairs])[0, 1]


@pytest.mark.parametrize("seed", range(3))
def test_the_correlation_is_that_of_a_naive_tree(seed):
    rng = np.random.default_rng(seed)
    clusters = (rng.random((5000, 9)) * rng.uniform(1, 4, 9)).astype(int)  # so many break all ties
    assert cophenetic(clusters) == pytest.approx(naive_cophenetic(naive_consensus(clusters)))


def test_a_sweep_agrees_with_separate_runs_and_scipy():
    X, _ = grouped(noise=1.5)
    sweep = nmfviz.sweep_ranks(X, [1, 3, 5], seeds=4)
    runs = [nmfviz.factorize(X, 5, seed=seed) for seed in range(4)]
    pieces = [run.weights[:, :, None] * run.basis for run in runs]
    expected = naive_consensus([each.sum(axis=2).argmax(axis=1) for each in pieces])
    assert np.allclose(sweep.consensus(5).sort_index().sort_index(axis=1), expected)
    distances = squareform(1 - expected)
    one, _, five = sweep.table["cophenetic"]
    assert five == pytest.approx(cophenet(average(distances), distances)[0])
    assert np.isnan(one) and five < 0.999
    with pytest.raises(nmfviz.InputError, match="1, 3, 5"):
        sweep.consensus(2)


def test_groups_do_not_depend_on_how_a_scale_is_split():
    run, items = nmfviz.factorize(grouped()[0], 3), np.arange(45)
    scales = np.array([1e-3, 1, 1e3])
    moved = replace(run, weights=run.weights * scales, basis=run.basis / scales[:, None])
    assert np.array_equal(largest_parts(moved, items), largest_parts(run, items))
    assert len(set(largest_parts(moved, items))) == 3


def test_the_heat_map_has_a_labelled_block_for_each_group():
    X, groups = grouped()
    data = replace(nmfviz.load(X), labels=["abc"[group] for group in groups])
    sweep = nmfviz.sweep_ranks(data, [3])
    figure, order = views.consensus(sweep, 3), sweep.consensus(3).index
    assert np.array_equal(figure.values, np.kron(np.eye(3), np.ones((15, 15))))
    assert figure.y_ticks == [(f"{data.labels[order[at]]} (100%)", at) for at in (8, 23, 38)]


def test_many_items_are_sampled_and_it_is_said():
    X, groups = grouped(100_000)
    sweep = nmfviz.sweep_ranks(X, [3], seeds=2, max_iter=10)
    tracemalloc.start()
    frame = sweep.consensus(3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frame.shape == (1000, 1000) and peak < 50e6
    assert np.array_equal(frame, groups[frame.index][:, None] == groups[frame.index])
    assert "1,000 of the 100,000 items" in sweep.notes[0]


def test_ties_on_which_scipy_joins_a_cluster_with_itself():
    seeds = (
        "ddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddddda",
        "ffififfffffffffffffiiiiifiiihhhhhhfffffffffffffffffhfffhfffffffffffffffffffa",
        "ddddddddddddddddddddddddddddhdhhhhdddddddddddddddddhdddhddddddddddddddddddda",
    )
    clusters = np.array([list(map(ord, groups)) for groups in seeds])
    assert cophenetic(clusters) == pytest.approx(naive_cophenetic(naive_consensus(clusters)))
