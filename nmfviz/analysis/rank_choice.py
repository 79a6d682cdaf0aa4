"""From the curves of a sweep to one rank, or to a plausible range, with the reason in words.

The training error proposes a rank. It is suggested if the held-out error and stability agree, and
nothing that was left undone could move it. Each doubt widens the range instead.
"""

from typing import NamedTuple

import numpy as np

from nmfviz.analysis.rank_evidence import NOISE_MARGIN, TIE, Evidence
from nmfviz.data.dataset import percent

_ELBOW = 2.0  # the last part gains this many times as much as later ones
_CLIFF = 5.0
_BEND = 1.3  # or, where noise takes over, the last few this many times as much as the next few
_CORNER = 2.25  # on logarithmic axes, for an elbow after which parts still predict better
_SOFT_CORNER = 1.5  # enough for the low end of a range
_MOST_OF_THE_FALL = 0.85
_POOR = 0.1  # a held-out error that no exact fit should have
_STABLE = 0.95
_LESS_STABLE = 0.1
_TRIFLE = 0.1  # of what a part, or all of them, adds to the predictions
_SLACK = 0.05  # a fit that could gain no more than this is as good as converged
_ONLY_NOISE = "later parts gain no more than they would on noise"
_HIDDEN = "There may be more parts, too weak to tell from noise."
_STILL_FALLING = (
    "The held-out error is still falling at rank {}, the highest tried, and the training error has "
    "no elbow. Try higher ranks. If it goes on so, as it does for topics that divide into finer "
    "ones, choose by how fine you want the parts."
)


class Choice(NamedTuple):
    rank: int | None
    reason: str
    plausible: tuple[int, int] | None = None
    proposed: int | None = None  # a rank whose neighbours are worth fitting


class End(NamedTuple):
    """One end of the range, and what speaks for it."""

    place: int
    why: str


def choose(e: Evidence) -> Choice:
    if e.is_exact(0):
        return Choice(None, "Every value in the data is the same, so there are no parts to count.")
    if e.top == 1:
        return Choice(None, "One rank gives nothing to compare. Try a range of ranks.")
    sparse = e.by_seed is not None
    proposal = _exact(e) or (_peak(e) if sparse else _elbow(e) or _noise_floor(e) or _single(e))
    if proposal and sparse and not e.is_exact(proposal.place):
        low = high = proposal
    elif proposal:
        low, high = _lower_doubt(e, proposal), _higher_doubt(e, proposal)
    elif sparse and e.best == e.ranks[1] == 1 and e.explained(0, 1).min() > 0:
        return Choice(None, f"No rank predicts held-out values better than one part. {_HIDDEN}")
    elif e.best == 0 or e.best == e.ranks[1] == 1:
        return _no_parts(e)
    elif sparse and e.best == e.top and not _soft_elbow(e, e.top):
        return Choice(None, _STILL_FALLING.format(e.ranks[-1]))
    else:
        high = _sparse_high_end(e) if sparse else _high_end(e)
        low = _low_end(e, high.place)
    low, high = _if_run_longer(e, low, high)
    if proposal and low == high and (low.place > 1 or e.ranks[1] == 1):
        return _agreed(e, proposal)
    return _range(e, low, high, proposal)


def _no_parts(e: Evidence) -> Choice:
    reason = "No rank predicts held-out values clearly better than their mean"
    if e.slack[1] > _SLACK:
        return Choice(None, f"{reason}, but the fits ended before they converged.")
    if e.ranks[1] > 1:
        return Choice(None, f"{reason}. The data may be noise, or need lower ranks.")
    return Choice(None, f"{reason}, as in pure noise.")


def _exact(e: Evidence) -> End | None:
    place = next(filter(e.is_exact, e.later(0)), None)
    if not place or (e.best == place - 1 and e.reachable[e.best] <= e.floor and _elbow(e)):
        return None  # or the rank below is only slower to get there
    return End(place, "it is the lowest that fits the data almost exactly")


def _elbow(e: Evidence) -> End | None:
    """The sharpest that the held-out error bears out, by ending its fall or by bending too."""
    places = [p for p in range(1, e.top) if e.sharpness(p) >= _ELBOW]
    if ends := [p for p in places if e.predicts_best(p) and (p > 1 or e.ranks[p] == 1)]:
        place = max(ends, key=e.sharpness)
        held_out = _stops_falling(e, place)
    elif corners := [p for p in places if _is_corner(e, p)]:
        place = max(corners, key=e.sharpness)
        held_out = "the held-out error has the same elbow, though later parts still add detail"
    else:
        return None
    return End(place, f"{_gains(e, place)}, and {held_out}")


def _is_corner(e: Evidence, place: int) -> bool:
    """Later parts predict better, so everything else must be beyond doubt."""
    return (
        e.whole
        and len(e.later(place)) >= 3
        and e.corner(place, e.training) >= _CORNER
        and e.corner(place, e.held_out) >= _SOFT_CORNER
        and e.predicts_better(place)
        and e.stability[place] >= _STABLE
    )


def _noise_floor(e: Evidence) -> End | None:
    place = e.noise_floor
    if place and e.bend(place) >= _BEND and e.predicts_best(place):
        return End(place, f"{_ONLY_NOISE}, and {_stops_falling(e, place)}")
    return None


def _single(e: Evidence) -> End | None:
    if e.best == e.ranks[1] == 1 and e.gain(0, 1) > _ELBOW * e.noise_gain(0):
        return End(1, "one part predicts held-out values best, and further ones fit only noise")
    return None


def _peak(e: Evidence) -> End | None:
    """For sparse data, whose errors are mostly a noise that is far from white.

    No margin on the errors themselves suits that, so a part is judged by what it adds to the
    predictions, seed by seed. Noise that is very uneven can outweigh real parts, and then only
    a sharper elbow will do.
    """
    for place in range(2, e.top - 1):
        own = e.explained(place - 1, place)
        later = max(np.median(e.explained(place, end)) for end in e.later(place))
        unevenness = e.gain(place, place + 1) / e.noise_gain(place)
        if (
            own.min() > 0
            and later < _TRIFLE * np.median(own)
            and e.held_out[place] < e.held_out[:place].min()
            and e.sharpness(place) >= max(_BEND, unevenness / 2)
            and e.stability[place] >= _STABLE
        ):
            helps = "it improves the predictions for every seed"
            return End(place, f"{_gains(e, place)}, {helps}, and {_stops_falling(e, place)}")
    return None


def _sparse_high_end(e: Evidence) -> End:
    explained = e.held_out[0] ** 2 - e.held_out**2
    near = [p for p in e.later(e.best) if explained[p] >= (1 - _TRIFLE) * explained[e.best]]
    if not near:
        return _least(e)
    least = percent(e.held_out[e.best])
    return End(near[-1], f"the held-out error stays near its least, {least}, up to there")


def _lower_doubt(e: Evidence, proposal: End) -> End:
    place, below = proposal.place, proposal.place - 1
    if below > 1 and e.gain(below - 1, below) < e.noise_gain(below - 1) / 4:
        return End(below, "its fits gain nothing on the rank below, so they may all be stuck")
    if not e.is_exact(place):
        earlier = _soft_elbow(e, place)
        return earlier if earlier and e.sharpness(earlier.place) > e.sharpness(place) else proposal
    if 0 < e.best < place and not e.predicts_better(place):
        return End(e.best, f"the held-out error is least there, at {percent(e.held_out[e.best])}")
    return proposal


def _higher_doubt(e: Evidence, proposal: End) -> End:
    place, after = proposal.place, proposal.place + 1
    if place == e.top:
        return proposal
    if e.is_exact(place):
        if e.best > place and not e.predicts_better(place):
            return End(after, "the exact fit below it does not predict held-out values well")
        if e.held_out[place] > max(_POOR, _ELBOW**0.5 * e.held_out[e.best]) and e.best > place:
            return _high_end(e)  # what it fits exactly may be a few very large values
        if all(errors[after] < errors[place] / 10 for errors in (e.training, e.held_out)):
            return End(after, "both errors still fall tenfold there, as with a faint part")
        return proposal
    if after == e.top and not e.leaves_noise(place):
        return End(after, "its part gains more than it would on noise")
    if not e.predicts_best(place):
        return proposal
    # Noise that is not white gains a little too, so past a cliff every seed must predict better.
    errors, margin = (e.held_out_high, 0.99) if _is_cliff(e, place) else (e.held_out, TIE)
    as_good = [p for p in e.later(place) if errors[p] <= margin * e.held_out[place]]
    if faint := [p for p in as_good if e.gain(place, p) > NOISE_MARGIN * e.noise_gain(place)]:
        last = End(faint[0], "its part is faint, but gains more than noise and predicts as well")
        return max(last, _high_end(e), key=lambda end: end.place)
    if after in as_good and e.stability[after] >= e.stability[place] + _LESS_STABLE:
        return End(after, "its parts are more stable across seeds, and predict as well")
    return proposal


def _is_cliff(e: Evidence, place: int) -> bool:
    """Never at rank 1: a first part gains much in any data whose items differ in size."""
    return place > 1 and e.sharpness(place) >= _CLIFF


def _high_end(e: Evidence) -> End:
    """The last rank that the training error or the held-out error speaks for."""
    if cliffs := [p for p in range(e.best + 1, e.top) if _is_cliff(e, p)]:
        return End(cliffs[-1], _gains(e, cliffs[-1]))
    least, floor = e.held_out[e.best], e.noise_floor or e.top
    tied = [p for p in e.later(e.best) if e.held_out[p] <= TIE * least and p <= floor]
    if e.noise_floor and floor > e.best and e.held_out[floor] <= TIE**3 * least:
        return End(floor, "up to there each part gains more than it would on noise")
    if tied:
        return End(
            tied[-1], f"the held-out error stays near its least, {percent(least)}, up to there"
        )
    return _least(e)


def _least(e: Evidence) -> End:
    how = "still falling" if e.best == e.top else "least"
    return End(e.best, f"the held-out error is {how} there, at {percent(e.held_out[e.best])}")


def _low_end(e: Evidence, high: int) -> End:
    """An elbow, or else where the held-out error has done most of its falling."""
    if elbow := _soft_elbow(e, min(high, e.best + 1)):
        return elbow
    first, least = e.held_out[1], e.held_out[e.best]
    enough = least + (1 - _MOST_OF_THE_FALL) * (first - least)
    most = next(p for p in e.later(0) if e.held_out[p] <= enough)
    if e.noise_floor and e.noise_floor < most:
        return End(e.noise_floor, _ONLY_NOISE)
    if most == 1:
        return End(1, "no higher rank predicts held-out values better")
    if most == high:
        return End(most - 1, "the training error has no clear elbow to confirm the next part")
    fall = f"the held-out error has made {_MOST_OF_THE_FALL:.0%} of its fall by then"
    return End(most, f"{fall}, to {percent(e.held_out[most])}")


def _soft_elbow(e: Evidence, before: int) -> End | None:
    corners = [p for p in range(2, before) if e.corner(p, e.training) >= _SOFT_CORNER]
    place = max(corners, key=e.sharpness, default=0)
    if place and e.sharpness(place) >= _ELBOW:
        return End(place, f"the training error has an elbow there ({_gains(e, place)})")
    return None


def _if_run_longer(e: Evidence, low: End, high: End) -> tuple[End, End]:
    """Take in the ranks whose fits ended too soon to be ruled out."""
    why = "its fits ended before they converged, and longer ones might {}"
    halfway = (e.level[low.place - 1] + e.level[low.place]) / 2
    while low.place > 1 and e.level[low.place - 1] - e.slack[low.place - 1] < halfway:
        low = End(low.place - 1, why.format("do as well as higher ranks"))
    harmless = NOISE_MARGIN * e.noise_gain(high.place) + _SLACK * _is_cliff(e, high.place)
    if high.place < e.top and (gain := e.gain(high.place, high.place + 1)) < harmless:
        harmless -= gain  # it must still pass for noise with what it has gained already
    while high.place < e.top and e.slack[high.place + 1] > harmless:
        high = End(high.place + 1, why.format("find further parts"))
    return low, high


def _agreed(e: Evidence, proposal: End) -> Choice:
    place, rank = proposal.place, int(e.ranks[proposal.place])
    stability = f"(stability {e.stability[place]:.2f})"
    seeds = f"The seeds find the same parts {stability}."
    if round(e.stability[place], 2) < _STABLE:
        seeds = f"The parts themselves differ between seeds {stability}, so read them with care."
    reason = f"The evidence points to rank {rank}: {proposal.why}. {seeds}"
    ends_the_fall = e.by_seed is not None or e.predicts_best(place)
    if not e.is_exact(place) and ends_the_fall and not _is_cliff(e, place):
        reason += f" {_HIDDEN}"
    first = int(e.ranks[place - 1]) + 1
    last = rank if e.is_exact(place) else int(e.ranks[place + 1]) - 1
    if first == last:
        return Choice(rank, reason, (rank, rank), rank)
    untried = f"No other rank from {first} to {last} was tried, and any might do as well."
    return Choice(None, f"{reason} {untried}", (first, last), rank)


def _range(e: Evidence, low: End, high: End, proposal: End | None) -> Choice:
    ends = {int(e.ranks[end.place]): end.why for end in (low, proposal, high) if end}
    sentences = [f"For rank {rank}: {why}." for rank, why in ends.items()]
    first, last = min(ends), max(ends)
    if low.place == 1 and first > 1:
        sentences.append(f"Rank {first} is the lowest tried, so try lower ranks too.")
        first = 1
    if high.place == e.top:
        sentences.append(f"Rank {last} is the highest tried, so the range may go on beyond it.")
    elif not e.is_exact(high.place):
        sentences.append(_HIDDEN)
    proposed = int(e.ranks[proposal.place]) if proposal else None
    return Choice(None, " ".join(sentences), (first, last), proposed)


def _gains(e: Evidence, place: int) -> str:
    return f"its last part gains {e.sharpness(place):.1f} times as much as later ones"


def _stops_falling(e: Evidence, place: int) -> str:
    return f"the held-out error stops falling there, at {percent(e.held_out[place])}"
