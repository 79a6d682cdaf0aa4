"""A run's factors as files for other programs."""

import io

import numpy as np
import pandas as pd

from nmfviz.data.dataset import numbered
from nmfviz.data.item_shapes import is_tensor
from nmfviz.export.given_arrays import given_arrays
from nmfviz.fitting.result import Result

_PICTURE_AXES = ("row", "column", "channel")


def arrays(run: Result) -> dict[str, np.ndarray]:
    modes = {f"mode{n + 1}": mode for n, mode in enumerate(run.modes)}
    return {
        "weights": run.weights,
        "basis": run.basis,
        "item_shape": np.array(run.item_shape),
        **modes,
        **({} if run.core is None else {"core": run.core}),
        **given_arrays(run),
    }


def npz_bytes(run: Result) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, **arrays(run))
    return file.getvalue()


def mat_bytes(run: Result) -> bytes:
    """With `pictures` too, since MATLAB's reshape would scramble rows that are in C order."""
    from scipy.io import savemat

    variables = arrays(run)
    if len(run.item_shape) > 1:
        variables["pictures"] = np.moveaxis(run.basis.reshape(-1, *run.item_shape), 0, -1)
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


def weights_table(run: Result) -> pd.DataFrame:
    """A row for each item."""
    table = pd.DataFrame(run.weights, columns=numbered(run.rank, "part"))
    if run.data and run.data.labels:
        table.insert(0, "label", run.data.labels)
    table.insert(0, "item", run.data.names if run.data else numbered(len(table)))
    return table


def basis_table(run: Result) -> pd.DataFrame:
    """A row for each feature: a spreadsheet has room for more rows than columns."""
    data, count = run._described, run.basis.shape[1]
    if len(run.item_shape) > 1:
        places = np.unravel_index(np.arange(count), run.item_shape)
        axes = numbered(len(places), "axis") if is_tensor(run.item_shape) else _PICTURE_AXES
        where = pd.DataFrame(dict(zip(axes, places, strict=False)))
    elif data.feature_names:
        where = pd.DataFrame({"feature": data.feature_names})
    else:
        axis = data.feature_axis
        where = pd.DataFrame({"feature": np.arange(count) if axis is None else axis})
    return where.join(pd.DataFrame(run.basis.T, columns=numbered(run.rank, "part")))
