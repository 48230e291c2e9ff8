"""Kymatio's second-order scattering transform, for chosen paths only, in float32."""

import itertools
import math

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from harness_plugins.signal.wavelets import Band, Bank, Wavelet, bank, padding, paths

MARGIN = 16
"""Frames. Two wavelets and the low-pass filter in a row reach no further, to float32's rounding."""
BLOCK_FRAMES = (40, 48, 64, 80, 96, 128, 160, 192, 256, 320, 384, 512)
"""Few lengths, all quick to transform, so that a few filter banks serve signals of any length."""
WORKING_SAMPLES = 2**16
"""How much is transformed at once: enough to hide Python's overhead, and still in the cache."""


def scatter(
    signals: np.ndarray, J: int, firsts: tuple[Wavelet, ...], order_zero: bool = False
) -> np.ndarray:
    """Signals x `paths(J, firsts, order_zero)` x frames, for signals of at least 2 ** J samples."""
    blocks, kept, frames = _blocks(signals.astype(np.float32, copy=False), J)
    count, parts, length = blocks.shape
    blocks = blocks.reshape(-1, length)
    filters = bank(J, firsts, length)
    found = np.empty((len(blocks), len(paths(J, firsts, order_zero)), len(kept)), np.float32)
    rows = max(1, WORKING_SAMPLES // length)
    for start in range(0, len(blocks), rows):
        chunk, out = blocks[start : start + rows], found[start : start + rows]
        if order_zero:
            out[:, 0] = _low_pass(chunk[:, None], filters.low_pass[0], kept)[:, 0]
        _scatter_blocks(chunk, filters, kept, out[:, int(order_zero) :])
    joined = found.reshape(count, parts, -1, len(kept)).transpose(0, 2, 1, 3)
    return joined.reshape(count, -1, parts * len(kept))[:, :, :frames]


def _blocks(signals: np.ndarray, J: int) -> tuple[np.ndarray, range, int]:
    """Signals x overlapping blocks x time, the frames that count in each, and their total.

    Kymatio pads to a power of two and convolves in a circle. Blocks are cut from that very circle,
    so they give its values without transforming the padding that no frame can see.
    """
    length, step = signals.shape[1], 2**J
    before, after = padding(J, length)
    circle = np.pad(signals, [(0, 0), (before, after)], mode="reflect")
    first = math.ceil(before / step)
    frames = math.ceil((before + length) / step) - first
    parts = math.ceil(frames / (BLOCK_FRAMES[-1] - 2 * MARGIN))
    hop = math.ceil(frames / parts)
    size = next(size for size in BLOCK_FRAMES if size >= hop + 2 * MARGIN)
    if size * step >= circle.shape[1]:
        return circle[:, None], range(first, first + frames), frames
    start = (first - MARGIN) * step
    stretch = _around(circle, start, start + ((parts - 1) * hop + size) * step)
    blocks = sliding_window_view(stretch, size * step, axis=1)[:, :: hop * step]
    return blocks, range(MARGIN, MARGIN + hop), frames


def _around(circle: np.ndarray, start: int, stop: int) -> np.ndarray:
    if start >= 0 and stop <= circle.shape[-1]:
        return circle[..., start:stop]
    return circle.take(np.arange(start, stop), axis=-1, mode="wrap")


def _scatter_blocks(blocks: np.ndarray, filters: Bank, kept: range, out: np.ndarray) -> None:
    """Fill `out`, blocks x paths x frames. Wavelets of one level share each transform call."""
    rows, length = blocks.shape
    spectrum = scipy.fft.rfft(blocks)
    first_row, second_row = 0, len(filters.first)
    for level, alike in itertools.groupby(filters.first, lambda wavelet: wavelet.level):
        bands, seconds = [filters.first[wavelet] for wavelet in alike], filters.second[level]
        together = max(1, (WORKING_SAMPLES << level) // blocks.size)
        for start in range(0, len(bands), together):
            group = bands[start : start + together]
            filtered = np.empty((rows, len(group), length >> level), np.complex64)
            for index, band in enumerate(group):
                _filter(spectrum, band, filtered[:, index])
            envelopes = _modulus(filtered)
            out[:, first_row : first_row + len(group)] = _low_pass(
                envelopes, filters.low_pass[level], kept
            )
            first_row += len(group)
            if not seconds:
                continue
            spectra = scipy.fft.rfft(envelopes)
            stop = second_row + len(group) * len(seconds)
            for index, (second, band) in enumerate(seconds.items()):
                filtered = np.empty((rows, len(group), length >> second.level), np.complex64)
                _filter(spectra, band, filtered)
                out[:, second_row + index : stop : len(seconds)] = _low_pass(
                    _modulus(filtered), filters.low_pass[second.level], kept
                )
            second_row = stop


def _filter(half_spectrum: np.ndarray, band: Band, out: np.ndarray) -> None:
    """The spectrum of the filtered signal, subsampled to the length of `out`.

    The band is moved to start at bin 0. That turns the signal's phase, which the modulus drops.
    """
    width, size = len(band.weights), out.shape[-1]
    bins = _bins(half_spectrum, band.first, band.first + width)
    np.multiply(bins[..., :size], band.weights[:size], out=out[..., :width])
    out[..., width:] = 0
    if width > size:  # subsampling folds the tail back
        out[..., : width - size] += bins[..., size:] * band.weights[size:]


def _bins(half_spectrum: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Bins of a real signal's spectrum, those below 0 and above Nyquist included."""
    nyquist = half_spectrum.shape[-1] - 1
    inside = half_spectrum[..., max(start, 0) : stop]
    if start >= 0 and stop <= nyquist + 1:
        return inside
    below = half_spectrum[..., max(-start, 0) : 0 : -1]
    above = half_spectrum[..., nyquist - 1 : 2 * nyquist - stop : -1]
    return np.concatenate([below.conj(), inside, above.conj()], axis=-1)


def _modulus(spectra: np.ndarray) -> np.ndarray:
    return np.abs(scipy.fft.ifft(spectra, norm="forward", overwrite_x=True))


def _low_pass(signals: np.ndarray, taps: np.ndarray, kept: range) -> np.ndarray:
    """Only the kept frames of the smoothed signals, by a polyphase filter.

    One matrix product gives what each frame's samples add to each of its neighbours, and a
    frame's value is then the sum along a diagonal. A product for each signal keeps its rounding
    the same in any batch.
    """
    reach, step = taps.shape
    shares = taps @ signals.reshape(*signals.shape[:-1], -1, step).swapaxes(-1, -2)
    start = kept.start - reach // 2
    shares = _around(shares, start, start + len(kept) + reach - 1)
    *outer, down, along = shares.strides
    diagonals = as_strided(shares, (*shares.shape[:-1], len(kept)), (*outer, down + along, along))
    return diagonals.sum(axis=-2)
