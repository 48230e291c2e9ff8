"""EEGNet as scikit-learn estimators. What they learn is held in plain NumPy arrays."""

from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.validation import check_is_fitted
from torch.nn import functional

from harness_plugins.estimators.eegnet_network import Network

BATCH = 64
HELD_OUT_SHARE = 0.25
WARM_UP_UPDATES = 300
"""An untrained network hedges, and on new people that can cost less than its first guesses."""

Loss = Callable[[torch.Tensor, np.ndarray], torch.Tensor]
"""From the network's outputs, and the indices of the windows that gave them."""


class _EEGNet(BaseEstimator):
    def __init__(
        self,
        kernel: int = 64,
        filters: int = 8,
        depth: int = 2,
        dropout: float = 0.5,
        learning_rate: float = 1e-3,
        epochs: int = 300,
        patience: int = 30,
        validation: str = "subjects",
        balanced: bool = True,
        random_state: int | None = None,
    ) -> None:
        self.kernel = kernel
        self.filters = filters
        self.depth = depth
        self.dropout = dropout
        self.learning_rate = learning_rate
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.balanced = balanced
        self.random_state = random_state

    def _fit(
        self, X: np.ndarray, strata: np.ndarray, groups: np.ndarray | None, outputs: int, loss: Loss
    ) -> Self:
        for name in ("kernel", "filters", "depth", "epochs", "patience"):
            if getattr(self, name) < 1:
                raise ValueError(f"{name} must be 1 or more; got {getattr(self, name)}")
        if np.ndim(X) != 3:
            raise ValueError(f"EEGNet takes windows x channels x time; got shape {np.shape(X)}")
        random = check_random_state(self.random_state)
        if groups is None or self.validation == "windows":
            groups = np.arange(len(X))
        self.held_out_ = held_out(np.asarray(groups), strata, random)
        self.shape_ = (*X.shape[1:], outputs)
        self.mean_ = X.mean(axis=(0, 2), dtype=np.float64)[:, None]
        spread = np.array([channel.std(dtype=np.float64) for channel in X.swapaxes(0, 1)])
        self.scale_ = np.where(spread > 0, spread, 1)[:, None]
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(random.randint(2**31))
            self._train(self._network(), X, loss, random)
        return self

    def _train(
        self, network: Network, X: np.ndarray, loss: Loss, random: np.random.RandomState
    ) -> None:
        """Keeps the weights of the pass with the lowest loss on the held-out windows."""
        windows = torch.cat([batch.float() for batch in self._standardised(X)])
        training, checking = np.flatnonzero(~self.held_out_), np.flatnonzero(self.held_out_)
        optimiser = torch.optim.Adam(network.parameters(), self.learning_rate, eps=1e-7, fused=True)
        warm_up = WARM_UP_UPDATES // len(_batches(training))
        losses: list[float] = []
        for epoch in range(self.epochs):
            network.train()
            for batch in _batches(random.permutation(training)):
                optimiser.zero_grad()
                loss(network(windows[batch]), batch).backward()
                optimiser.step()
                network.limit_norms()
            if len(checking) and epoch >= warm_up:
                network.eval()
                with torch.no_grad():
                    outputs = torch.cat([network(windows[each]) for each in _batches(checking)])
                    losses.append(float(loss(outputs, checking)))
            since_best = len(losses) - 1 - int(np.argmin(losses)) if losses else 0
            if not since_best:
                self.weights_ = {k: v.numpy().copy() for k, v in network.state_dict().items()}
            elif since_best >= self.patience:
                break
        self.validation_losses_ = np.array(losses)

    def _network(self) -> Network:
        return Network(
            *self.shape_,
            kernel=self.kernel,
            filters=self.filters,
            depth=self.depth,
            dropout=self.dropout,
        )

    def _outputs(self, X: np.ndarray) -> torch.Tensor:
        check_is_fitted(self, "weights_")
        if np.shape(X)[1:] != self.shape_[:2]:
            raise ValueError(
                f"EEGNet was fitted on {self.shape_[0]} channels x {self.shape_[1]} samples; "
                f"got windows of shape {np.shape(X)[1:]}"
            )
        with torch.random.fork_rng(devices=[]), torch.no_grad():
            # In float64, the rounding that depends on a batch's size stays out of sight.
            network = self._network().double().eval()
            network.load_state_dict({k: torch.tensor(v) for k, v in self.weights_.items()})
            return torch.cat([network(batch) for batch in self._standardised(X)])

    def _standardised(self, X: np.ndarray) -> Iterator[torch.Tensor]:
        return (torch.from_numpy((batch - self.mean_) / self.scale_) for batch in _batches(X))


class EEGNetClassifier(ClassifierMixin, _EEGNet):
    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        targets = torch.tensor(codes)
        weights = torch.tensor(compute_sample_weight("balanced" if self.balanced else None, codes))

        def loss(logits: torch.Tensor, index: np.ndarray) -> torch.Tensor:
            each = functional.cross_entropy(logits, targets[index], reduction="none")
            return (each * weights[index]).mean()

        return self._fit(X, codes, groups, len(self.classes_), loss)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self._outputs(X).softmax(dim=1).numpy()

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class EEGNetRegressor(RegressorMixin, _EEGNet):
    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.target_mean_, self.target_scale_ = float(np.mean(y)), float(np.std(y)) or 1.0
        targets = torch.tensor((np.asarray(y) - self.target_mean_) / self.target_scale_).float()

        def loss(estimates: torch.Tensor, index: np.ndarray) -> torch.Tensor:
            return functional.mse_loss(estimates[:, 0], targets[index])

        return self._fit(X, np.zeros(len(X), int), groups, 1, loss)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self._outputs(X)[:, 0].numpy() * self.target_scale_ + self.target_mean_


def held_out(groups: np.ndarray, strata: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """A mask of about a quarter of the groups, taken evenly from groups of each mix of classes.

    It never takes a class's last group, so a single subject is all left to train on.
    """
    _, group = np.unique(groups, return_inverse=True)
    holds = np.zeros((group.max() + 1, strata.max() + 1), bool)
    holds[group, strata] = True
    order = random.permutation(len(holds))
    order = order[np.lexsort(holds[order].T)]
    left, chosen = holds.sum(axis=0), []
    for each in order[1 :: round(1 / HELD_OUT_SHARE)]:
        if (left[holds[each]] > 1).all():
            left -= holds[each]
            chosen.append(each)
    return np.isin(group, chosen)


def _batches(rows: np.ndarray) -> list[np.ndarray]:
    """Of equal size: a last batch of a few windows would upset the batch norms."""
    return np.array_split(rows, -(-len(rows) // BATCH))
