"""Do the seeds group the items alike? Consensus clustering, after Brunet et al. (2004).

`clusters` has a row for each seed, which gives each item's group.
"""

import numpy as np

MOST_ITEMS = 1000  # the matrix grows with their square
ENOUGH_SEEDS = 20  # with fewer, seeds often agree by luck


def sampled_items(count: int) -> np.ndarray:
    """The same for every rank and seed, so that their results compare."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, MOST_ITEMS), replace=False))


def cophenetic(clusters: np.ndarray) -> float:
    """How well a tree describes the consensus. NaN if it is the same for every pair of items."""
    from scipy.cluster.hierarchy import cophenet

    distances, tree = _tree(clusters)
    return min(float(cophenet(tree, distances)[0]), 1.0) if np.ptp(distances) else np.nan


def ordered(clusters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items in the order of their tree, and the share of seeds that group each two of them."""
    from scipy.cluster.hierarchy import leaves_list
    from scipy.spatial.distance import squareform

    distances, tree = _tree(clusters)
    order = leaves_list(tree)
    return order, 1 - squareform(distances)[np.ix_(order, order)]


def _tree(clusters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One less the consensus of each pair, and the average linkage of those distances."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist

    distances = pdist(clusters.T, "hamming")
    # Among so many ties, rounding can lead SciPy to join a cluster with itself.
    untied = distances + 1e-10 * np.random.default_rng(0).random(len(distances))
    return distances, linkage(untied, "average")
