"""What every algorithm in the catalogue promises."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_array

import nmfviz
from nmfviz import ALGORITHMS, InputError, StopReason
from nmfviz.constraints import Bounded, Orthogonal, Unimodal
from tests.solvers.cases import error, exact, noisy, pictures, product, sparse, start

every = pytest.mark.parametrize("name", ALGORITHMS)


def those(test):
    return pytest.mark.parametrize("name", [n for n, record in ALGORITHMS.items() if test(record)])


def fit(X, name, rank=3, **settings):
    return nmfviz.factorize(pictures(X), rank, name, **{"max_iter": 40, **settings})


def assert_sound(X, run):
    assert np.isfinite(run.weights).all() and np.isfinite(run.basis).all()
    assert np.isfinite(run.history.to_numpy(float)).all()
    assert run.stop_reason is not StopReason.DIVERGED
    if run.settings.algorithm != "svd":
        assert run.weights.min() >= 0 and run.basis.min() >= 0
    assert run.relative_error == pytest.approx(error(X, run), rel=1e-4, abs=1e-9)
    assert run.history["relative_error"].iloc[-1] == run.relative_error


@every
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_it_fits(name, dtype):
    X = noisy()
    run = fit(X, name, dtype=dtype, max_iter=200)
    assert_sound(X, run)
    assert run.weights.shape == (24, 3) and run.basis.shape == (3, 20)
    assert run.weights.dtype == run.basis.dtype == dtype
    assert list(run.history.columns[:4]) == ["iteration", "seconds", "objective", "relative_error"]
    assert run.history["seconds"].is_monotonic_increasing
    assert run.history["iteration"].is_monotonic_increasing and run.history["iteration"].is_unique
    assert run.relative_error < 0.75 * run.history["relative_error"].iloc[0] or name == "hoyer"


@every
def test_a_seed_reproduces_a_run_and_inputs_are_untouched(name):
    X = noisy().astype(np.float32) / 2  # in the solvers' own type and units, so never copied
    W, H = start(X, 3)
    copies = [each.copy() for each in (X, W, H)]
    first, again = (fit(X, name, seed=5) for _ in range(2))
    fit(X, name, init=(W, H))
    assert np.array_equal(first.basis, again.basis) and np.array_equal(first.weights, again.weights)
    for given, copy in zip((X, W, H), copies, strict=True):
        assert np.array_equal(given, copy)


def black_images(X):
    X[[0, 7]] = 0
    return X


def black_pixels(X):
    X[:, [3, 11]] = 0
    return X


AWKWARD = {
    "black images": (black_images(noisy()), 3),
    "black pixels": (black_pixels(noisy()), 3),
    "duplicates": (np.repeat(noisy(items=2), 6, axis=0), 4),
    "block diagonal": (block_diag(np.ones((4, 8)), 2 * np.ones((5, 7)), np.ones((3, 5))), 3),
    "rank 1": (noisy(), 1),
    "rank above the items": (noisy(items=4), 7),
    "one item": (noisy(items=1), 2),
    "constant": (np.ones((6, 20)), 3),
    "one value": (np.pad(np.ones((1, 1)), ((2, 3), (7, 12))), 2),
}


@every
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data(name, case):
    X, rank = AWKWARD[case]
    run = fit(X, name, rank)
    assert_sound(X, run)
    # Hoyer's method cannot move a part to a single pixel that its start lacks.
    assert run.relative_error < 1 or (name, case) == ("hoyer", "one value")


@every
@pytest.mark.parametrize("unit", [1e-12, 255, 1e12])
def test_any_units(name, unit):
    X = noisy()
    run, plain = fit(X * unit, name, max_iter=150), fit(X, name, max_iter=150)
    assert_sound(X * unit, run)
    assert run.relative_error == pytest.approx(plain.relative_error, rel=0.05)


@those(lambda record: record._method.monotone)
def test_the_objective_never_rises(name):
    objective = exact(pictures(noisy(3)), 4, name, 60).history["objective"].to_numpy()
    assert (np.diff(objective) <= 1e-12 * objective[0]).all()


@every
def test_snapshots_are_scored_truly_and_end_at_the_result(name):
    X = noisy()
    snapshots = list(nmfviz.iterate(pictures(X), 3, name, max_iter=25))
    run = fit(X, name, max_iter=25)
    assert [each.iteration for each in snapshots] == list(range(run.iterations + 1))
    assert [each.stop_reason for each in snapshots[-2:]] == [None, run.stop_reason]
    for each in snapshots:
        assert each.relative_error == pytest.approx(error(X, each), rel=1e-3)
    np.testing.assert_allclose(product(snapshots[-1]), product(run), atol=1e-6)


@every
def test_tracking_more_does_not_change_the_result(name):
    plain, tracked = fit(noisy(), name, max_iter=300), fit(noisy(), name, max_iter=300, track="kl")
    assert np.array_equal(plain.basis, tracked.basis)
    assert "kl" in tracked.history


@those(lambda record: record.missing)
def test_missing_values_are_left_out_and_filled_in(name):
    rng = np.random.default_rng(0)
    X = noisy(items=60)
    hidden = rng.random(X.shape) < 0.2
    holed = np.where(hidden, np.nan, X)
    run, whole = fit(holed, name, max_iter=300), fit(X, name, max_iter=300)
    assert_sound(holed, run)
    assert error(np.where(hidden, X, np.nan), run) < 1.6 * whole.relative_error


@those(lambda record: record.missing)
def test_an_item_or_a_pixel_can_be_wholly_missing(name):
    X = noisy()
    X[2], X[:, 5] = np.nan, np.nan
    assert_sound(X, fit(X, name))


@those(lambda record: not record.missing)
def test_an_algorithm_that_cannot_skip_values_names_one_that_can(name):
    X = noisy()
    X[0, 0] = np.nan
    with pytest.raises(InputError, match="missing values") as refusal:
        fit(X, name)
    other = ALGORITHMS[str(refusal.value).rstrip(".").split()[-1]]
    assert other.missing and other.loss is ALGORITHMS[name].loss


@every
def test_encoding_the_same_items_fits_as_well(name):
    X = noisy()
    run = fit(X, name, dtype="float64")
    encoding = run.encode(X, full=True)
    assert encoding.weights.shape == run.weights.shape
    assert encoding.objective <= run.history["objective"].iloc[-1] * (1 + 1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("hals", {"interleave": True}),
        ("nmu-recursive", {"block": 2}),
        ("nmu-recursive", {"block": 2, "feasible": True}),
        ("fast-hals", {"on_basis": Orthogonal()}),
        ("fast-hals", {"on_weights": Unimodal()}),
        ("pg-armijo", {"on_basis": Bounded(0, 1)}),
        ("pg-lipschitz-full", {"on_weights": Bounded(0, 1)}),
    ],
    ids=str,
)
def test_variants_on_awkward_data_dense_and_sparse(name, options):
    for X, rank in AWKWARD.values():
        for data in (X, sparse(csr_array(X))):
            run = nmfviz.factorize(data, rank, name, max_iter=10, **options)
            assert np.isfinite(run.history.to_numpy(float)).all() and run.relative_error < 1
            assert run.relative_error == pytest.approx(error(X, run), rel=1e-4, abs=1e-6)


@every
def test_the_record_is_complete(name):
    record = ALGORITHMS[name]
    assert record.name == name
    assert all([record.title, record.family, record.when, record.about, record.citation])
    assert record.rule.count("{") == record.rule.count("}") and "\\" in record.rule
    for option in record.options:
        assert option.check(option.default) == option.default and option.help.endswith(".")


@those(lambda record: record.options)
def test_every_option_is_sound_at_the_ends_of_its_range(name):
    X = black_pixels(noisy())
    for option in ALGORITHMS[name].options:
        numbers = option.useful or (option.low, option.high)
        for value in option.choices or [type(option.default)(each) for each in numbers]:
            run = fit(X, name, **{option.name: value})
            assert np.isfinite(product(run)).all()
            assert np.isfinite(run.history.to_numpy(float)).all()
