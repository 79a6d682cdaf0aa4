import numpy as np
import pytest
from scipy.io import loadmat

import nmfviz
from nmfviz import InputError, sweep_ranks
from nmfviz.analysis import economies
from nmfviz.analysis.ranks import Sweeper, held_out, ladder, stability
from nmfviz.constraints import Hoyer
from nmfviz.fitting.settings import Settings

QUICK = {"seeds": 2, "max_iter": 100}


def planted(shape, rank, density=1.0, seed=0, noise=0.1):
    rng = np.random.default_rng(seed)
    sides = (shape[0], rank), (rank, shape[1])
    W, H = (rng.random(side) * (rng.random(side) < density) for side in sides)
    X, grain = W @ H, rng.standard_normal(shape)
    return np.maximum(X + noise * grain * np.linalg.norm(X) / np.linalg.norm(grain), 0)


@pytest.mark.parametrize("rank", [4, 8, 12])
@pytest.mark.parametrize(
    ("shape", "density"), [((200, 150), 1.0), ((60, 50), 0.5), ((40, 400), 0.2)]
)
def test_finds_the_planted_rank_under_noise(rank, shape, density):
    sweep = sweep_ranks(planted(shape, rank, density, seed=rank), range(1, 17), **QUICK)
    assert abs(sweep.suggested - rank) <= 1
    assert f"rank {sweep.suggested}" in sweep.reason


def test_without_ranks_it_closes_in_on_one_between_its_steps():
    assert 17 not in ladder(1, 32)
    sweep = sweep_ranks(planted((90, 80), 17, 0.4), **QUICK)
    assert (sweep.suggested, sweep.plausible) == (17, (17, 17))
    assert {16, 17, 18} <= set(sweep.table["rank"])


@pytest.mark.parametrize("draw", ["random", "exponential", "poisson"])
def test_noise_has_no_rank(draw):
    X = getattr(np.random.default_rng(1), draw)(size=(80, 60))
    sweep = sweep_ranks(X, range(1, 8), **QUICK)
    assert sweep.suggested is sweep.plausible is None
    assert "noise" in sweep.reason


def test_faces_have_no_clear_rank():
    assert sweep_ranks("faces", range(1, 9), seeds=2, max_iter=40).suggested is None


@pytest.mark.parametrize(
    ("sample", "rank"), [("melody", 4), ("smooth-signals", 4), ("mixed-signals", 5)]
)
def test_finds_the_rank_of_samples(sample, rank):
    assert sweep_ranks(sample, range(1, 8), **QUICK).suggested == rank


def test_one_part_can_be_the_answer():
    assert sweep_ranks(planted((50, 40), 1), range(1, 5), **QUICK).suggested == 1


@pytest.mark.parametrize(
    ("ranks", "advice"), [([1, 2, 3], "highest"), ([8, 9, 10], "lower"), ([5], "range")]
)
def test_a_range_that_misses_the_rank_suggests_none(ranks, advice):
    sweep = sweep_ranks(planted((80, 60), 5, 0.5), ranks, **QUICK)
    assert sweep.suggested is None
    assert advice in sweep.reason


def test_close_ups_get_a_range_that_their_held_out_error_bears_out():
    sweep = sweep_ranks("close-ups", [*range(1, 7), 8, 12, 18, 27, 41], seeds=2)
    low, high = sweep.plausible
    assert sweep.suggested is None
    assert 8 <= low < high
    assert low <= sweep.table.set_index("rank")["held_out_error"].idxmin() <= high
    assert f"For rank {low}:" in sweep.reason and f"For rank {high}:" in sweep.reason
    assert f"ranks {low} to {high}" in repr(sweep)


def test_samson_may_have_three_materials(shared_data):
    cube = loadmat(shared_data / "samson" / "Samson.mat")["V"][:, ::7]
    sweep = sweep_ranks(cube, range(1, 11), seeds=2)
    assert sweep.plausible[0] <= 3 <= sweep.plausible[1] < 10


@pytest.mark.parametrize("hide", [0, 0.2])
@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"algorithm": "mu", "max_iter": 20}])
def test_fits_that_are_cut_short_give_a_range_and_say_why(limit, hide):
    data = nmfviz.load(planted((60, 50), 5, noise=0.01), hide=hide)
    sweep = sweep_ranks(data, range(1, 9), seeds=2, **limit)
    assert sweep.suggested is None
    assert sweep.plausible[0] <= 5 <= sweep.plausible[1]
    assert "before they converged" in sweep.reason
    assert "more iterations" in sweep.notes[-1]


def test_no_moment_of_a_sweep_suggests_what_its_end_would_not():
    for data, rank in [(planted((60, 50), 5, 0.5), 5), ("melody", 4)]:
        sweeper = Sweeper(nmfviz.load(data), Settings.of(1), range(1, 8), 2)
        assert {now.sweep.suggested for now in sweeper.pieces() if now} == {None, rank}


def test_the_table_holds_what_it_says():
    X = planted((40, 30), 3)
    sweep = sweep_ranks(X, [4, 2, 2, 3], seed=5)
    table, singular = sweep.table.set_index("rank"), np.linalg.svd(X, compute_uv=False)
    assert list(table.index) == [2, 3, 4]
    for rank, row in table.iterrows():
        runs = [nmfviz.factorize(X, rank, seed=seed) for seed in (5, 6, 7)]
        assert row.training_error == pytest.approx(min(r.relative_error for r in runs), rel=1e-5)
        bound = np.linalg.norm(singular[rank:]) / np.linalg.norm(singular)
        assert row.svd_bound == pytest.approx(bound, rel=1e-4)
        assert row.training_error < row.held_out_low <= row.held_out_error <= row.held_out_high
        again = nmfviz.factorize(X, **sweep.runs[rank].settings.keywords())
        assert np.array_equal(again.basis, sweep.runs[rank].basis)
    assert sweep.table.equals(sweep_ranks(X, range(2, 5), seed=5).table)


def test_held_out_values_are_a_tenth_of_the_known_and_leave_no_item_empty():
    X = planted((300, 4), 2)
    X[::3, 1:] = np.nan
    shown, hidden = held_out(X, seed=0)
    assert np.array_equal(np.where(np.isnan(shown), hidden, shown), X, equal_nan=True)
    assert not (np.isfinite(shown) & np.isfinite(hidden)).any()
    assert np.isfinite(shown).any(axis=1).all()
    assert np.isfinite(hidden).sum() / np.isfinite(X).sum() == pytest.approx(0.1, abs=0.03)


def test_stability_ignores_order_and_scale():
    parts = np.eye(4)
    assert stability([parts[:2], 5 * parts[[1, 0]]]) == 1
    assert stability([parts[:2], parts[:2], parts[[0, 3]]]) == pytest.approx(2 / 3)


@pytest.mark.parametrize("algorithm", ["fast-kl", "svd", "kl-primal-dual"])
def test_other_algorithms_find_the_rank_too(algorithm):
    sweep = sweep_ranks(
        planted((50, 40), 3, 0.7, noise=0.03), range(1, 7), algorithm=algorithm, **QUICK
    )
    assert sweep.suggested == 3
    assert sweep.runs[2].settings.algorithm == algorithm


def test_constraints_reach_every_run():
    sweep = sweep_ranks(planted((20, 25), 2), [2], on_basis=Hoyer(0.5), **QUICK)
    part = sweep.runs[2].basis[0]
    assert (5 - part.sum() / np.linalg.norm(part)) / 4 == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_missing_values_in_any_units(unit):
    data = nmfviz.load(unit * planted((70, 60), 3, 0.6), hide=0.3)
    sweep = sweep_ranks(data, range(1, 7), **QUICK)
    assert sweep.suggested == 3
    assert "no SVD bound" in sweep.notes[0]


def test_constant_data_has_no_parts_to_count():
    assert "same" in sweep_ranks(np.ones((9, 9)), [1, 2], **QUICK).reason


def test_ranks_the_data_cannot_support_are_left_out_with_a_note():
    sweep = sweep_ranks(planted((6, 40), 2), [1, 2, 6, 50], **QUICK)
    assert list(sweep.table["rank"]) == [1, 2]
    assert "ranks 6 to 50" in sweep.notes[0]


def test_points_arrive_one_by_one_between_short_pieces():
    data = nmfviz.load(planted((20, 20), 2))
    pieces = list(Sweeper(data, Settings.of(1, max_iter=10, tol=0), [1, 2, 3], 2).pieces())
    news = [piece for piece in pieces if piece]
    assert sorted({len(piece.sweep.table) for piece in news}) == [0, 1, 2, 3]
    assert [piece.share for piece in news] == sorted(piece.share for piece in news)
    assert len(pieces) > 3 * 4 * 10  # at least one for each iteration


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranks": []}, "range"),
        ({"ranks": 5}, "several"),
        ({"ranks": "123"}, "several"),
        ({"ranks": [0, 1]}, "from 1|at least 1"),
        ({"ranks": [1.5]}, "whole"),
        ({"ranks": range(1, 10**12)}, "10,000"),
        ({"ranks": [50]}, "lower"),
        ({"seeds": 1}, "seeds"),
        ({"seed": -1}, "seed"),
        ({"rank": 3}, "ranks"),
        ({"init": (np.ones((9, 2)), np.ones((2, 9)))}, "one rank"),
        ({"algorithm": "cp"}, "tensor"),
        ({"data": np.ones((1, 9))}, "too few"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep_ranks(**{"data": planted((9, 9), 2), **arguments})


@pytest.mark.parametrize("seed", [6, 7, 8])
def test_a_column_in_other_units_is_no_exact_fit(seed):
    rng = np.random.default_rng(seed)
    W, H = (rng.random(side) * (rng.random(side) < 0.5) + 0.001 for side in ((60, 5), (5, 40)))
    X = (W @ H + 0.003 * rng.random((60, 40))) * np.r_[1000, np.ones(39)]
    sweep = nmfviz.sweep_ranks(X, range(1, 8))
    assert sweep.suggested in (None, 5) and "scale the features" in " ".join(sweep.notes)


def test_a_long_sweep_economises_says_so_and_keeps_a_part_of_few_items(monkeypatch):
    monkeypatch.setattr(economies, "_LONG", 0)
    monkeypatch.setattr(economies, "_VALUES", 10_000)
    rng = np.random.default_rng(0)
    W, H = rng.random((3000, 3)) ** 2, rng.random((3, 30)) ** 2
    W[:, 2] = 10 * (np.arange(3000) % 700 == 5)
    X = W @ H + 0.02 * rng.random((3000, 30))
    found = nmfviz.sweep_ranks(X, range(1, 7))
    assert found.suggested == 3 and found.runs[3].settings.tol == 1e-3
    assert "tolerance of 0.001" in found.notes[0] and "333 of the 3,000 items" in found.notes[1]
    assert nmfviz.sweep_ranks(X, [1, 2], tol=2e-4).runs[2].settings.tol == 2e-4
