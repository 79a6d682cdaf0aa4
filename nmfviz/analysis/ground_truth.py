"""Found parts beside true ones, where the data knows them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nmfviz._errors import InputError
from nmfviz.analysis.matching import Matching, match, sir, spectral_angles
from nmfviz.analysis.validation import data_of
from nmfviz.data.dataset import Dataset, numbered
from nmfviz.fitting.result import Result


class Pairing(NamedTuple):
    names: list[str]  # of the true parts
    true: np.ndarray
    found: np.ndarray  # in the run's order
    matching: Matching
    by_weights: bool  # the rows are columns of W, as a cube's spectra are


def knows_truth(data: Dataset | None) -> bool:
    return data is not None and not (data.true_basis is None and data.true_weights is None)


def pairing(run: Result) -> Pairing:
    data = data_of(run)
    if data.true_weights is not None and (data.kind == "spectral" or data.true_basis is None):
        true, found, by_weights = data.true_weights.T, run.weights.T, True
    elif data.true_basis is not None:
        true, found, by_weights = data.true_basis, run.basis, False
    else:
        raise InputError(
            "The true parts of this data are not known. Try a sample that has them, such as "
            "swimmer, spectra or mixed-signals."
        )
    names = data.true_names or numbered(len(true), "true part")
    return Pairing(names, true, found, match(true, found), by_weights)


def against_truth(run: Result) -> pd.DataFrame:
    """A row for each true part: its `name`, the matched `part`, `sir` in dB and `angle` in degrees.

    A hyperspectral cube is compared by its spectra, other data by its basis. A true part with no
    partner has part −1, 0 dB and 90°.
    """
    names, true, found, matching, _ = pairing(run)
    scores = {"sir": sir(true, found), "angle": spectral_angles(true, found)}
    return pd.DataFrame({"name": names, "part": matching.partner, **scores})
