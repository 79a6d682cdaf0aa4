"""NMF: a scikit-learn estimator."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from nmfviz._errors import InputError
from nmfviz.export.saved_runs.writer import without_data
from nmfviz.fitting import estimation
from nmfviz.run import Run

_FLOATS = (np.float64, np.float32)


class NMF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Takes the place of `sklearn.decomposition.NMF`; docs/scikit-learn.md lists what differs.

    For X of n items and m features, it finds W, H ≥ 0 that minimise

        loss(X, WH) + m · alpha_W · penalty(W) + n · alpha_H · penalty(H)

    where penalty(F) = l1_ratio · Σ F + (1 − l1_ratio) · ½ Σ F². NaN in X is left out of the loss.

        n_components="auto"    the rank. None is m, and so is "auto" unless H is given
        init=None              "nndsvda" up to rank min(n, m), then "random". Or "nndsvd",
                               "nndsvdar", or "custom" for the W and H given to `fit`
        solver="cd"            or "mu": either runs the fastest method for the loss
        beta_loss="frobenius"  or "kullback-leibler", "itakura-saito", or β from −1 to 4
        tol=1e-4               smaller runs longer; 0 runs all of `max_iter`
        random_state=None      seeds a random start, and with `shuffle` the order of updates
        alpha_H="same"         as `alpha_W`
        verbose=0              1 prints the progress
        algorithm=None         a name from `nmfviz.ALGORITHMS`, in place of the fastest
        on_basis, on_weights   constraints on H and on W, from `nmfviz.constraints`

    A fit sets `components_` (H), `n_components_`, `reconstruction_err_` (√(2 · loss)), `n_iter_`,
    `n_features_in_`, `feature_names_in_` if X has them, and `run_`: the `Run`, to draw or save.
    """

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        solver: str = "cd",
        beta_loss: float | str = "frobenius",
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: Any = None,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        verbose: int = 0,
        shuffle: bool = False,
        algorithm: str | None = None,
        on_basis: Any = None,
        on_weights: Any = None,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.verbose = verbose
        self.shuffle = shuffle
        self.algorithm = algorithm
        self.on_basis = on_basis
        self.on_weights = on_weights

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Learn the components. `params` are `fit_transform`'s W and H."""
        self.fit_transform(X, **params)
        return self

    def fit_transform(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> np.ndarray:
        """Learn the components, and return the weights. W and H are the start of init="custom"."""
        X = self._validated(X, reset=True)
        start = (W, H) if isinstance(self.init, str) and self.init == "custom" else None
        if start is None and not (W is None and H is None):
            warnings.warn("W and H are ignored unless init='custom'.", RuntimeWarning, stacklevel=3)
        data = estimation.as_dataset(X, getattr(self, "feature_names_in_", None))
        run, places, error = estimation.fit(data, self._parameters(), self._seed(), start)
        self.run_, self._places = Run._of(run), places
        self.components_ = run.basis[places].astype(X.dtype)
        self.n_components_, self.n_iter_ = run.rank, run.iterations
        self.reconstruction_err_ = error
        for words, unconverged in estimation.cautions(run):
            warnings.warn(words, ConvergenceWarning if unconverged else UserWarning, stacklevel=3)
        return run.weights.take(places, axis=1).astype(X.dtype, copy=False)

    def transform(self, X: Any) -> np.ndarray:
        """The best weights for each item, under the same loss and the same penalty on them."""
        check_is_fitted(self, "components_")
        data = estimation.as_dataset(self._validated(X, reset=False))
        if run := getattr(self, "run_", None):
            run = replace(run, weights=run.weights[:, self._places])
            if tied := estimation.untransformed(run):
                words = f"{tied} on the weights ties the items together, so transform leaves it out"
                warnings.warn(f"{words}, and differs from fit_transform.", stacklevel=3)
        return estimation.transform(data, self._parameters(), self.components_, run)

    def inverse_transform(self, X: Any) -> np.ndarray:
        """The data that these weights stand for."""
        check_is_fitted(self, "components_")
        return X @ self.components_

    def _validated(self, X: Any, reset: bool) -> Any:
        return validate_data(
            self, X, reset=reset, accept_sparse="csr", dtype=_FLOATS, ensure_all_finite="allow-nan"
        )

    def _parameters(self) -> estimation.Parameters:
        names = estimation.Parameters.__dataclass_fields__
        return estimation.Parameters(**{name: getattr(self, name) for name in names})

    def _seed(self) -> int:
        try:
            source = check_random_state(self.random_state)
        except ValueError:
            raise InputError(
                "random_state must be None, a RandomState or a whole number from 0 to 2³² − 1, "
                f"not {self.random_state!r}."
            ) from None
        is_seed = isinstance(self.random_state, Integral)
        return int(self.random_state if is_seed else source.randint(2**31 - 1))

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __getstate__(self) -> dict[str, Any]:
        """Nobody who ships a model expects its training data to go with it."""
        state = dict(super().__getstate__())
        if run := state.get("run_"):
            state["run_"] = without_data(run)
        return state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
