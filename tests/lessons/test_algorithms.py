import numpy as np
import pytest

import nmfviz
from nmfviz.figures.specs import Bars
from nmfviz.lessons.algorithms import one_step
from nmfviz.lessons.exhibits import Working
from nmfviz.lessons.phrases import lead, leaders, listed
from tests.lessons.taking import claims, finish, predicted, shown, table, taught

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    ("name", "rule"), [("mu", one_step.multiplicative), ("hals", one_step.hals)]
)
def test_one_step_by_hand_is_the_solver_s_own_step(name, rule):
    X, W, H = one_step.X, one_step.W, one_step.H
    by_hand = np.array([rule(x, w)[-1] for x, w in zip(X, W, strict=True)])
    run = nmfviz.factorize(X, 2, name, init=(W, H), max_iter=1, tol=0, dtype="float64")
    ours, theirs = (sorted((F / F.max(axis=0)).T.tolist()) for F in (by_hand, run.weights))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_one_step_shows_its_numbers_and_rings_of_equal_error():
    [section] = taught("one-step")
    [working] = shown(section, Working)
    assert r"1 \times \frac{43}{50} = 0.86" in working.steps[1][1]
    assert r"\frac{43 - 4 \times 9}{14} = 0.5" in working.steps[2][1]
    rings = section.exhibits[1].series[0]
    points = np.column_stack([rings.x, rings.y])[:400]
    assert np.ptp(np.linalg.norm(points @ one_step.H - one_step.X[0], axis=1)) < 1e-9
    _, mu, hals, *_ = finish("one-step", row=3, steps=50)[0].exhibits[1].series
    assert hals.y[-1] == 0 < mu.y[-1]
    assert predicted("one-step").outcome == "Still at zero"


def test_solver_race_names_the_first_to_the_line(steady_clock):
    [section] = taught("solver-race")
    times = table(section)["Milliseconds to the line"]
    assert times["HALS"] < times.fillna(np.inf)["Multiplicative"]
    near = times.index[times <= 1.5 * times.min()]
    assert section.findings[0].claim.startswith(f"Yes: {listed(near)} ")
    assert predicted("solver-race").outcome == "More than 250"


def test_near_ties_are_ties():
    times = {"A": 1.05, "B": 1.0, "C": 1.6, "D": np.inf}
    assert lead(leaders(times, 1.5), "wins", "tie") == "A and B tie"
    assert lead(leaders(times, 1.01), "wins", "tie") == "B wins"


def test_stuck_at_zero_only_multiplicative_updates_stick():
    [section] = taught("stuck-at-zero")
    by_mu, by_hals = (line.y[-1] for line in section.exhibits[2].series)
    assert by_mu > 100 > 10 > by_hals
    assert predicted("stuck-at-zero").outcome == "Only after a long wait"


def test_which_loss_each_loss_wins_under_its_own_noise():
    [section] = taught("which-loss")
    (_, squares), (_, kl) = shown(section, Bars)[0].groups
    assert squares[0] < kl[0] and kl[1] < squares[1]
    assert "Gaussian noise least squares wins, and under Poisson noise KL wins" in claims(section)
    assert predicted("which-loss").outcome == "Least squares"
