"""Sparse data gets the numbers that dense data does, and is never made dense for them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.sparse import csr_array, random_array

import nmfviz
from benchmarks.ranks import planted_sparse
from nmfviz import InputError, analysis
from nmfviz.analysis import completion
from nmfviz.analysis.documents import stretches, word_parts
from nmfviz.analysis.fairness import too_sparse
from nmfviz.analysis.metrics import divergence, svd_bound
from nmfviz.analysis.rank_guess import guessed_rank
from nmfviz.constraints import Hoyer
from nmfviz.fitting.result import NamedRun

pytestmark = [
    pytest.mark.usefixtures("never_dense"),
    pytest.mark.filterwarnings("ignore::UserWarning"),  # about runs cut short
]
X = random_array((60, 90), density=0.1, rng=0, format="csr")


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_measures_are_those_of_the_dense_matrix(unit):
    run = nmfviz.factorize(X * unit, 3, on_basis=Hoyer(0.9), max_iter=10)
    dense = replace(run, data=nmfviz.load(X.toarray() * unit))
    assert run.data.sparse is not None and dense.data.sparse is None
    assert analysis.item_errors(run) == pytest.approx(analysis.item_errors(dense), rel=1e-5)
    assert divergence(run) == pytest.approx(divergence(dense), rel=1e-3)
    assert svd_bound(run.data, 3) == pytest.approx(svd_bound(dense.data, 3), rel=1e-4)
    assert too_sparse([NamedRun("a", run)]) == too_sparse([NamedRun("a", dense)]) != []


def test_each_held_out_value_is_predicted_from_the_other_folds_alone():
    seen, unseen = completion.split(X, 0)
    assert sorted([*seen, *unseen]) == list(range(60)) and len(unseen) == 12
    run, A, B = nmfviz.factorize(X[seen], 3), X[seen].toarray(), X[unseen].toarray()
    W, H = run.weights.astype(float), run.basis.astype(float)
    variance = np.mean((A - W @ H) ** 2, axis=0)
    noise, prior = np.sqrt(variance + 0.3 * variance.mean()), np.diag(np.mean(W**2, 0) ** -0.5)
    predicted = np.full(B.shape, np.nan)
    for fold in completion.folds(90, 0):
        rest = np.setdiff1d(range(90), fold)
        for item, row in enumerate(B / noise):
            weights = nnls(np.vstack([(H / noise).T[rest], prior]), np.r_[row[rest], 0, 0, 0])[0]
            predicted[item, fold] = weights @ H[:, fold]
    steps = completion.completion_error(
        X[seen], W * [1, 1e5, 1], H / [[1], [1e5], [1]], X[unseen], 0
    )
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    assert end.value.value == pytest.approx(np.linalg.norm(B - predicted) / np.linalg.norm(B))


@pytest.mark.parametrize("seed", [2, 6], ids=["counts", "tf-idf"])
def test_a_planted_rank_is_guessed_and_suggested(seed):
    matrix, rank, _ = planted_sparse(seed)
    assert guessed_rank(data := nmfviz.load(matrix)) == rank
    assert nmfviz.sweep_ranks(data, range(1, rank + 3), seeds=2).suggested == rank


def test_an_exact_product_gets_its_rank():
    blocks = csr_array(np.kron(np.eye(3), np.outer(range(1, 11), range(1, 9))))
    assert nmfviz.sweep_ranks(blocks, range(1, 5), seeds=2).suggested == 3


def test_noise_and_words_of_uneven_frequency_get_no_rank():
    rng = np.random.default_rng(0)
    for rates in (np.full(200, 0.05), 5 / np.arange(1, 201)):
        sweep = nmfviz.sweep_ranks(csr_array(rng.poisson(rates, (150, 200))), [1, 2, 3], seeds=2)
        assert sweep.suggested is sweep.plausible is None


@pytest.mark.parametrize("algorithm", ["svd", "fast-kl", "nmu-recursive"])
def test_other_methods_sweep_too(algorithm):
    sweep = nmfviz.sweep_ranks(X, [1, 2], seeds=2, algorithm=algorithm, max_iter=5)
    assert np.isfinite(sweep.table["held_out_error"]).all()


def test_too_few_items_that_hold_anything_are_refused():
    with pytest.raises(InputError, match="too few"):
        nmfviz.sweep_ranks(csr_array(np.diag([1.0] * 4 + [0] * 20)))


def test_a_word_goes_to_the_part_that_supplies_most_of_it():
    parts, shares = word_parts(np.array([3, 0.01]), np.array([[1, 1, 0], [100, 900, 0]]))
    assert parts.tolist() == [0, 1, -1] and shares == pytest.approx([0.75, 0.75, 0])


def test_a_text_is_cut_at_known_words_and_nothing_is_lost():
    text = "Café, cafés <b>ÜBER</b>\n\n東京都"
    pieces = list(stretches(text, {"café": 0, "über": 1, "東京": 2, "京都": 3}))
    assert "".join(piece for piece, _ in pieces) == text
    assert [p for p in pieces if p[1] >= 0] == [("Café", 0), ("ÜBER", 1), ("東京", 2), ("都", 3)]
