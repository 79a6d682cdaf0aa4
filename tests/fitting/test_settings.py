import numpy as np
import pytest

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import Hoyer
from nmfviz.fitting.settings import Settings
from tests.solvers.cases import noisy, start


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rank": 0}, "rank must be a whole number from 1"),
        ({"rank": 2.5}, "rank must be a whole number"),
        ({"rank": True}, "rank must be a whole number"),
        ({"rank": None}, "rank must be a whole number"),
        ({"algorithm": "fast_hals"}, "Did you mean 'fast-hals'"),
        ({"algorithm": ["mu"]}, "Unknown algorithm"),
        ({"max_iters": 5}, "Did you mean 'max_iter'"),
        ({"rho": 5}, "or use kl-admm"),
        ({"algorithm": "hals", "damping": -1}, "damping must be a number from 0"),
        ({"tol": np.nan}, "tol must be"),
        ({"seed": -1}, "seed must be"),
        ({"max_seconds": "long"}, "max_seconds must be"),
        ({"dtype": "int8"}, "float32, float64"),
        ({"init": "svd"}, "nndsvd"),
        ({"init": 3}, "pair of arrays"),
        ({"init": (np.ones((24, 2)), np.ones((2, 20)))}, r"shape \(24, 3\)"),
        ({"init": (-np.ones((24, 3)), np.ones((3, 20)))}, "negative values in its weights"),
        ({"init": (np.ones((24, 3)), np.full((3, 20), np.nan))}, "NaN or infinity"),
        ({"init": (np.zeros((24, 3)), np.zeros((3, 20)))}, "all zeros"),
        ({"init": start(noisy(), 3), "starts": 2}, "starts=1"),
        ({"track": "speed"}, "kl, gradient"),
    ],
)
@pytest.mark.parametrize("call", [nmfviz.factorize, nmfviz.iterate])
def test_bad_settings_say_what_to_do(call, settings, words):
    with pytest.raises(InputError, match=words):
        call(noisy(), **{"rank": 3, **settings})


def test_settings_survive_json():
    settings = Settings.of(np.int64(4), "hals", on_basis=Hoyer(0.5), damping=1, dtype=np.float64)
    assert Settings.from_json(settings.to_json()) == settings == Settings.of(**settings.keywords())
    assert set(settings.keywords()) == {"rank", "algorithm", "on_basis", "damping", "dtype"}
