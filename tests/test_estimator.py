import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import nnls
from sklearn import decomposition
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import nmfviz
from nmfviz import NMF, InputError
from nmfviz.constraints import Simplex, TopK
from nmfviz.data import limits
from nmfviz.export.captions import methods_text
from nmfviz.export.snippet import snippet
from nmfviz.fitting.result import NamedRun

rng = np.random.default_rng(0)
TRUE_W, TRUE_H = rng.random((24, 3)) ** 3, rng.random((3, 10)) ** 3
# Far from 1 and not square, so that a wrong unit or a swapped size shows.
X = 70 * TRUE_W @ TRUE_H + rng.random((24, 10)) + 0.5
HOLES = np.where(rng.random(X.shape) < 0.1, np.nan, X)
COUNTS = sparse.csr_array(np.floor(X / 4))


def loss_and_slope(X, Y, beta):
    """Summed over the known entries, and its derivative in each entry of Y."""
    if beta == 1:
        terms = X * np.log(np.where(X > 0, X / Y, 1)) - X + Y
    elif beta == 0:
        terms = X / Y - np.log(X / Y) - 1
    else:
        terms = (X**beta + (beta - 1) * Y**beta - beta * X * Y ** (beta - 1)) / beta / (beta - 1)
    return np.nansum(terms), np.nan_to_num(Y ** (beta - 2) * (Y - X))


def penalty_and_slope(F, strength, ratio):
    value = ratio * F.sum() + (1 - ratio) * (F**2).sum() / 2
    return strength * value, strength * (ratio + (1 - ratio) * F)


def assert_optimal(F, of_loss, of_penalty, beta):
    """The KKT conditions, to a small share of the penalty's pull."""
    gradient, size = of_loss + of_penalty, 0.02 * of_penalty.mean()
    # Plain multiplicative steps take far longer to free an entry that is near zero.
    assert gradient.min() > -size or beta not in (1, 2)
    assert np.abs(F * gradient).max() < size * F.max()


@pytest.mark.parametrize(
    ("data", "beta", "alpha_W", "alpha_H", "ratio"),
    [
        (X, 2, 0.1, "same", 0.0),
        (X, 2, 0.1, "same", 1.0),
        (X, 2, 0.2, 0.02, 0.3),
        (HOLES, 2, 0.2, 0.02, 0.3),
        (COUNTS, 2, 0.02, 0.05, 0.3),
        (X, 1, 0.05, 0.02, 1.0),
        (X, 1, 0.05, 0.02, 0.3),
        (X, 1, 20.0, "same", 0.0),
        (HOLES, 1, 0.05, 0.02, 0.3),
        (COUNTS, 1, 0.05, 0.02, 0.3),
        (X, 0, 0.005, 0.002, 0.3),
        (X, 1.5, 0.1, 0.05, 0.3),
        (X, 2.5, 5.0, 3.0, 0.3),
    ],
)
def test_it_minimises_scikit_learns_objective(data, beta, alpha_W, alpha_H, ratio):
    strengths = {"alpha_W": alpha_W, "alpha_H": alpha_H, "l1_ratio": ratio}
    model = NMF(3, beta_loss=beta, tol=0, max_iter=300 if beta == 2 else 1500, **strengths)
    W, H = model.fit_transform(data), model.components_
    dense, (items, features) = data.toarray() if data is COUNTS else data, data.shape
    loss, slope = loss_and_slope(dense, np.maximum(W @ H, 1e-12), beta)
    on_W = penalty_and_slope(W, features * alpha_W, ratio)
    on_H = penalty_and_slope(H, items * (alpha_W if alpha_H == "same" else alpha_H), ratio)
    assert_optimal(W, slope @ H.T, on_W[1], beta)
    assert_optimal(H, W.T @ slope, on_H[1], beta)
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * loss))
    assert model.run_.history["objective"].iloc[-1] == pytest.approx(loss + on_W[0] + on_H[0])
    few = model.transform(data[:7])
    slope = loss_and_slope(dense[:7], np.maximum(few @ H, 1e-12), beta)[1]
    assert_optimal(few, slope @ H.T, penalty_and_slope(few, features * alpha_W, ratio)[1], beta)


@pytest.mark.parametrize("beta_loss", ["frobenius", "kullback-leibler"])
def test_scikit_learn_stays_where_it_ends(beta_loss):
    common = {"beta_loss": beta_loss, "alpha_W": 0.1, "alpha_H": 0.03, "l1_ratio": 0.4, "tol": 0}
    common |= {"solver": "cd" if beta_loss == "frobenius" else "mu", "max_iter": 1500}
    ours, theirs = NMF(3, **common), decomposition.NMF(init="custom", **common)
    W = ours.fit_transform(X)
    moved = theirs.fit_transform(X, W=W.copy(), H=ours.components_.copy())
    np.testing.assert_allclose(moved, W, atol=0.01 * W.max())
    assert ours.reconstruction_err_ == pytest.approx(theirs.reconstruction_err_, rel=1e-3)


def test_a_penalty_on_one_factor_holds_no_norm_and_follows_the_textbook_rule():
    common = {"init": "custom", "alpha_W": 0.3, "alpha_H": 0, "tol": 0, "max_iter": 5}
    start = nmfviz.factorize(X, 3, max_iter=0, dtype="float64")
    ours = NMF(algorithm="hals", l1_ratio=0.5, **common)
    theirs = decomposition.NMF(l1_ratio=0.5, **common)
    found = [
        m.fit_transform(X, W=start.weights.copy(), H=start.basis.copy()) for m in (ours, theirs)
    ]
    np.testing.assert_allclose(*found, atol=1e-8)


def test_a_part_that_l1_empties_is_empty_in_both_factors():
    model = NMF(5, alpha_W=2, l1_ratio=1)
    with pytest.warns(UserWarning, match="emptied"):
        W = model.fit_transform(X)
    assert list(W.any(axis=0)) == list(model.components_.any(axis=1))


@pytest.mark.filterwarnings("ignore")
def test_check_estimator():
    check_estimator(NMF())


def test_it_has_scikit_learns_parameters_and_attributes():
    ours, theirs = NMF(), decomposition.NMF()
    assert ours.get_params().items() > theirs.get_params().items()
    table = pd.DataFrame(X, columns=list("abcdefghij"))
    for model in (ours, theirs):
        model.set_params(n_components=3, max_iter=2000).fit(table)
    assert {name for name in dir(theirs) if name[0] != "_"} <= set(dir(ours))
    assert list(ours.get_feature_names_out()) == list(theirs.get_feature_names_out())
    assert ours.run_.data.feature_names == list(ours.feature_names_in_) == list(table)
    assert ours.reconstruction_err_ <= 1.001 * theirs.reconstruction_err_


@pytest.mark.parametrize("init", [None, "random", "nndsvd", "nndsvda", "nndsvdar"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_starts_seeds_and_dtypes(init, dtype):
    data = X.astype(dtype)
    data.flags.writeable = False
    models = [NMF(3, init=init, random_state=seed) for seed in (1, 1, 2)]
    W, same, other = (model.fit_transform(data) for model in models)
    H = models[0].components_
    assert W.dtype == H.dtype == models[0].transform(data).dtype == dtype
    assert np.array_equal(W, same)
    assert np.array_equal(W, other) == (init not in ("random", "nndsvdar"))
    error = np.linalg.norm(data - models[0].inverse_transform(W))
    assert models[0].reconstruction_err_ == pytest.approx(
        error, rel=1e3 * float(np.finfo(dtype).eps)
    )
    assert error < 1.01 * np.linalg.norm(np.linalg.svd(X)[1][3:])


def test_the_rank_and_the_places_of_a_custom_start():
    W, H = TRUE_W * [1, 30, 5], TRUE_H.copy()
    model = NMF(init="custom")
    found = model.fit_transform(W @ H, W=W, H=H)
    np.testing.assert_allclose(found, TRUE_W * [1, 30, 5], atol=1e-6)
    np.testing.assert_allclose(model.transform(W @ H), found, atol=1e-6)
    np.testing.assert_array_equal(H, TRUE_H)
    assert [NMF(rank, tol=0, max_iter=1).fit(X).n_components_ for rank in ("auto", None, 30)] == [
        10,
        10,
        30,
    ]
    with pytest.warns(RuntimeWarning, match="ignored"):
        NMF(3).fit(X, W=W, H=H)


@pytest.mark.parametrize("fitted", [True, False])
def test_transform_is_exact_for_the_components_as_they_stand(fitted):
    model = NMF(3).fit(X) if fitted else NMF()
    model.components_ = TRUE_H
    items = np.vstack([X[:3], np.zeros(10)])
    np.testing.assert_allclose(model.transform(items), [nnls(TRUE_H.T, x)[0] for x in items])


@pytest.mark.parametrize("beta_loss", [2, 1])
def test_sparse_input_stays_sparse_and_untouched(beta_loss, monkeypatch):
    monkeypatch.setattr(limits, "VALUES", 10)
    given = sparse.csr_matrix(COUNTS, copy=True)
    given.data[0] = 0
    model = NMF(3, beta_loss=beta_loss).fit(given)
    assert given.nnz == COUNTS.nnz == model.run_.data.sparse.nnz + 1
    assert model.transform(given.tocoo()).shape == (24, 3)


def test_warnings_and_progress(capsys):
    with pytest.warns(ConvergenceWarning, match="iterations 2"):
        assert NMF(3, max_iter=2, verbose=1).fit(X).n_iter_ == 2
    assert capsys.readouterr().out.count("Iteration") == 2


def test_slow_progress_ends_a_fit_without_a_claim_that_it_converged():
    data = nmfviz.load("faces", size=(12, 12)).matrix
    early, patient = (NMF(30, tol=2e-3, max_iter=limit).fit(data) for limit in (40, 4000))
    assert (early.run_.stop_reason, patient.run_.stop_reason) == ("stopped", "converged")
    assert early.n_iter_ < patient.n_iter_
    exec(snippet(early.run_), names := {"X": data})
    np.testing.assert_array_equal(names["run"].basis, early.components_)


def test_constraints_and_algorithms():
    model = NMF(3, on_basis=TopK(0.5), on_weights=Simplex(), tol=0, max_iter=20).fit(X)
    assert (model.components_ > 0).sum(axis=1).max() <= 5
    np.testing.assert_allclose(model.transform(X).sum(axis=1), 1)
    assert NMF(3, algorithm="min-volume", tol=0, max_iter=1).fit(X).run_.settings.init == "spa"
    model = NMF(3, algorithm="kl-mu", tol=0, max_iter=3)
    loss, _ = loss_and_slope(X, model.fit_transform(X) @ model.components_, 1)
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * loss))


@pytest.mark.parametrize(
    ("parameters", "data", "words"),
    [
        ({"n_components": 0}, X, "n_components"),
        ({"n_components": "all"}, X, "n_components"),
        ({"init": "svd"}, X, "custom"),
        ({"init": "custom"}, X, "both W and H"),
        ({"solver": "hals"}, X, "solver"),
        ({"beta_loss": "kl"}, X, "kullback-leibler"),
        ({"alpha_W": -1}, X, "alpha_W"),
        ({"alpha_H": "other"}, X, "alpha_H"),
        ({"l1_ratio": 2}, X, "l1_ratio"),
        ({"max_iter": 0}, X, "max_iter"),
        ({"algorithm": ["hals"]}, X, "algorithm"),
        ({"algorithm": "hals", "beta_loss": 1}, X, "does not minimise"),
        ({"algorithm": "anls", "alpha_W": 1}, X, "cannot apply"),
        ({"beta_loss": 0}, COUNTS, "zeros"),
        ({}, HOLES - 2, "Negative"),
        ({}, sparse.csr_array(HOLES), "NaN"),
        ({}, X * 0, "nothing to factorize"),
    ],
)
def test_bad_input(parameters, data, words):
    with pytest.raises(InputError, match=words):
        NMF(**parameters).fit(data)


def test_in_a_pipeline_and_a_parallel_search():
    table = pd.DataFrame(X, index=range(100, 124), columns=list("abcdefghij"))
    pipeline = make_pipeline(NMF(), Ridge(1e-6)).set_output(transform="pandas")
    search = GridSearchCV(pipeline, {"nmf__n_components": [1, 3]}, cv=2, n_jobs=2)
    model = search.fit(table, TRUE_W[:, 1]).best_estimator_[0]
    assert model.n_components_ == 3
    weights = model.transform(table)
    assert (list(weights), weights.index[0]) == (["nmf0", "nmf1", "nmf2"], 100)
    assert clone(NMF(on_basis=[TopK(0.5)])).on_basis == [TopK(0.5)]


def test_a_pickle_leaves_the_data_behind():
    model = NMF(3).fit(X)
    pickled = pickle.dumps(model)
    assert X[0].tobytes() not in pickled and model.run_.data is not None
    again = pickle.loads(pickled)
    np.testing.assert_array_equal(again.transform(X), model.transform(X))
    assert again.run_.resume(X, tol=0, max_iter=1).iterations == model.n_iter_ + 1


@pytest.mark.parametrize("beta_loss", [2, 1])
def test_its_run_is_saved_continued_repeated_and_described(beta_loss):
    model = NMF(3, beta_loss=beta_loss, alpha_W=0.1, l1_ratio=0.5, tol=0, max_iter=25).fit(X)
    model.run_.save(file := io.BytesIO())
    run = nmfviz.open_run(file)
    longer = clone(model).set_params(max_iter=30).fit(X).run_
    objectives = [each.history["objective"].iloc[-1] for each in (run.resume(max_iter=5), longer)]
    assert objectives[0] == pytest.approx(objectives[1], rel=1e-3)
    exec(snippet(run), names := {"X": X})
    np.testing.assert_array_equal(names["run"].basis, model.components_)
    assert "L1 penalty of weight 0.5" in methods_text([NamedRun("run", run)])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("beta", [-0.5, 0, 0.5, 1])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_quiet_rows_beside_loud_ones_are_fitted_scored_and_transformed(beta, dtype):
    wide = (X * np.logspace(0, 13, len(X))[:, None]).astype(dtype)
    model = NMF(3, beta_loss=beta)
    Y = model.fit_transform(wide).astype(float) @ model.components_
    np.testing.assert_allclose(Y.sum(axis=1), wide.sum(axis=1), rtol=0.3)
    loss = loss_and_slope(wide.astype(float), Y, beta)[0]
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * loss), 1e-3)
    alone, among = model.transform(wide[:1]), model.transform(wide)[:1]
    np.testing.assert_allclose(among @ model.components_, alone @ model.components_, rtol=0.1)


def test_an_l1_penalty_on_one_factor_keeps_the_components_that_scikit_learn_keeps():
    digits = load_digits().data[:300]
    keywords = {"alpha_W": 5, "alpha_H": 0, "l1_ratio": 1, "random_state": 0}

    def objective(model):
        with warnings.catch_warnings(action="ignore"):
            W = model.fit_transform(digits)
        return np.sum((digits - W @ model.components_) ** 2) / 2 + 64 * 5 * W.sum()

    assert objective(NMF(10, **keywords)) < 1.1 * objective(decomposition.NMF(10, **keywords))


def test_what_has_reached_zero_under_kl_is_zero():
    blocks = np.kron(np.eye(2), X[:6, :4])
    assert np.count_nonzero(NMF(2, beta_loss=1, tol=0).fit(blocks).components_) == 8


def test_transform_says_which_constraints_it_cannot_apply():
    with pytest.warns(UserWarning, match="TopK on the weights"):
        NMF(3, on_weights=TopK(0.5)).fit(X).transform(X)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_doubles_with_one_huge_column_are_not_lost_to_single_precision():
    dated = np.column_stack([1.7e9 + 86400 * np.arange(len(X)), X])
    assert NMF(4).fit(dated).reconstruction_err_ < np.linalg.norm(X) / 2
