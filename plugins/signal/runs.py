import numpy as np


def runs_of(mask: np.ndarray) -> np.ndarray:
    """A row for each stretch of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
