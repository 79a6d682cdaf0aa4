import numpy as np
import pytest

from nmfviz.analysis.rank_choice import choose
from nmfviz.analysis.rank_evidence import Evidence

NOISE = 0.002  # about what a part gains on white noise of this shape
CLIFF = [0.5, 0.4, 0.4, 0.6, *[NOISE] * 4]


def evidence(gains, held_out_gains=None, ranks=None, **changes):
    """Unless it is given, the held-out error follows real parts and rises with the others."""
    if held_out_gains is None:
        held_out_gains = [gain if gain > NOISE else -0.06 for gain in gains]
    training, held_out = (np.exp(-np.cumsum([0, *each])) for each in (gains, held_out_gains))
    curves = {
        "ranks": np.array([0, *(ranks or range(1, len(gains) + 1))]),
        "training": training,
        "held_out": held_out,
        "held_out_high": held_out,
        "stability": np.ones(len(training)),
        "reachable": training,
    }
    return Evidence(**curves | changes, shape=(900, 900))


def verdict(*args, **changes):
    choice = choose(evidence(*args, **changes))
    return choice.rank, choice.plausible


def test_agreement_gives_one_rank():
    assert verdict(CLIFF) == (4, (4, 4))


@pytest.mark.parametrize("power", [0.1, 0.3, 1])
@pytest.mark.parametrize("ranks", [range(1, 30), [1, 2, 4, 8, 16, 32], [1, 2, 20, 40, 80]])
def test_a_smooth_curve_has_no_elbow_however_it_is_sampled(ranks, power):
    gains = -np.diff(np.log([1, *(0.5 * np.array(ranks, float) ** -power)]))
    choice = choose(evidence(gains, gains, list(ranks)))
    assert choice.rank is None
    assert choice.plausible[1] == ranks[-1]
    assert "highest tried" in choice.reason


def test_an_early_elbow_is_only_the_low_end_if_later_parts_predict_better():
    gains = [1.4, 1.5, 0.48, 0.3, 0.3, 0.2, 0.2]
    assert verdict([*gains, 0.09, 0.09], [*gains, -0.1, -0.1]) == (None, (2, 7))
    assert verdict([*gains, NOISE, NOISE]) == (7, (7, 7))


def test_an_elbow_with_detail_after_it_needs_stable_parts_and_a_whole_sweep():
    gains = [0.5, 0.3, 0.4, 0.9, 0.2, 0.2, 0.15, 0.15]
    assert verdict(gains) == (4, (4, 4))
    assert verdict(gains, stability=np.full(9, 0.8)) == (None, (4, 8))
    assert verdict(gains, whole=False) == (None, (4, 8))


def test_a_more_stable_rank_that_predicts_as_well_is_plausible():
    gains, held_out = [0.1, 0.02, 0.008, NOISE, NOISE], [0.1, 0.05, 0.05, -0.01, -0.1]
    assert verdict(gains, held_out) == (3, (3, 3))
    assert verdict(gains, held_out, stability=np.array([1, 1, 1, 0.7, 1, 0.8])) == (None, (3, 4))


def test_a_faint_part_after_a_cliff_is_plausible_if_it_predicts_better():
    assert verdict([0.5, 0.4, 0.9, 0.03, NOISE, NOISE]) == (None, (3, 4))


def test_a_rank_at_which_every_fit_is_stuck_is_plausible():
    assert verdict([0.5, 0.4, 0.4, 0, 2, NOISE, NOISE]) == (None, (4, 5))


@pytest.mark.parametrize(("unfinished", "plausible"), [(3, (3, 4)), (5, (4, 8))])
def test_ranks_whose_fits_could_still_gain_are_plausible(unfinished, plausible):
    reachable = evidence(CLIFF).training.copy()
    reachable[unfinished : 4 if unfinished < 4 else None] = 0
    assert verdict(CLIFF, reachable=reachable) == (None, plausible)


def test_an_unfinished_part_passes_for_noise_only_if_its_whole_gain_would():
    gains = [0.5, NOISE, NOISE, NOISE]
    assert verdict(gains) == (1, (1, 1))
    reachable = evidence(gains).training * np.exp([0, 0, -NOISE, -NOISE, -NOISE])
    assert verdict(gains, reachable=reachable) == (None, (1, 4))


def test_ranks_that_were_not_tried_are_plausible():
    choice = choose(evidence([0.5, 0.5, 1, 2, NOISE, NOISE], ranks=[1, 2, 4, 8, 10, 12]))
    assert (choice.rank, choice.plausible, choice.proposed) == (None, (5, 9), 8)
