import numpy as np
import pytest

import harness
from harness_plugins.features.opensmile_sets import COMPARE_2016, EGEMAPS

opensmile = pytest.importorskip("opensmile")

PITCH = "F0semitoneFrom27.5Hz_sma3nz_percentile50.0"


def vowel(rate=16000, seconds=0.6, pitch=220):
    harmonics = np.arange(1, 12)[:, None]
    times = np.arange(round(seconds * rate)) / rate
    return (0.2 * np.sin(2 * np.pi * pitch * harmonics * times) / harmonics).sum(axis=0)


def extract(feature, samples, rate=16000):
    signal = feature.prepare(harness.Signal(samples, rate, "audio"))
    columns = feature.extract(harness.Windows(signal.samples[None], signal.rate, "audio"))
    return {name: values[0] for name, values in columns.items()}


@pytest.mark.parametrize(
    ("feature", "name", "size"), [(COMPARE_2016, "ComParE_2016", 6373), (EGEMAPS, "eGeMAPSv02", 88)]
)
def test_equals_opensmile_whatever_else_is_in_the_batch(feature, name, size):
    batch = np.float32([vowel(pitch=130), vowel()])
    columns = feature.extract(harness.Windows(batch[:, None], 16000, "audio"))
    expected = opensmile.Smile(opensmile.FeatureSet[name]).process_signal(batch[1], 16000)
    assert list(columns) == list(expected.columns) and len(columns) == size
    np.testing.assert_array_equal([each[1] for each in columns.values()], expected.to_numpy()[0])


@pytest.mark.parametrize("rate", [8000, 44100])
def test_pitch_and_loudness_at_any_rate_in_stereo(rate):
    found = extract(EGEMAPS, np.stack([vowel(rate)] * 2), rate)
    assert found[PITCH] == pytest.approx(36, abs=0.2)  # 220 Hz is three octaves above 27.5 Hz
    loudness = "loudness_sma3_amean"
    assert found[loudness] == pytest.approx(extract(EGEMAPS, vowel())[loudness], rel=0.02)


def test_full_scale_does_not_wrap():
    clipped = (5 * vowel()).clip(-1, 1)
    crossings = "pcm_zcr_sma_amean"
    assert extract(COMPARE_2016, clipped)[crossings] == pytest.approx(2 * 220 / 16000, rel=0.05)


def test_integer_counts_are_scaled_and_not_clipped():
    full = vowel() / np.abs(vowel()).max()
    assert extract(EGEMAPS, 2**14 * full) == extract(EGEMAPS, full)


@pytest.mark.parametrize("feature", [COMPARE_2016, EGEMAPS])
@pytest.mark.parametrize("samples", [vowel(seconds=0.05), 1e-6 * vowel()], ids=["short", "silent"])
def test_nothing_to_describe_gives_nan(feature, samples):
    assert np.isnan(list(extract(feature, samples).values())).all()
