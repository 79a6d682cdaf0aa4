"""Tables with known contents, as files."""

import numpy as np

from nmfviz import load
from tests.data.conftest import upload

X = np.random.default_rng(0).uniform(1, 9, (8, 4)).round(2)
COUNTS = np.random.default_rng(1).poisson(20, (8, 4))
METALS = ["Ca", "Fe", "Zn", "Cu"]
NAMES = [f"S{n}" for n in range(1, 9)]


def text_of(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def beside(*columns):
    """Rows, from columns and matrices."""
    cells = [np.array(each, object).reshape(len(each), -1) for each in columns]
    return np.hstack(cells).tolist()


def table(text, **options):
    return load(upload("table.csv", text.encode() if isinstance(text, str) else text), **options)


def peaks(axis, count=5, noise=0.0):
    """A spectrum in each row."""
    along = (axis - axis.min()) / np.ptp(axis)
    curves = np.exp(-(((along - np.linspace(0.2, 0.8, count)[:, None]) / 0.08) ** 2))
    return (curves + noise * np.random.default_rng(0).random(curves.shape)).round(4)
