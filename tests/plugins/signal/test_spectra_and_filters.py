import numpy as np
import pytest
from scipy import signal

from harness_plugins.signal.filters import with_mirrored_edges
from harness_plugins.signal.spectra import hann, welch

WALKS = np.random.default_rng(0).normal(size=(2, 1001)).cumsum(axis=1)


@pytest.mark.parametrize("length", [120, 255, 1001])
@pytest.mark.parametrize("padded_to", [None, 2048, 2049])
@pytest.mark.parametrize("detrend", [False, True])
@pytest.mark.parametrize("overlap", [False, True])
def test_the_density_is_scipys(length, padded_to, detrend, overlap):
    ours = welch(WALKS, 4, hann(length), overlap=overlap, padded_to=padded_to, detrend=detrend)
    theirs = signal.welch(
        WALKS,
        4,
        nperseg=length,
        noverlap=None if overlap else 0,
        nfft=padded_to,
        detrend="linear" if detrend else "constant",
    )
    for mine, reference in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(mine, reference, rtol=1e-8)


@pytest.mark.parametrize("padding", [0, 1, 128, 1000])
def test_the_filter_is_scipys_to_the_bit(padding):
    sections = signal.butter(2, (0.5, 8), "bandpass", fs=64, output="sos")
    theirs = signal.sosfiltfilt(sections, WALKS[0], padtype="even", padlen=padding)
    assert np.array_equal(with_mirrored_edges(WALKS[0], 2, (0.5, 8), 64, padding), theirs)
