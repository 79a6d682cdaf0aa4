"""What a robust run left out of its fit."""

import numpy as np

from nmfviz.fitting.result import Result


def set_aside(run: Result, items: np.ndarray | slice = slice(None)) -> np.ndarray | None:
    """The part of X − WH that did not pull on the fit, for these items; NaN where X is missing.

    None unless the run is robust and has its data.
    """
    if run.data is None or "threshold" not in run.details:
        return None
    residual = run.data._rows(items) - run.weights[items] @ run.basis
    pull = residual.clip(-run.details["threshold"], run.details["threshold"])
    far = np.abs(residual) > run.details["cutoff"]
    return np.where(far, residual, residual - pull)
