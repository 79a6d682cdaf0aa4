"""Which items use which parts, small enough to send with the result, so that pointing is local."""

import math
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from nmfviz.analysis.parts import top_items
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.replay import Packed
from nmfviz.fitting.result import Result
from nmfviz.views.axes import has_words
from nmfviz.views.runs import shortened_name, shown_items
from nmfviz.workspace import replay

MOST_VALUES = 500_000  # of all the items' tiles together
_MOST_ITEMS = 400
_FEWEST_EACH, _MOST_EACH = 3, 8
_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class Usage:
    tiles: Packed  # of the items that use some part most
    names: list[str]
    users: list[list[int]]  # for each part, places among those tiles: the greatest weight first
    shares: np.ndarray  # for each of `shown_items`, how much of it each part makes up


_known: WeakKeyDictionary[Result, Usage] = WeakKeyDictionary()


def usage_of(run: Result, data: Dataset) -> Usage:
    if run not in _known:
        each = min(max(_MOST_ITEMS // run.rank, _FEWEST_EACH), _MOST_EACH)
        tops = [top_items(run, part, each) for part in range(run.rank)]
        items = np.unique(np.concatenate(tops))
        sizes = np.abs(run.weights[shown_items(data)]) * np.abs(run.basis).sum(axis=1)
        totals = sizes.sum(axis=1, keepdims=True)
        _known[run] = Usage(
            _small_tiles(data, items),
            [item_name(data, item) for item in items],
            [np.searchsorted(items, top).tolist() for top in tops],
            sizes / np.where(totals > 0, totals, 1),
        )
    return _known[run]


def item_name(data: Dataset, item: int) -> str:
    return shortened_name(data, item, _LONGEST_NAME)


def _small_tiles(data: Dataset, items: np.ndarray) -> Packed:
    items = items if len(items) else np.array([0])
    if has_words(data):  # one at a time: dense, they may be large
        each = [Packed.of_top(data._rows([item])) for item in items]
        names = ("codes", "peaks", "columns")
        joined: Any = {n: np.concatenate([getattr(tile, n) for tile in each]) for n in names}
        return replace(each[0], **joined)
    rows, shape = data._rows(items), data.item_shape
    if data.is_pictures:
        stride = max(replay.item_stride(data), replay.stride_for(len(rows), shape, MOST_VALUES))
        return Packed.of(rows, shape, stride)
    # The greatest of each stretch, because every so-many-th value would miss a spectrum's peaks.
    starts = np.arange(0, shape[0], math.ceil(rows.size / MOST_VALUES))
    return Packed.of(np.fmax.reduceat(rows, starts, axis=1), (len(starts),))
