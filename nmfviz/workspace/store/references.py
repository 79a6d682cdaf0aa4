"""How a card refers to data: a sample by its name, and anything else by a digest of itself."""

import hashlib
import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.data.load import load
from nmfviz.data.sources.classics import CLASSICS, available
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.workspace.store.entries import Json


def digest(pieces: Iterable[Any]) -> str:
    whole = hashlib.sha256()
    for piece in pieces:
        whole.update(hashlib.sha256(piece).digest())
    return whole.hexdigest()[:20]


def data_id(data: Dataset) -> str:
    from nmfviz.export.saved_runs.writer import data_entry  # late: it brings pandas

    arrays: dict[str, np.ndarray] = {}
    words = json.dumps(data_entry(data, "", arrays), default=str)
    return f"data-{digest([words.encode(), *map(np.ascontiguousarray, arrays.values())])}"


def by_name(data: Dataset) -> Json | None:
    """Only if the name does give this data: an opened run's may claim any source."""
    if data.source not in SAMPLES and data.source not in CLASSICS:
        return None
    try:
        reference = json.dumps({"sample": data.source, "options": dict(data.options)})
        return json.loads(reference) if _values(data) == _named_values(reference) else None
    except (InputError, TypeError):
        return None


def load_named(reference: Json) -> Dataset:
    name = reference["sample"]
    if name not in SAMPLES and not (name in CLASSICS and available(name)):
        raise InputError(f"It needs the dataset {name!r:.40}. Choose that on the Data page first.")
    saved = reference["options"].items()
    options: Json = {key: tuple(v) if isinstance(v, list) else v for key, v in saved}
    return load(name, **options)


@lru_cache(256)
def _named_values(reference: str) -> object:
    return _values(load_named(json.loads(reference)))


def value_arrays(data: Dataset) -> list[np.ndarray]:
    """The arrays that hold its values."""
    X = data.sparse
    return [data.matrix] if X is None else [X.data, X.indices, X.indptr]


def _values(data: Dataset) -> object:
    return data.title, data.item_shape, digest(map(np.ascontiguousarray, value_arrays(data)))
