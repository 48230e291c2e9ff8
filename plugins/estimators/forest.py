"""scikit-learn's random forest, with the same trees grown by a faster kernel."""

import copy
import sys
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import sklearn
from sklearn.ensemble import RandomForestClassifier
from sklearn.utils.validation import check_is_fitted

OVERHEAD_IN_ROWS = 1000
"""What a tree costs scikit-learn, however small it is."""
WORTH_A_KERNEL = 180_000
"""In rows times trees. To load the compiler for it too, at 100 MB, takes three times as much."""
WORTH_IT_IN_ALL = 20_000_000
"""A search grows thousands of small forests. After this much, the kernel takes them all."""
SAME_SPLITS_SINCE = (1, 9)
"""Earlier releases split between closer values, which the first tree may not show."""
LARGEST_SEED = 2**31 - 1

_asked_so_far = 0


class Forest(RandomForestClassifier):
    """scikit-learn grows the first tree, and all of them unless the kernel gives just that one."""

    n_estimators: int
    estimators_: list[Any]

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        wanted = self.n_estimators
        if sample_weight is None and self._suits_the_kernel(X, y):
            try:
                self.n_estimators = 1
                super().fit(X, y)
            finally:
                self.n_estimators = wanted
            trees, first = self._grown(X, y), self.estimators_[0]
            if _nodes(next(trees)) == _nodes(first):
                self.estimators_ = [first, *trees]
                return self
        super().fit(X, y, sample_weight)
        return self

    def predict_proba(self, X: Any) -> Any:
        """The same sum. To hand a small tree to joblib takes longer than to ask it."""
        check_is_fitted(self)
        if self.n_outputs_ > 1 or self.n_jobs:
            return super().predict_proba(X)
        values = self._validate_X_predict(X)
        shares = (tree.tree_.predict(values) for tree in self.estimators_)
        return sum(shares) / len(self.estimators_)

    def _suits_the_kernel(self, X: Any, y: Any) -> bool:
        counts = self.n_estimators, self.random_state, self.min_samples_leaf, self.min_samples_split
        unusual = (
            *(self.warm_start, self.oob_score, self.max_leaf_nodes, self.ccp_alpha),
            *(self.min_impurity_decrease, self.min_weight_fraction_leaf),
            self.monotonic_cst is not None,
            self.class_weight == "balanced_subsample",
        )
        return bool(
            tuple(map(int, sklearn.__version__.split(".")[:2])) >= SAME_SPLITS_SINCE
            and all(isinstance(each, int) for each in counts)
            and isinstance(X, np.ndarray)
            and _is_worth_the_kernel(self.n_estimators * (len(X) + OVERHEAD_IN_ROWS))
            and (self.criterion, self.bootstrap, np.ndim(y)) == ("gini", True, 1)
            and not any(unusual)
            and X.dtype.kind == "f"
            and np.isfinite(X).all()
        )

    def _grown(self, X: np.ndarray, y: Any) -> Iterator[Any]:
        from harness_plugins.signal.kernels.trees import grow, ranks_of

        values, first = np.ascontiguousarray(X, np.float32), self.estimators_[0]
        ranks, labels = ranks_of(values), np.searchsorted(self.classes_, y)
        fewest = self.min_samples_split, self.min_samples_leaf
        limits = first.max_features_, self.max_depth or LARGEST_SEED, *fewest
        # Seeding one generator again takes a tenth of the time of making one.
        seeds, generator = np.random.RandomState(self.random_state), np.random.RandomState()
        drawer, (kind, arguments, model) = copy.copy(self), first.tree_.__reduce__()
        for _ in range(self.n_estimators):
            tree, seed = copy.copy(first), seeds.randint(LARGEST_SEED)
            generator.seed(seed)
            drawer.estimators_, tree.random_state = [tree], generator
            weights = np.bincount(drawer.estimators_samples_[0], minlength=len(values))
            generator.seed(seed)
            state = generator.randint(0, LARGEST_SEED)
            table, depth = grow(values, ranks, labels, weights, self.n_classes_, limits, state)
            nodes = np.zeros(len(table), model["nodes"].dtype)
            for name, column in zip(nodes.dtype.names[:8], table.T, strict=False):
                nodes[name] = column
            shares = np.ascontiguousarray(table[:, None, 8:])
            tree.tree_, tree.random_state = kind(*arguments), seed
            tree.tree_.__setstate__(
                {"max_depth": depth, "node_count": len(nodes), "nodes": nodes, "values": shares}
            )
            yield tree


def _is_worth_the_kernel(work: int) -> bool:
    global _asked_so_far
    _asked_so_far += work
    least = WORTH_A_KERNEL * (1 if "numba" in sys.modules else 3)
    return work >= least or _asked_so_far >= WORTH_IT_IN_ALL


def _nodes(tree: Any) -> list[Any]:
    own = tree.tree_
    return [each.tolist() for each in (own.children_right, own.feature, own.threshold, own.value)]
