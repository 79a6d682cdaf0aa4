"""The compiled HALS sweep. It sees only a Gram matrix and a cross product."""

import numpy as np

from nmfviz.numerics.compiled import kernel
from nmfviz.numerics.lanes import BYTES, add_multiple, clip, load, store
from nmfviz.numerics.threads import spread

_EMPTY = 1e-30  # a part whose partner's squared norm is below this is left as it is


def sweep(
    F: np.ndarray,
    gram: np.ndarray,
    cross: np.ndarray,
    sweeps: int = 1,
    box: tuple[float, float] = (0.0, np.inf),
) -> None:
    """Lower ½⟨F, gram F⟩ − ⟨cross, F⟩ in place, by giving each row of F in turn its best value."""

    def work(columns: slice) -> None:
        _sweep(F, gram, cross, sweeps, float(box[0]), float(box[1]), columns.start, columns.stop)

    spread(work, F.shape[1], sweeps * len(F) * F.size)


@kernel
def _aligned_block(like: np.ndarray) -> np.ndarray:
    # A load that straddles two cache lines costs two.
    size = like.shape[0] * BYTES // like.itemsize
    room = np.zeros(size + 64 // like.itemsize, like.dtype)
    skip = (-np.intp(room.ctypes.data) % 64) // like.itemsize
    return room[skip : skip + size].reshape(like.shape[0], BYTES // like.itemsize)


@kernel
def _sweep(
    F: np.ndarray,
    gram: np.ndarray,
    cross: np.ndarray,
    sweeps: int,
    low: float,
    high: float,
    first: int,
    end: int,
) -> None:
    rank = len(F)
    pull = np.zeros((rank, rank), F.dtype)
    inverse = np.zeros(rank, F.dtype)
    for k in range(rank):
        if gram[k, k] > _EMPTY:
            inverse[k] = 1 / gram[k, k]
            for j in range(rank):
                pull[k, j] = -gram[k, j] * inverse[k]
            pull[k, k] = 0

    # Columns are independent, so a block of them gets all its sweeps while it is in cache.
    block, target = _aligned_block(F), _aligned_block(F)
    for start in range(first, end, block.shape[1]):
        width = min(block.shape[1], end - start)
        for k in range(rank):
            values, products, scale = F[k, start:], cross[k, start:], inverse[k]
            for i in range(width):
                block[k, i] = values[i]
                target[k, i] = products[i] * scale
        for _ in range(sweeps):
            for k in range(rank):
                if inverse[k] != 0:
                    best = load(target, k)
                    for j in range(rank):
                        best = add_multiple(best, pull[k, j], load(block, j))
                    store(block, k, clip(best, low, high))
        for k in range(rank):
            values = F[k, start:]
            for i in range(width):
                values[i] = block[k, i]
