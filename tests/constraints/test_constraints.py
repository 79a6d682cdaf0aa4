from itertools import combinations, pairwise
from itertools import product as grid

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import (
    L1,
    L2,
    Binary,
    Bounded,
    Diversity,
    Hoyer,
    Orthogonal,
    Signed,
    Simplex,
    Smooth,
    TargetZeros,
    TopK,
    Unimodal,
)
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.text import CONSTRAINTS, parse, spell
from nmfviz.numerics.neighbours import neighbours_mean
from nmfviz.numerics.projections import onto_hoyer
from nmfviz.numerics.scores import zero_share
from tests.solvers.cases import error, exact, has_one_peak, hoyer, noisy, pictures

seeds = st.integers(0, 10**6)


def distance_to_set(y, *constraints):
    F = y[None].copy()
    Rule(constraints, y.shape).project(F)
    return np.linalg.norm(F[0] - y)


@given(seeds)
def test_binary_and_top_k_against_brute_force(seed):
    y = np.random.default_rng(seed).normal(size=7)
    masks = np.array(list(grid([0, 1], repeat=7)))[1:]
    scaled = masks * np.maximum(masks @ y / masks.sum(axis=1), 0)[:, None]
    few = masks.sum(axis=1) <= 3
    for constraints, candidates in (
        ([Binary()], scaled),
        ([TopK(3 / 7)], masks[few] * np.maximum(y, 0)),
        ([TopK(3 / 7), Binary()], scaled[few]),
        ([TopK(3 / 7), Signed()], masks[few] * y),
        ([TopK(3 / 7), Bounded(0, 0.4)], masks[few] * y.clip(0, 0.4)),
    ):
        best = np.linalg.norm(candidates - y, axis=1).min()
        assert distance_to_set(y, *constraints) == pytest.approx(best)


@given(seeds, st.floats(0.02, 0.98))
def test_hoyer_against_every_support(seed, sparsity):
    y = np.random.default_rng(seed).normal(size=6)
    l1, best = np.sqrt(6) - sparsity * (np.sqrt(6) - 1), -np.inf
    for size in range(int(l1**2) + 1, 7):
        for support in combinations(y, size):  # on a support, the set is a circle in a plane
            centred = support - np.mean(support)
            s = l1 / size + np.sqrt(1 - l1**2 / size) * centred / np.linalg.norm(centred)
            best = max(best, s @ support) if s.min() >= 0 else best
    found = onto_hoyer(y, sparsity, 1.0)
    assert found @ y / np.linalg.norm(found) == pytest.approx(best)


@pytest.mark.parametrize("y", [np.zeros(9), np.ones(9), -np.ones(9), np.repeat([0.0, 1, 1], 3)])
@pytest.mark.parametrize("sparsity", [0, 0.3, 0.9, 1])
def test_hoyer_with_ties(y, sparsity):
    direction = onto_hoyer(y, sparsity, 1.0)
    assert hoyer(direction[None]) == pytest.approx(sparsity, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("constraint", [Simplex(), Bounded(0.1, 0.3), Signed()])
def test_convex_sets_against_a_general_optimiser(seed, constraint):
    rng = np.random.default_rng(seed)
    rule, K, data = Rule([constraint], (1,)), rng.random((4, 9)), rng.random(9)
    limits = {"bounds": [rule.box(data.dtype)] * 4, "tol": 1e-14, "method": "SLSQP"}
    if constraint == Simplex():
        limits["constraints"] = {"type": "eq", "fun": lambda f: f.sum() - 1}

    y = rng.normal(size=4)
    F = y[:, None].copy()
    rule.project(F)
    nearest = minimize(lambda f: np.sum((f - y) ** 2), np.full(4, 0.25), **limits)
    np.testing.assert_allclose(F[:, 0], nearest.x, atol=1e-6)

    rule.update(F, K @ K.T, K @ data[:, None], sweeps=2000)
    best = minimize(lambda f: np.sum((f @ K - data) ** 2), np.full(4, 0.25), **limits)
    np.testing.assert_allclose(F[:, 0], best.x, atol=1e-5)


@pytest.mark.parametrize("penalty", [L1(0.3), L2(0.3), Diversity(0.3)])
def test_a_penalty_s_slope_is_the_derivative_of_its_value(penalty):
    rng = np.random.default_rng(0)
    rule, F, move = Rule([penalty], (6,)), rng.random((3, 6)), 1e-6 * rng.normal(size=(3, 6))
    change = (rule.penalty(F + move) - rule.penalty(F - move)) / 2
    assert np.sum(rule.slope(F) * move) == pytest.approx(change)


def test_smoothing_uses_ho_s_matrix_on_curves_and_the_grid_on_pictures():
    B = np.array([[0, 1, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 1, 0]])
    np.testing.assert_array_equal(neighbours_mean(np.eye(4), (4,)), B.T)
    spot = np.zeros((3, 3, 3))
    spot[1, 1, 0] = 3
    spread = neighbours_mean(spot.reshape(1, -1), spot.shape).reshape(3, 3, 3)
    np.testing.assert_array_equal(spread[..., 0], [[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    assert not spread[..., 1:].any()


HOLDS = {
    TopK(0.3): lambda F: (F != 0).sum(axis=1).max() <= 0.3 * F.shape[1] and F.min() >= 0,
    Hoyer(0.6): lambda F: np.allclose(hoyer(F), 0.6, atol=1e-5) and F.min() >= 0,
    Binary(): lambda F: all(len(np.unique(part[part != 0])) <= 1 for part in F) and F.min() >= 0,
    Bounded(0.1, 0.3): lambda F: 0.1 <= float(F.min()) <= float(F.max()) <= 0.3,
    Orthogonal(): lambda F: not np.triu(F @ F.T, 1).any() and F.min() >= 0,
    Unimodal(): lambda F: has_one_peak(F) and F.min() >= 0,
    Simplex(): lambda F: np.allclose(F.sum(axis=0), 1, atol=1e-6) and F.min() >= 0,
}


@pytest.mark.parametrize("constraint", HOLDS, ids=spell)
@pytest.mark.parametrize("name", ["hals", "fast-hals"])
@pytest.mark.parametrize("sides", [["on_basis"], ["on_weights"], ["on_basis", "on_weights"]])
@pytest.mark.parametrize("unit", [1, 1e6])
def test_hard_constraints_hold_in_every_snapshot(constraint, name, sides, unit):
    X, settings = unit * noisy(), dict.fromkeys(sides, constraint) | {"max_iter": 15}
    snapshots = [*nmfviz.iterate(X, 4, name, **settings), nmfviz.factorize(X, 4, name, **settings)]
    for each in snapshots:
        assert each.relative_error == pytest.approx(error(X, each), rel=1e-3)
        for side in sides:
            assert HOLDS[constraint](each.basis if side == "on_basis" else each.weights.T)
    objectives = [each.objective for each in snapshots[:-1]]
    assert all(new <= old * (1 + 1e-4) for old, new in pairwise(objectives))


@pytest.mark.parametrize("constraint", HOLDS, ids=spell)
def test_hard_constraints_hold_on_each_mode_of_a_tensor(constraint):
    run = nmfviz.factorize(pictures(noisy()), 4, "cp", on_basis=constraint, on_weights=TopK(0.3))
    held = [run.basis] if constraint == Orthogonal() else run.modes  # one profile is enough for it
    assert all(HOLDS[constraint](F) for F in held) and HOLDS[TopK(0.3)](run.weights.T)
    assert run.relative_error < run.history["relative_error"].iloc[0]


@pytest.mark.parametrize(
    ("name", "constraint"), [("hoyer", Hoyer(0.6)), ("kl-primal-dual", Simplex())]
)
@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
def test_the_other_methods_hold_their_constraint(name, constraint, side):
    snapshots = list(nmfviz.iterate(noisy(), 4, name, max_iter=60, **{side: constraint}))
    for each in snapshots:
        assert HOLDS[constraint](each.basis if side == "on_basis" else each.weights.T)
    assert snapshots[-1].objective < 0.7 * snapshots[0].objective


@pytest.mark.filterwarnings("ignore:.*(emptied|zeros of the)")
@pytest.mark.parametrize("name", ["hals", "fast-hals", "cp"])
def test_every_pair_of_constraints_runs_or_says_why_not(name):
    X = noisy()
    X[0], X[:, 0], X[3, 3] = 0, 0, np.nan
    for first, second in grid(CONSTRAINTS.values(), repeat=2):
        for settings in (
            {"on_basis": [first(), second()]},
            {"on_basis": first(), "on_weights": second()},
        ):
            try:
                run = nmfviz.factorize(
                    pictures(X) if name == "cp" else X, 3, name, max_iter=4, **settings
                )
            except InputError as refusal:
                assert "cannot both" in str(refusal) and "on_weights" not in settings
            else:
                assert run.stop_reason != "diverged"
                assert run.relative_error == pytest.approx(error(X, run), rel=1e-3)


@pytest.mark.parametrize("name", ["hals", "fast-hals", "mu", "fp-als", "pg-armijo"])
def test_a_penalty_bites_because_the_other_factor_is_held(name):
    faces = nmfviz.load("faces").matrix[:60]
    plain, sparse = (nmfviz.factorize(faces, 6, name, on_basis=c) for c in (None, L1(0.5)))
    np.testing.assert_allclose(np.linalg.norm(sparse.weights, axis=0), 1, 1e-5)
    assert zero_share(sparse.basis) > zero_share(plain.basis) + 0.1


@pytest.mark.parametrize("penalty", [L1(0.2), L2(0.2), Diversity(0.1)], ids=spell)
def test_a_strength_means_the_same_for_any_size_and_units(penalty):
    X = noisy()
    small = exact(X, 3, "hals", 400, on_basis=penalty)
    large = exact(255 * np.kron(X, np.ones((2, 5))), 3, "hals", 400, on_basis=penalty)
    assert large.relative_error == pytest.approx(small.relative_error, rel=0.02)
    assert small.relative_error > 1.1 * exact(X, 3, "hals", 400).relative_error


@pytest.mark.parametrize("name", ["hals", "fast-hals"])
def test_target_zeros_reaches_its_share(name):
    run = nmfviz.factorize("faces", 16, name, on_basis=TargetZeros(0.75))
    assert zero_share(run.basis) == pytest.approx(0.75, abs=0.02)


def test_target_zeros_on_both_factors_meets_both():
    aims = {"on_basis": TargetZeros(0.5), "on_weights": TargetZeros(0.4)}
    run = nmfviz.factorize("faces", 16, "hals", **aims)
    assert zero_share(run.basis) == pytest.approx(0.5, abs=0.04)
    assert zero_share(run.weights.T) == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize("name", ["hals", "fast-hals"])
@pytest.mark.parametrize(
    ("sample", "rank", "shares"), [("swimmer", 8, (0.91, 0.66)), ("sketches", 25, (0.9, 0.8))]
)
def test_many_zeros_in_both_factors_empty_no_part(name, sample, rank, shares):
    aims = {"on_basis": TargetZeros(shares[0]), "on_weights": TargetZeros(shares[1])}
    run = nmfviz.factorize(sample, rank, name, seed=3, **aims)
    assert (run.basis.any(axis=1) & run.weights.any(axis=0)).all() and run.relative_error < 0.65
    assert (zero_share(run.basis), zero_share(run.weights.T)) == pytest.approx(shares, abs=0.06)


def test_smooth_lowers_roughness_down_the_columns_too():
    def roughness(run):
        parts = run.basis.reshape(-1, *run.item_shape)
        return np.sum(np.diff(parts, axis=1) ** 2) / np.sum(parts**2)

    plain, smooth = (nmfviz.factorize("faces", 9, on_basis=c) for c in (None, Smooth(5)))
    assert roughness(smooth) < 0.6 * roughness(plain)


def test_semi_nmf_comes_close_to_the_svd():
    X = np.random.default_rng(0).random((30, 20)) ** 4
    semi, plain, svd = (
        exact(X, 5, name, 500, on_basis=c).relative_error
        for name, c in (("hals", Signed()), ("hals", None), ("svd", None))
    )
    assert svd <= semi < svd + 0.2 * (plain - svd)


@pytest.mark.parametrize("name", ["hals", "fast-hals", "mu", "fp-als", "pg-armijo", "cp"])
def test_a_penalty_that_empties_parts_says_so(name):
    with pytest.warns(UserWarning, match=r"emptied \d of the 3 parts"):
        run = nmfviz.factorize(pictures(noisy()), 3, name, on_basis=L1(1e3))
    assert "emptied" in run.notes[0] and run.relative_error == pytest.approx(1, abs=1e-3)


def test_refit_keeps_the_zeros_and_lowers_the_error():
    settings = {"on_basis": L1(0.5), "max_iter": 30, "tol": 0}
    plain, refitted = (nmfviz.factorize("faces", 9, refit=n, **settings) for n in (0, 50))
    assert refitted.details["error_before_refit"] == pytest.approx(plain.relative_error, 1e-4)
    assert refitted.relative_error < 0.95 * plain.relative_error and refitted.iterations == 80
    for zeros in plain.basis == 0:
        assert any(not part[zeros].any() for part in refitted.basis)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"on_basis": [Binary(), L1(0.1)]}, "Binary and L1 cannot both"),
        ({"on_basis": Hoyer}, "a constraint such as"),
        ({"on_weights": "binary"}, "a constraint such as"),
        ({"algorithm": "nmu-global", "on_basis": Signed()}, "cannot apply Signed.*fast-hals"),
        ({"algorithm": "kl-mu", "on_weights": Simplex()}, "use kl-primal-dual"),
        ({"on_basis": [Orthogonal(), Bounded(0.1, 1)]}, "allows no zeros"),
        ({"on_basis": Unimodal(), "refit": 5}, "undo Unimodal"),
        ({"algorithm": "cp"}, "tensor model"),
        ({"algorithm": "ntf2"}, "tensor model"),
        ({"on_basis": Binary(), "refit": 5}, "undo Binary"),
        ({"on_basis": L1(), "stop": "gradient"}, "stop='progress'"),
        ({"on_weights": Binary(), "layers": 2}, "layers=1"),
    ],
)
def test_combinations_that_cannot_work(settings, words):
    with pytest.raises(InputError, match=words):
        nmfviz.factorize(noisy(), 3, **settings)


@pytest.mark.parametrize(
    "make", [lambda: Hoyer(1.5), lambda: TopK(0), lambda: L1(-1), lambda: L2(np.nan)]
)
def test_a_bad_value_names_its_range(make):
    with pytest.raises(InputError, match="must be a number from"):
        make()


def test_constraints_as_text():
    for kind in CONSTRAINTS.values():
        assert parse(spell(kind())) == kind()
    assert parse("Bounded=0.1, 2") == Bounded(0.1, 2) and parse("topk=0.25") == TopK(0.25)
    for text in ("hoyr=0.6", "hoyer=high", "binary=1", "bounded=2,1"):
        with pytest.raises(InputError):
            parse(text)


ONE_SIDED = [
    (name, penalty)
    for name, record in nmfviz.ALGORITHMS.items()
    if name == "mu" or name.startswith("pg-")
    for penalty in (L1(0.2), L2(0.5), L2(5), Diversity(0.3))
    if type(penalty) in record.constraints
]


@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
@pytest.mark.parametrize(("name", "penalty"), ONE_SIDED, ids=str)
def test_a_penalty_on_one_factor_is_minimised(name, penalty, side):
    X = nmfviz.load("faces", subset=30, size=8).matrix
    ours, hals = (exact(X, 3, each, 400, **{side: penalty}) for each in (name, "hals"))
    objective = ours.history["objective"].to_numpy()
    assert (np.diff(objective) <= 1e-12 * objective[0]).all()
    assert objective[-1] < 1.02 * hals.history["objective"].iloc[-1]


def test_constraints_follow_the_slices_of_a_tensor():
    spot = np.zeros((2, 5, 5))
    spot[0, 2, 2] = 4
    spread = neighbours_mean(spot.reshape(1, -1), spot.shape).reshape(spot.shape)
    assert not spread[1].any() and spread[0, 1, 2] == spread[0, 2, 1] == 1
    T = np.random.default_rng(0).random((9, 2, 5, 5))
    slices, *profiles = nmfviz.factorize(T, 2, "cp", on_basis=TopK(0.4)).modes
    assert slices.all() and all((mode != 0).sum(axis=1).max() == 2 for mode in profiles)
