"""What a check reports, and how results are compared."""

from dataclasses import dataclass

import numpy as np


class Fault(Exception):
    """A broken contract. The message says what was seen, and how to fix it."""


class NotChecked(Exception):
    """The check cannot run here, for the reason given."""


@dataclass(frozen=True)
class Checked:
    passed: list[str]
    faults: dict[str, str]
    not_checked: str = ""


def alike(one: np.ndarray, other: np.ndarray) -> bool:
    """Equal but for float32 rounding, which may differ with the size of a batch."""
    if one.shape != other.shape:
        return False
    size = np.nanmax(np.abs(np.nan_to_num(one)), axis=0, keepdims=True, initial=0)
    return bool(np.allclose(one, other, rtol=1e-3, atol=1e-3 * size + 1e-30, equal_nan=True))
