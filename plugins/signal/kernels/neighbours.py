"""Exact nearest neighbours, by whichever route suits the training rows."""

import numpy as np

import harness

TREE_COLUMNS = 8
"""Up to this width a k-d tree skips most rows; beyond it, a tree soon loses to a plain scan."""
KERNEL_WORK = 2e9
"""Rows x rows x columns, below which a whole fold takes less time than loading the kernel."""
DISTANCES_AT_ONCE = 2**20


@harness.shared
def nearest(
    rows: np.ndarray, queries: np.ndarray, k: int, p: float
) -> tuple[np.ndarray, np.ndarray]:
    """The Minkowski distances and the indices of each query's k nearest rows, nearest first.

    The route depends on `rows` alone, so a query's answer is the same in any company.
    """
    if p not in (1, 2):
        from sklearn.neighbors import NearestNeighbors

        return NearestNeighbors(n_neighbors=k, p=p, algorithm="brute").fit(rows).kneighbors(queries)
    if rows.shape[1] <= TREE_COLUMNS:
        from scipy.spatial import KDTree

        return KDTree(rows, balanced_tree=False).query(queries, range(1, k + 1), p=p)
    if len(rows) * rows.size < KERNEL_WORK:
        return _from_all_distances(rows, queries, k, p)
    from harness_plugins.signal.kernels.neighbour_scan import scan

    return scan(rows, queries, k, p)


def _from_all_distances(
    rows: np.ndarray, queries: np.ndarray, k: int, p: float
) -> tuple[np.ndarray, np.ndarray]:
    from scipy.spatial.distance import cdist

    rows = rows.astype(np.float64, copy=False)
    distances, indices = np.empty((len(queries), k)), np.empty((len(queries), k), np.intp)
    size = max(1, DISTANCES_AT_ONCE // len(rows))
    for start in range(0, len(queries), size):
        part = slice(start, start + size)
        every = cdist(queries[part], rows, "cityblock" if p == 1 else "euclidean")
        chosen = np.argpartition(every, k - 1, axis=1)[:, :k]
        near = np.take_along_axis(every, chosen, axis=1)
        order = np.lexsort((chosen, near))
        distances[part] = np.take_along_axis(near, order, axis=1)
        indices[part] = np.take_along_axis(chosen, order, axis=1)
    return distances, indices
