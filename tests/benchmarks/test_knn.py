"""Exact neighbours on as many frames as a training fold of the heart-sound thesis holds."""

import numpy as np
from sklearn.neighbors import KNeighborsClassifier

from harness_plugins.estimators.neighbours import NeighboursClassifier

ROWS, QUERIES, COLUMNS, K = 860_000, 1000, 25, 18


def surrogate_frames(count, random):
    """Skewed, correlated and standardised, as scattering frames are; 1,875 share a window."""
    mixing = np.random.default_rng(0).normal(0, 0.15, (6, COLUMNS))
    window = np.repeat(random.normal(0, 0.2, (count // 1875 + 1, COLUMNS)), 1875, axis=0)[:count]
    frames = np.exp(random.normal(size=(count, 6)) @ mixing + random.normal(window, 0.3))
    return ((frames - frames.mean(axis=0)) / frames.std(axis=0)).astype(np.float32)


def test_knn_manhattan(versus):
    random = np.random.default_rng(1)
    rows, queries = np.split(surrogate_frames(ROWS + QUERIES, random), [ROWS])
    labels = random.integers(2, size=ROWS)
    ours, theirs = versus(
        lambda: NeighboursClassifier(K, p=1).fit(rows, labels).kneighbors(queries),
        lambda: KNeighborsClassifier(K, p=1).fit(rows, labels).kneighbors(queries),
        peer_name="scikit-learn",
        target=20,
        rounds=3,
        peer_rounds=1,
    )
    np.testing.assert_array_equal(np.sort(ours[1]), np.sort(theirs[1]))
    np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-6)
