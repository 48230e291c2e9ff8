"""Dealing subjects into stratified folds."""

from typing import Literal

import numpy as np

from harness.errors import InputError

Folds = int | Literal["loso"]
FEWEST_SUBJECTS = 2


def deal(
    groups: np.ndarray, targets: np.ndarray, count: int, generator: np.random.Generator
) -> np.ndarray:
    """A fold for each row, such that a group stays together and alike groups are spread out.

    Groups are sorted by their labels, shuffled among equals, and dealt like cards. Unlike
    scikit-learn's StratifiedGroupKFold, this leaves no fold empty and also serves regression.
    """
    _, member = np.unique(groups, return_inverse=True)
    size = np.bincount(member)
    shuffle = generator.random(len(size))
    if targets.dtype.kind == "f":
        mean = np.bincount(member, targets) / size
        strata = [np.argsort(np.lexsort((shuffle, mean))) // count]
        shuffle = generator.random(len(size))
    else:
        counts = np.zeros((len(size), targets.max() + 1))
        np.add.at(counts, (member, targets), 1)
        shares = counts / size[:, None]
        # The last key sorts first, so that the owners of the rarest class lie next to each other.
        present = (counts > 0).T[np.argsort(-(counts > 0).sum(axis=0), kind="stable")]
        strata = [*np.round(shares * 4).T, *present]
    fold = np.empty(len(size), int)
    fold[np.lexsort((shuffle, *strata))] = np.arange(len(size)) % count
    return fold[member]


def subject_folds(
    subjects: np.ndarray, targets: np.ndarray, folds: Folds, repeats: int, seed: int
) -> np.ndarray:
    """Repeats x units: the fold in which each unit is tested."""
    count = int(subjects.max()) + 1
    if count < FEWEST_SUBJECTS:
        raise InputError(
            "There is only one subject, so nobody is left to test on. Too few subjects: "
            "add more, or check the subject column."
        )
    if folds == "loso":
        assigned = np.tile(subjects, (repeats, 1))
    elif folds > count:
        raise InputError(
            f"Too few subjects: {folds} folds need at least {folds}, and there are {count}. "
            f"Use --folds loso, or add subjects."
        )
    else:
        generators = (np.random.default_rng([seed, repeat]) for repeat in range(repeats))
        assigned = np.array([deal(subjects, targets, folds, each) for each in generators])
    if targets.dtype.kind != "f":
        for fold_of in assigned:
            if any(np.ptp(targets[fold_of != fold]) == 0 for fold in np.unique(fold_of)):
                raise InputError(
                    "A training fold would hold one class only, because too few subjects have the "
                    "other. Each class needs at least two subjects."
                )
    return assigned
