"""Finding the first and second heart sounds (S1, S2) without an ECG, and without training.

The envelope's autocorrelation proposes a few heart rates. For each, dynamic programming finds
the alternation of S1 and S2 that best fits both the envelope and the expected durations, as in
the duration-dependent model of Schmidt et al. (Physiological Measurement 31(4), 2010).
"""

from dataclasses import dataclass

import numpy as np

import harness
from harness_plugins.signal.audio import spectrogram
from harness_plugins.signal.resampling import mono_at_full_scale

RATE = 2000
FRAME, HOP = 0.05, 0.01
OCTAVES_HZ = (25, 50, 100, 200, 400, 800)
OCTAVE_NAMES = tuple(f"{low * 2**0.5:.0f}Hz" for low in OCTAVES_HZ[:-1])
SOUND_OCTAVES = slice(0, 3)
"""S1 and S2 lie below 200 Hz; above, murmurs, voices and crying outweigh them."""

PERIODS = (0.3, 1.7)
"""Seconds: 200 to 35 beats a minute."""
CANDIDATES = 4
SHORTEST_PHASE = 0.14
SYSTOLE_SD = 0.02
DIASTOLE_SD = 0.08
"""As a share of the period: when the rate changes, it is diastole that gives."""
REWARD, FAINTEST_SOUND = 4.0, 0.3
"""Each sound earns by its envelope. Too fast a track pays for faint ones; too slow misses some."""
LARGEST_PENALTY = 4.0
"""A pause or an early beat costs no more than this, so that the track can find the beat again."""
FEWEST_CYCLES = 2
NOISE_CORRELATION, NOISE_PROMINENCE = 0.45, 2.0
"""What white noise seldom exceeds: the correlation times the root of the seconds, and the
envelope at the sounds in standard deviations. A faint heart passes by the one, an irregular
heart by the other."""
LEAST_SWELL = 1.1
"""An octave whose loud moments exceed its usual level by less holds only a steady tone."""


@dataclass(frozen=True)
class Cycles:
    """Frames of S1, S2 and the next S1, in a row for each whole cycle."""

    frames: np.ndarray
    period: float
    """Seconds: the lag of the autocorrelation peak that won."""

    @property
    def intervals(self) -> np.ndarray:
        """Seconds from each S1 to the next."""
        return np.asarray((self.frames[:, 2] - self.frames[:, 0]) * HOP)

    @property
    def heart_rate(self) -> float:
        return float(60 / self.intervals.mean())

    @property
    def systole(self) -> float:
        """Seconds from S1 to S2."""
        return float(np.mean(self.frames[:, 1] - self.frames[:, 0]) * HOP)

    @property
    def systole_share(self) -> float:
        return self.systole * self.heart_rate / 60


def prepare(signal: harness.Signal) -> harness.Signal:
    return mono_at_full_scale(signal, RATE)


@harness.shared
def octave_power(samples: np.ndarray) -> np.ndarray:
    """Windows x octaves x frames, of windows x time at `RATE`."""
    bands = spectrogram.rectangular_bands(spectrogram.frame_frequencies(RATE, FRAME), OCTAVES_HZ)
    return spectrogram.band_power(samples, RATE, FRAME, HOP, bands)


@harness.shared
def sound_envelope(power: np.ndarray) -> np.ndarray:
    """From octaves x frames: about 1 at a heart sound, and 0 between them."""
    amplitude = np.sqrt(power[SOUND_OCTAVES], dtype=np.float64)
    usual, loud = np.percentile(amplitude, [50, 95], axis=1, keepdims=True)
    # The limit keeps a knock on the stethoscope from counting for more than a beat.
    scaled = np.tanh(
        (amplitude - usual) / np.where(loud > LEAST_SWELL * usual, loud - usual, np.inf)
    )
    return np.asarray(scaled.mean(axis=0) / np.tanh(1))


@harness.shared
def autocorrelation(envelope: np.ndarray) -> np.ndarray:
    spectrum = np.fft.rfft(envelope - envelope.mean(), 2 * len(envelope))
    products = np.fft.irfft(np.abs(spectrum) ** 2)[: len(envelope)]
    return np.asarray(products / (products[0] or 1))


@harness.shared
def find_cycles(power: np.ndarray) -> Cycles | None:
    """From octaves x frames; None where no beat stands out from noise."""
    from harness_plugins.signal.kernels.cycles import best_totals

    envelope = sound_envelope(power)
    correlation = autocorrelation(envelope)
    periods = _candidate_periods(correlation)
    if not len(periods):
        return None
    systoles = np.array([_systole(correlation, period) for period in periods])
    penalties = _penalties(periods, systoles)
    rewards, shortest = REWARD * (envelope - FAINTEST_SOUND), round(SHORTEST_PHASE / HOP)
    totals = best_totals(rewards, penalties.astype(np.float32), shortest)
    best = int(totals.max(axis=(1, 2)).argmax())
    frames = _trace_back(totals[best], penalties[best])
    if len(frames) < FEWEST_CYCLES:
        return None
    repeats = correlation[periods[best]] * np.sqrt(len(envelope) * HOP) > NOISE_CORRELATION
    stands_out = envelope[frames].mean() - envelope.mean() > NOISE_PROMINENCE * envelope.std()
    return Cycles(frames, periods[best] * HOP) if repeats or stands_out else None


def regularity(power: np.ndarray) -> float:
    """The envelope's highest autocorrelation at any period that a heart can have; 0 for none."""
    correlation = autocorrelation(sound_envelope(power))
    return float(correlation[_candidate_periods(correlation)].max(initial=0))


def _candidate_periods(correlation: np.ndarray) -> np.ndarray:
    longest = min(round(PERIODS[1] / HOP), len(correlation) // 2)
    lags = np.arange(round(PERIODS[0] / HOP), longest)
    height = correlation[lags]
    peaks = lags[(height > correlation[lags - 1]) & (height >= correlation[lags + 1])]
    return np.asarray(peaks[np.argsort(-correlation[peaks], kind="stable")[:CANDIDATES]])


def _systole(correlation: np.ndarray, period: int) -> int:
    """The lag from S1 to S2, near what the rate predicts. It shows again as period - lag."""
    expected = min(0.42 - 0.0016 * 60 / (period * HOP), period * HOP / 2)
    longest = min(round((expected + 0.1) / HOP), period // 2)
    lags = np.arange(round(max(expected - 0.08, SHORTEST_PHASE) / HOP), longest + 1)
    return int(lags[np.argmax(correlation[lags] + correlation[period - lags])])


def _penalties(periods: np.ndarray, systoles: np.ndarray) -> np.ndarray:
    """Candidates x sounds x delays, longest first: the cost of that delay before S1 or S2."""
    delays = np.arange(round(1.5 * periods.max()), round(SHORTEST_PHASE / HOP) - 1, -1)
    diastole = (delays - (periods - systoles)[:, None]) / (DIASTOLE_SD * periods[:, None])
    systole = (delays - systoles[:, None]) / (SYSTOLE_SD / HOP)
    return np.stack([np.minimum(diastole**2 / 2, LARGEST_PENALTY), systole**2 / 2], axis=1)


def _trace_back(totals: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    delays = penalties.shape[1]
    lead = round(SHORTEST_PHASE / HOP) + delays - 1
    sound, frame = map(int, np.unravel_index(totals[:, lead:].argmax(), totals[:, lead:].shape))
    track = []
    while frame >= 0:
        track.append(frame)
        before = totals[1 - sound, frame : frame + delays] - penalties[sound]
        sound, frame = 1 - sound, frame + int(before.argmax()) - lead
    # `sound` is now the one before the window: if that is S1, the track opens with an S2.
    found = np.array(track[::-1])[1 - sound :]
    return np.column_stack([found[:-2:2], found[1:-1:2], found[2::2]])
