"""The kernel's forest against scikit-learn's, node for node."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from harness_plugins.estimators import forest
from harness_plugins.signal.kernels import trees
from tests.support import needs_the_pinned_scikit_learn


def awkward(rows, classes, seed):
    """Ties, copies of a column, constants, and values too close to split between."""
    generator = np.random.default_rng(seed)
    labels = generator.choice(classes, rows, p=np.arange(1, classes + 1) / sum(range(classes + 1)))
    values = generator.normal(size=(rows, 6)) + 0.5 * labels[:, None]
    others = [values.round(), values[:, :2] * 2, values[:, 2:4] * 1e-6, np.ones((rows, 4))]
    return np.hstack([values, *others]).astype(np.float32), labels


def assert_same(ours, theirs, values):
    for one, other in zip(ours.estimators_, theirs.estimators_, strict=True):
        assert (one.random_state, one.get_depth()) == (other.random_state, other.get_depth())
        for name in (
            "children_left",
            "feature",
            "threshold",
            "value",
            "n_node_samples",
            "impurity",
        ):
            np.testing.assert_array_equal(getattr(one.tree_, name), getattr(other.tree_, name))
    np.testing.assert_array_equal(ours.predict_proba(values), theirs.predict_proba(values))
    np.testing.assert_array_equal(ours.feature_importances_, theirs.feature_importances_)


@pytest.mark.parametrize(
    ("rows", "classes", "settings"),
    [
        (9000, 2, {"class_weight": "balanced", "min_samples_leaf": 3}),
        (700, 5, {"class_weight": "balanced"}),
        (300, 3, {"max_depth": 3, "max_features": 1, "min_samples_split": 9}),
        (7, 2, {"max_features": None}),
        (300, 2, {"criterion": "entropy"}),
    ],
)
def test_the_same_trees(monkeypatch, rows, classes, settings):
    monkeypatch.setattr(forest, "WORTH_A_KERNEL", 0)
    values, labels = awkward(rows, classes, rows)
    kinds = forest.Forest, RandomForestClassifier
    assert_same(
        *(k(12, random_state=3, **settings).fit(values, labels) for k in kinds), values + 0.1
    )


@needs_the_pinned_scikit_learn
@pytest.mark.parametrize("faithful", [True, False])
def test_the_kernel_is_used_only_if_it_gives_the_first_tree(monkeypatch, faithful):
    calls, real = [], trees.grow

    def grow(*arguments):
        calls.append(arguments)
        return real(*arguments[:-1], arguments[-1] + (not faithful))

    monkeypatch.setattr(trees, "grow", grow)
    values, labels = awkward(40, 2, 0)
    kinds = forest.Forest, RandomForestClassifier
    assert_same(*(kind(200, random_state=0).fit(values, labels) for kind in kinds), values)
    assert len(calls) == (200 if faithful else 1)


@needs_the_pinned_scikit_learn
def test_small_forests_go_to_the_kernel_once_there_have_been_many(monkeypatch):
    calls, real = [], trees.grow
    monkeypatch.setattr(trees, "grow", lambda *given: calls.append(1) or real(*given))
    monkeypatch.setattr(forest, "_asked_so_far", forest.WORTH_IT_IN_ALL - 15_000)
    values, labels = awkward(40, 2, 0)
    first = forest.Forest(10, random_state=0).fit(values, labels)
    assert not calls
    assert_same(forest.Forest(10, random_state=0).fit(values, labels), first, values)
    assert len(calls) == 10
