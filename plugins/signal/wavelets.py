"""Kymatio's scattering filters, each cut down to the bins or taps where it is not negligible."""

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.fft
from kymatio.scattering1d import filter_bank

# Kymatio's constants: the low-pass width at J = 0, and the widths that must fit under Nyquist.
SIGMA_0, ALPHA = 0.1, 5.0
NEGLIGIBLE = 1e-7
"""A response below this share of its peak is under float32's rounding."""
LOW_PASS_FRAMES = 16
"""Five standard deviations each side: the taps beyond hold 5e-7 of the low-pass filter's sum."""


@dataclass(frozen=True)
class Wavelet:
    """Centre and width in cycles a sample. Its output is subsampled by 2 ** `level`."""

    xi: float
    sigma: float
    level: int


Path = tuple[Wavelet, ...]
"""The wavelets that a coefficient has passed through: none, one or two."""


@dataclass(frozen=True, eq=False)
class Band:
    """A filter's response from the bin `first`, which may be negative."""

    first: int
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class Bank:
    """Filters for blocks of one length."""

    first: Mapping[Wavelet, Band]
    second: Mapping[int, Mapping[Wavelet, Band]]
    """By the level of the parent."""
    low_pass: Mapping[int, np.ndarray]
    """By level: the taps as frames x samples of a frame, centred on the middle frame."""


@functools.lru_cache(maxsize=64)
def wavelets(J: int, Q: int) -> tuple[Wavelet, ...]:
    found = filter_bank.compute_params_filterbank(SIGMA_0 / 2**J, Q, ALPHA)
    return tuple(Wavelet(*each) for each in zip(*found, strict=True))


def children(J: int, level: int) -> list[Wavelet]:
    """The second wavelets that follow a first one of that level."""
    return [wavelet for wavelet in wavelets(J, 1) if wavelet.level > level]


def paths(J: int, firsts: tuple[Wavelet, ...], order_zero: bool = False) -> list[Path]:
    """Every path that starts with one of `firsts`, in Kymatio's order."""
    found: list[Path] = [()] if order_zero else []
    found += [(first,) for first in firsts]
    return found + [(first, second) for first in firsts for second in children(J, first.level)]


@functools.lru_cache(maxsize=16)
def bank(J: int, firsts: tuple[Wavelet, ...], length: int) -> Bank:
    def response(wavelet: Wavelet) -> np.ndarray:
        return filter_bank.morlet_1d(length, wavelet.xi, wavelet.sigma)

    def band(wavelet: Wavelet, whole: np.ndarray, level: int) -> Band:
        folded = filter_bank.periodize_filter_fourier(whole, 2**level)
        return _band(folded, centre=round(wavelet.xi * length))

    seconds = {wavelet: response(wavelet) for wavelet in children(J, 0)}
    taps = scipy.fft.ifft(filter_bank.gauss_1d(length, SIGMA_0 / 2**J)).real
    frames = min(LOW_PASS_FRAMES, length >> J)
    centred = np.roll(taps, frames // 2 << J)[: frames << J].reshape(frames, -1)
    return Bank(
        {wavelet: band(wavelet, response(wavelet), 0) for wavelet in firsts},
        {
            level: {each: band(each, seconds[each], level) for each in children(J, level)}
            for level in {wavelet.level for wavelet in firsts}
        },
        {level: centred[:, :: 2**level].astype(np.float32) for level in range(J)},
    )


def _band(response: np.ndarray, centre: int) -> Band:
    lowest = centre - len(response) // 2
    around = np.roll(response, -lowest)
    start, last = np.flatnonzero(np.abs(around) > NEGLIGIBLE * np.abs(around).max())[[0, -1]]
    # The inverse transform's 1 / n is folded in; complex weights spare NumPy a cast at each use.
    weights = (around[start : last + 1] / len(response)).astype(np.complex64)
    return Band(int(lowest + start), weights)


def padding(J: int, length: int) -> tuple[int, int]:
    """How many samples Kymatio mirrors before and after a signal."""
    # The filter's support no longer changes once the signal is much longer than it.
    wanted = length + 6 * _low_pass_support(J, min(length, 2 * LOW_PASS_FRAMES << J))
    power = min((wanted - 1).bit_length(), (3 * length - 2).bit_length() - 1)
    added = 2**power - length
    return added // 2, added - added // 2


@functools.lru_cache(maxsize=256)
def _low_pass_support(J: int, length: int) -> int:
    response = filter_bank.gauss_1d(length, SIGMA_0 / 2**J)
    with warnings.catch_warnings(action="ignore"):  # border effects, which a large J must have
        return int(filter_bank.compute_temporal_support(response[None], criterion_amplitude=1e-3))
