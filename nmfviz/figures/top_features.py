"""The few largest features of a row that has thousands: a topic's top words."""

import numpy as np


def top_features(row: np.ndarray, count: int) -> np.ndarray:
    """Their places, largest in size first and ties from the left. Zeros and NaN are left out."""
    size = np.abs(row)
    places = np.flatnonzero(size > 0)
    if len(places) > count:  # sorting a whole vocabulary would be slow
        places = places[size[places] >= np.partition(size[places], -count)[-count]]
    return places[np.argsort(-size[places], kind="stable")[:count]]
