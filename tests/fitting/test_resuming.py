import io
from dataclasses import replace

import numpy as np
import pytest

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import Binary, Bounded, Diversity, TargetZeros, Unimodal
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.numerics.scores import zero_share
from tests.solvers.cases import exact, noisy, pictures, product


@pytest.mark.parametrize("name", ["fast-hals", "anls", "kl-primal-dual", "fast-kl", "cp"])
def test_resuming_at_a_higher_rank_starts_from_the_same_error(name):
    first = nmfviz.factorize(pictures(noisy(rank=6)), 3, name, max_iter=100)
    assert first.resume(rank=6, max_iter=0).relative_error == pytest.approx(first.relative_error)
    more = first.resume(rank=6)
    assert more.relative_error < 0.95 * first.relative_error and more.basis.any(axis=1).all()
    assert more.switches == (first.iterations,) and more.seconds > first.seconds
    assert more.history.iloc[: len(first.history)].equals(first.history)


def test_resuming_with_another_algorithm_is_one_unbroken_run():
    first = exact(noisy(), 3, "hals", 5, damping=0.1)
    second = first.resume(algorithm="mu", max_iter=7)
    direct = exact(noisy(), 3, "mu", 7, init=(first.weights, first.basis))
    np.testing.assert_allclose(product(second), product(direct))
    assert list(second.history["iteration"]) == list(range(13))
    with pytest.raises(InputError, match="cannot continue at rank 2"):
        first.resume(rank=2)


def reopened(run, data=True):
    file = io.BytesIO()
    run.save(file, data=data)
    return nmfviz.open_run(file, None if data else run.data)


def as_version_1(run):
    """Those files hold nothing of a solver's state."""
    return replace(run, _state={})


WAYS = {"at once": lambda run: run, "saved": reopened}
LOSSY_WAYS = {"without data": lambda run: reopened(run, False), "version 1": as_version_1}
EXACT = [
    *("mu", "fp-als", "quasi-newton", "pg-armijo", "pg-armijo-full", "pg-lipschitz"),
    *("pg-lipschitz-full", "hoyer", "fast-kl", "kl-mu", "kl-admm", "kl-primal-dual"),
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("first", [4, 24])
@pytest.mark.parametrize("name", EXACT)
def test_n_then_m_iterations_are_n_plus_m(name, first, way):
    """For the methods whose steps do not depend on the order of the parts."""
    X = 40 * noisy()
    continued = WAYS[way](exact(X, 3, name, first)).resume(max_iter=5)
    # The warm start of fast-kl does depend on it.
    slack = 0.05 if (name, first) == ("fast-kl", 4) else 1e-6
    np.testing.assert_allclose(product(continued), product(exact(X, 3, name, first + 5)), slack)


@pytest.mark.parametrize("way", WAYS | LOSSY_WAYS)
@pytest.mark.parametrize("name", ["hals", "fast-hals"])
def test_a_share_of_zeros_is_kept(name, way):
    run = nmfviz.factorize("faces", 25, name, on_basis=TargetZeros(0.8), max_iter=120)
    for more in (3, 50):
        later = (WAYS | LOSSY_WAYS)[way](run).resume(max_iter=more)
        assert zero_share(later.basis) == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("way", WAYS | LOSSY_WAYS)
def test_a_fading_penalty_goes_on_fading(way):
    settings = {"on_basis": Diversity(2, anneal=0.1)}
    twice = exact(noisy(), 3, "quasi-newton", 20, **settings).resume(max_iter=10)
    thrice = (WAYS | LOSSY_WAYS)[way](twice).resume(max_iter=10)
    whole = exact(noisy(), 3, "quasi-newton", 40, **settings)
    np.testing.assert_allclose(product(thrice), product(whole), 1e-6)


@pytest.mark.parametrize("way", WAYS | LOSSY_WAYS)
@pytest.mark.parametrize("name", ["nmu-global", "kl-admm", "kl-primal-dual"])
def test_multipliers_are_kept_or_rebuilt(name, way):
    data = nmfviz.load("close-ups", subset=80)
    whole, first = (nmfviz.factorize(data, 6, name, max_iter=n, tol=0) for n in (105, 100))
    later = (WAYS | LOSSY_WAYS)[way](first).resume(max_iter=5)
    assert later.relative_error == pytest.approx(whole.relative_error, rel=0.03)
    assert later.details.get("excess", 0) == pytest.approx(whole.details.get("excess", 0), rel=0.15)


def test_a_file_without_the_data_holds_nothing_of_its_shape():
    run = nmfviz.factorize(noisy(), 3, "nmu-global", max_iter=5)
    shapes = [{each.shape for each in reopened(run, d)._state.values()} for d in (True, False)]
    assert (24, 20) in shapes[0] - shapes[1]


@pytest.mark.parametrize("steps", [7, 30, 45])
def test_recursive_nmu_goes_on_in_the_middle_of_a_part(steps):
    data = nmfviz.load(noisy())
    stepper = Stepper(data, Settings.of(3, "nmu-recursive", max_iter=30, dtype="float64"))
    for _ in range(steps):
        stepper.step()
    later = reopened(nmfviz.Run._of(result_of(stepper))).resume()
    whole = exact(data, 3, "nmu-recursive", 30)
    assert later.rank == 3 and not later.notes
    np.testing.assert_allclose(product(later), product(whole), atol=0.02)


def test_the_gradient_stays_relative_to_the_first_start():
    whole, first = (exact(noisy(), 3, "mu", n, track="gradient") for n in (15, 10))
    gradients = first.resume(max_iter=5).history["gradient"]
    np.testing.assert_allclose(gradients, whole.history["gradient"], 1e-8)


PAIRS = [
    (name, side, kind())
    for name, record in nmfviz.ALGORITHMS.items()
    for side in ("on_basis", "on_weights")
    for kind in sorted(record.constraints, key=lambda kind: kind.__name__)
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "side", "constraint"), PAIRS, ids=str)
def test_a_higher_rank_keeps_the_error_and_uses_the_new_parts(name, side, constraint):
    rng = np.random.default_rng(0)
    X = rng.random((24, 6)) ** 3 @ rng.random((6, 20)) ** 3
    gentle = replace(constraint, strength=0.02) if hasattr(constraint, "strength") else constraint
    gentle = TargetZeros(0.1) if isinstance(constraint, TargetZeros) else gentle
    curves = (side, constraint) == ("on_basis", Unimodal()) and name not in ("cp", "tucker")
    data = X.reshape(24, 20, 1) if curves else pictures(X)
    first = nmfviz.factorize(data, 2, name, max_iter=60, **{side: gentle})
    at_switch, later = (first.resume(rank=4, max_iter=n) for n in (0, 60))
    assert at_switch.relative_error == pytest.approx(first.relative_error, rel=1e-3)
    unused = np.sum(nmfviz.analysis.part_shares(later) < 1e-5)
    if name == "mu":
        assert unused == 2 and any("2 of the 2 new parts stayed empty" in n for n in later.notes)
        assert not any("penalty" in note or "constraints" in note for note in later.notes)
    else:
        assert unused == 0 and later.relative_error < 0.98 * first.relative_error


def test_a_switch_that_moves_the_error_says_why():
    first = nmfviz.factorize(noisy(), 3, on_basis=Bounded(0.2, 1), on_weights=Bounded(0.2, 1))
    assert "at the switch" in first.resume(rank=5).notes[0]
    assert "meet its constraints" in nmfviz.factorize(noisy(), 3).resume(on_basis=Binary()).notes[0]


def test_parts_that_were_given_up_are_not_revived_again():
    aims = {"on_basis": TargetZeros(0.3), "on_weights": TargetZeros(0.3)}
    whole, first = (exact(noisy(), 3, "hals", n, **aims) for n in (40, 39))
    assert first.resume(max_iter=1).relative_error == pytest.approx(whole.relative_error, rel=1e-3)
