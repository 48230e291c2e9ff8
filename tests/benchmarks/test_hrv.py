"""Time and frequency HRV of each window, from the intervals of an hour."""

import numpy as np
import pytest

import harness
from harness.extraction.extracting import extract_recordings
from harness_plugins.features.hrv import HRV


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seconds", [60, 300])
def test_hrv(versus, seconds):
    import neurokit2 as nk

    beat = np.arange(4600)
    noise = np.random.default_rng(0).normal(0, 15, len(beat))
    intervals = np.round(800 + 40 * np.sin(beat / 2) + 25 * np.sin(beat * 1.3) + noise)
    times = np.cumsum(intervals) / 1000
    starts = np.arange(0.0, 3600 - seconds, 30)
    signal = harness.Signal(intervals, 0, "rr", times=times)
    work = [(harness.Recording("s", "r", {}, {"rr": signal}), starts, starts + seconds)]

    def peer():
        rows = []
        for start in starts:
            inside = (times - intervals / 1000 >= start - 0.01) & (times <= start + seconds)
            given = {"RRI": intervals[inside], "RRI_Time": times[inside] - start}
            spectrum = nk.hrv_frequency(given, interpolation_rate=4, normalize=False)
            rows.append({**nk.hrv_time(given).iloc[0], **spectrum.iloc[0]})
        return rows

    # Our side includes cutting the windows and judging the intervals.
    ours, theirs = versus(
        lambda: extract_recordings(HRV, {}, "rr", work), peer, peer_name="NeuroKit2", target=20
    )
    shared = [name for name in ours.columns if f"HRV_{name}" in theirs[0]]
    shared = [name for name in shared if name != "VLF" or seconds == 300]
    assert len(shared) >= 23
    np.testing.assert_allclose(
        ours.values[:, [ours.columns.index(name) for name in shared]],
        [[row[f"HRV_{name}"] for name in shared] for row in theirs],
        rtol=1e-6,
    )
