"""A confidence weighs the loss: against its formula, its optimality conditions, and repetition."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.sparse import csr_array
from scipy.special import kl_div

import nmfviz
from nmfviz import InputError
from nmfviz.analysis import item_errors
from nmfviz.analysis.fairness import unlike
from nmfviz.analysis.metrics import divergence
from nmfviz.constraints import L1, Hoyer, Orthogonal, Simplex, Smooth, TargetZeros
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.export.prose.datasets import preparation
from nmfviz.export.prose.methods import method
from nmfviz.fitting.result import NamedRun
from nmfviz.fitting.settings import Settings
from nmfviz.views.runs import curve
from nmfviz.views.summary import facts
from tests.solvers.cases import SHAPE, error, exact, hoyer, noisy, pictures, product, sparse, start

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = noisy()
rng = np.random.default_rng(3)
CONFIDENCE = {  # over four orders of magnitude
    "items": 10 ** rng.uniform(-2, 2, (24, 1)),
    "features": 10 ** rng.uniform(-2, 2, 20),
    "entries": 10 ** rng.uniform(-2, 2, (24, 20)),
}
CONFIDENCE["both"] = CONFIDENCE["items"] * CONFIDENCE["features"]
every_shape = pytest.mark.parametrize("c", CONFIDENCE.values(), ids=CONFIDENCE)


def loss(run, c, data=X):
    Y = product(run)
    return np.nansum(
        c * (kl_div(data, Y) if "kl" in run.settings.algorithm else (data - Y) ** 2 / 2)
    )


@every_shape
@pytest.mark.parametrize("algorithm", ["fast-hals", "hals", "mu", "fast-kl", "kl-mu"])
def test_the_objective_is_weighed_and_the_error_is_not(algorithm, c):
    data = np.where(np.eye(24, 20), np.nan, X)
    run = exact(data, 3, algorithm, 30, confidence=c, track="kl")
    last = run.history.iloc[-1]
    assert last["objective"] == pytest.approx(loss(run, c, data))
    assert last["kl"] == pytest.approx(np.nansum(kl_div(data, product(run))))
    assert last["relative_error"] == run.relative_error == pytest.approx(error(data, run))
    if "fast" not in algorithm:
        assert (np.diff(run.history["objective"]) <= 0).all()
    more = run.resume(max_iter=5)
    assert more.history["objective"].iloc[-1] <= 1.001 * last["objective"]
    assert not any("switch" in note for note in more.notes)


@every_shape
@pytest.mark.parametrize("algorithm", ["fast-hals", "fast-kl"])
def test_it_ends_at_a_minimum_of_the_weighed_loss(algorithm, c):
    run = exact(X, 2, algorithm, 700, confidence=c)
    W, H, Y = run.weights, run.basis, product(run)
    above, below = (c * X / Y, c + 0 * X) if "kl" in algorithm else (c * X, c * Y)
    for F, ratio in ((W, above @ H.T / (below @ H.T)), (H, W.T @ above / (W.T @ below))):
        assert np.abs(np.minimum(F / F.mean(), 1 - ratio)).max() < 2e-3


@every_shape
def test_converged_holds_for_a_longer_run(c):
    run = nmfviz.factorize(X, 3, confidence=c)
    assert run.stop_reason == "converged"
    assert loss(run.resume(max_iter=1000, tol=0), c) > 0.97 * loss(run, c)


@pytest.mark.parametrize("algorithm", ["hals", "mu", "anls", "kl-mu", "alpha-mu", "beta-mu"])
def test_a_whole_number_is_the_same_as_repeating_an_item(algorithm):
    times = np.arange(24) % 3 + 1
    (W, H), rows = start(X, 3), np.repeat(np.arange(24), times)
    weighed = exact(X, 3, algorithm, 5, init=(W, H), confidence=times[:, None])
    repeated = exact(X[rows], 3, algorithm, 5, init=(W[rows], H))
    np.testing.assert_allclose(product(weighed)[rows], product(repeated), rtol=1e-6)
    np.testing.assert_allclose(weighed.history["objective"], repeated.history["objective"])


@pytest.mark.parametrize("algorithm", ["fast-hals", "anls", "fast-kl"])
def test_zero_is_the_same_as_missing(algorithm):
    known = np.random.default_rng(0).random(X.shape) > 0.2
    ours = exact(np.where(known, X, 1e9), 3, algorithm, 9, confidence=known)
    theirs = exact(np.where(known, X, np.nan), 3, algorithm, 9)
    np.testing.assert_array_equal(ours.basis, theirs.basis)
    assert ours.relative_error == theirs.relative_error


@pytest.mark.parametrize("data", [X, sparse(csr_array(X))])
def test_an_item_of_no_confidence_is_left_out(data):
    (W, H), c = start(X, 3), (np.arange(24) > 0)[:, None]
    ours, theirs = (
        exact(data, 3, "hals", 9, init=(W, H), confidence=c),
        exact(X[1:], 3, "hals", 9, init=(W[1:], H)),
    )
    np.testing.assert_allclose(product(ours), np.vstack([np.zeros(20), product(theirs)]))
    assert ours.relative_error == pytest.approx(theirs.relative_error)
    assert any("No value is known for 1 item" in note for note in ours.notes)


@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
@pytest.mark.parametrize("kind", [each for each in CONSTRAINTS.values() if each is not Orthogonal])
def test_a_constraint_holds_for_the_parts_as_shown(kind, side):
    c = CONFIDENCE["both"]
    run = exact(X, 3, "hals", 40, confidence=c, **{side: kind()})
    F = run.basis if side == "on_basis" else run.weights.T
    if kind is Hoyer:
        np.testing.assert_allclose(hoyer(F), 0.6)
    if kind is Simplex:
        np.testing.assert_allclose(F.sum(axis=0), 1)
    if kind not in (Smooth, TargetZeros):
        assert (np.diff(run.history["objective"]) <= 1e-9).all()
    if kind not in (L1, TargetZeros):  # these rightly empty the entries that count little
        assert loss(run, c) < loss(exact(X, 3, "hals", 40, **{side: kind()}), c)


def test_nearly_even_confidences_give_the_plain_run_under_a_penalty():
    c = 1 + 1e-9 * CONFIDENCE["entries"]
    for algorithm in ("hals", "mu"):
        runs = (exact(X, 3, algorithm, 9, on_basis=L1(), confidence=each) for each in (c, None))
        np.testing.assert_allclose(*map(product, runs), atol=1e-5)


@every_shape
def test_with_all_parts_known_it_is_weighted_nonnegative_least_squares(c):
    H, root = start(X, 3)[1], np.sqrt(c) + 0 * X
    run = exact(X, 3, "fast-hals", 400, confidence=c, known_parts=H)
    best = [nnls((H * r).T, x * r)[0] for x, r in zip(X, root, strict=True)]
    np.testing.assert_allclose(run.weights, best, atol=1e-5)


def test_new_items_are_encoded_with_the_features_confidence():
    c = CONFIDENCE["features"]
    run = nmfviz.factorize(pictures(X), 3, confidence=c.reshape(SHAPE))
    found = run.encode(new := noisy(1), full=True)
    best = np.array([nnls((run.basis * np.sqrt(c)).T, x * np.sqrt(c))[0] for x in new])
    np.testing.assert_allclose(found.weights, best, atol=1e-4)
    assert found.objective == pytest.approx(np.sum(c * (new - best @ run.basis) ** 2) / 2)
    run = nmfviz.factorize(X, 3, confidence=CONFIDENCE["entries"], max_iter=3)
    assert any("count alike" in note for note in run.encode(new, full=True).notes)


def test_counting_noise_is_pearsons_weighing():
    counts = np.random.default_rng(0).poisson(X * CONFIDENCE["features"]).astype(float)
    counts[:, 0] = 0
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    c = 1 / np.where(expected > 0, expected, np.inf)
    flagged = nmfviz.load(csr_array(counts), counting_noise=True)
    for run in (exact(counts, 3, "hals", 30, confidence="counts"), exact(flagged, 3, "hals", 30)):
        assert run.history["objective"].iloc[-1] == pytest.approx(loss(run, c, counts))
        assert loss(run, c, counts) < loss(exact(counts, 3, "hals", 30), c, counts)
    assert any("counted alike" in note for note in nmfviz.factorize(flagged, 3, "svd").notes)


def test_a_confidence_for_items_suits_a_tensor():
    c = CONFIDENCE["items"]
    run = exact(pictures(X), 3, "cp", 20, confidence=c[:, :, None])
    assert run.history["objective"].iloc[-1] == pytest.approx(loss(run, c))
    assert run.resume(max_iter=0).relative_error == pytest.approx(error(X, run))


@pytest.mark.parametrize(
    ("c", "settings", "message"),
    [
        (np.ones(24), {}, r"\(24, 1\) for each item, \(20,\) or 5×4 for .* \(24, 20\)"),
        (X.T, {}, r"not \(20, 24\)"),
        (-X, {}, r"480 negative values.*\(items, features\)"),
        (X + np.inf, {}, "finite"),
        (0 * X, {}, "zero everywhere"),
        ("poisson", {}, "'counts'"),
        ("counts", {"algorithm": "fast-kl"}, "another loss"),
        (X, {"algorithm": "anls"}, "each entry. Use fast-hals"),
        (X, {"algorithm": "kl-admm"}, "Use fast-kl"),
        (X[0], {"algorithm": "cp"}, "each feature. Use fast-hals"),
        (X[0], {"algorithm": "nmu-global"}, "Use fast-hals"),
        (X, {"refit": 2}, "refit"),
    ],
)
def test_a_bad_confidence_is_refused(c, settings, message):
    with pytest.raises(InputError, match=message):
        nmfviz.factorize(pictures(X), 3, confidence=c, **settings)


@pytest.mark.parametrize("each", ["items", "features", "entries"])
def test_a_given_confidence_multiplies_the_weights_for_counts(each):
    c = CONFIDENCE[each] * X.sum() / np.outer(X.sum(axis=1), X.sum(axis=0))
    run = exact(nmfviz.load(X, counting_noise=True), 3, "hals", 30, confidence=CONFIDENCE[each])
    assert run.history["objective"].iloc[-1] == pytest.approx(loss(run, c))
    assert "counting noise" in (said := method(run, ranks=False, whole=False)) and "also" in said


@pytest.mark.parametrize("algorithm", ["svd", "fast-kl"])
def test_captions_tell_of_counting_noise_only_where_it_was_weighed(algorithm):
    with warnings.catch_warnings(action="ignore"):
        run = nmfviz.factorize(nmfviz.load(X, counting_noise=True), 3, algorithm)
    assert "counting" not in method(run, ranks=False, whole=True) + "".join(preparation(run))


@pytest.mark.parametrize("form", [np.asarray, csr_array])
@pytest.mark.parametrize("where", [np.s_[2], np.s_[:, 3], np.s_[2, 3]], ids=str)
def test_no_number_beside_the_error_counts_a_masked_value(form, where):
    spoiled, mask = X.copy(), np.ones(X.shape)
    spoiled[where], mask[where] = 1e4, 0
    run = nmfviz.factorize(form(spoiled), 3, confidence=mask)
    missing = replace(run, data=nmfviz.load(np.where(mask, X, np.nan)), settings=Settings.of(3))
    np.testing.assert_allclose(item_errors(run), item_errors(missing), rtol=1e-4)
    assert divergence(run) == pytest.approx(divergence(missing), rel=1e-4)
    assert not curve(run).levels and "SVD bound" not in [fact.label for fact in facts(run)]
    (said,) = unlike([NamedRun("masked", run), NamedRun("plain", missing)])
    assert "leaves out its own values" in said
