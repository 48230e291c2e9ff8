import dataclasses
import importlib
from unittest import mock

import numpy as np
import pytest
from scipy import linalg
from scipy.signal import lfilter, welch

import harness
from harness_plugins.features import band_power, covariance, eeg_entropy, eeg_raw, eeg_time, hjorth

CHANNELS = ("F4", "Fp2", "C3")
TABLES = {
    "band-power": band_power.extract,
    "covariance": covariance.extract,
    "eeg-entropy": eeg_entropy.extract,
    "eeg-time": eeg_time.extract,
    "hjorth": hjorth.ratios,
    "hjorth-spectral": hjorth.spectral_moments,
}
each_table = pytest.mark.parametrize("extract", TABLES.values(), ids=TABLES)


def eeg(length=1251, rate=250, count=2):
    noise = np.random.default_rng(0).normal(size=(count, len(CHANNELS), length))
    return harness.Windows(1e-5 * (lfilter([1], [1, -0.9], noise) + 3), rate, "eeg", CHANNELS)


def measure(columns, name):
    return np.column_stack([columns[f"{channel}_{name}"] for channel in CHANNELS])


def table(columns):
    return np.column_stack(list(columns.values()))


def uncompiled(name):
    """On import, both references spend seconds compiling kernels that no test here calls."""
    with mock.patch("numba.core.config.DISABLE_JIT", True):
        return importlib.import_module(name)


@pytest.fixture(scope="module")
def reference():
    univariate = uncompiled("mne_features.univariate")

    def compute(name, windows, *before):
        function = getattr(univariate, f"compute_{name}")
        return np.array([function(*before, window) for window in windows.samples])

    return compute


@pytest.mark.parametrize("length", [251, 501, 1251])
class TestAgainstMneFeatures:
    def test_time(self, reference, length):
        windows = eeg(length)
        columns = eeg_time.extract(windows, log=False)
        for ours, theirs in {
            "peak-to-peak": "ptp_amp",
            "variance": "variance",
            "rms": "rms",
        }.items():
            np.testing.assert_allclose(measure(columns, ours), reference(theirs, windows))

    def test_entropy(self, reference, length):
        windows = eeg(length)
        columns = eeg_entropy.extract(windows)
        expected = {
            "approximate": reference("app_entropy", windows),
            "sample": reference("samp_entropy", windows),
            "spectral": reference("spect_entropy", windows, 250),
            "svd": reference("svd_entropy", windows),
        }
        for name, values in expected.items():
            np.testing.assert_allclose(measure(columns, name), values, rtol=1e-9)

    def test_spectral_hjorth(self, reference, length):
        windows = eeg(length)
        columns = hjorth.spectral_moments(windows, log=False)
        for name in ("mobility", "complexity"):
            expected = reference(f"hjorth_{name}_spect", windows, 250)
            np.testing.assert_allclose(measure(columns, name), expected)

    def test_band_power(self, reference, length):
        windows = eeg(length)
        ours = table(band_power.extract(windows, log=False)).reshape(2, 5, 3)
        theirs = reference("pow_freq_bands", windows, 250).reshape(2, 3, 5)
        np.testing.assert_allclose(ours.swapaxes(1, 2), theirs)


def test_hjorth_ratios_match_antropy():
    windows = eeg()
    columns = hjorth.ratios(windows)
    mobility, complexity = uncompiled("antropy").hjorth_params(windows.samples, axis=-1)
    np.testing.assert_allclose(measure(columns, "mobility"), mobility * windows.rate)
    np.testing.assert_allclose(measure(columns, "complexity"), complexity)


def test_entropy_counts_ties_in_coarse_samples_as_mne_features_does(reference):
    windows = dataclasses.replace(eeg(400), samples=np.round(eeg(400).samples * 1e5))
    columns = eeg_entropy.extract(windows)
    np.testing.assert_allclose(measure(columns, "sample"), reference("samp_entropy", windows))
    np.testing.assert_allclose(measure(columns, "approximate"), reference("app_entropy", windows))


def test_sample_entropy_without_a_match_is_missing():
    windows = harness.Windows(np.array([[[0.0, 9, 3, 7, 1, 5]]]), 4, "eeg", ("Cz",))
    assert np.isnan(eeg_entropy.extract(windows)["Cz_sample"]).all()


@pytest.mark.parametrize("rate", [100, 250, 2048])
def test_a_rhythm_has_the_same_measures_at_any_rate(rate):
    wave = 2 * np.sin(2 * np.pi * 10.5 * np.arange(4 * rate) / rate)
    windows = harness.Windows(wave[None, None], rate, "eeg", ("Oz",))
    power = band_power.extract(windows, relative=False, log=False)
    assert power["Oz_8-13Hz"] == pytest.approx(2, rel=0.01)
    assert np.exp(covariance.extract(windows)["Oz~Oz_8-13Hz"]) == pytest.approx(2, rel=0.01)
    assert hjorth.ratios(windows)["Oz_mobility"] == pytest.approx(2 * np.pi * 10.5, rel=0.02)
    assert eeg_time.extract(windows)["Oz_variance"] == pytest.approx(np.log(2), abs=0.01)


@pytest.mark.parametrize("extract", [band_power.extract, hjorth.spectral_moments])
def test_a_stored_spectrum_gives_what_its_recording_gives(extract):
    windows = eeg()
    frequencies, density = welch(windows.samples, 250, "hamming", 256, noverlap=0)
    stored = harness.Windows(density, 250, "eeg-spectrum", CHANNELS, frequencies=frequencies)
    np.testing.assert_allclose(table(extract(stored)), table(extract(windows)))


def test_covariance_is_the_matrix_logarithm():
    mixing = np.array([[1, 0, 0], [0.8, 0.6, 0], [-1, 1, 2]])
    sources = np.random.default_rng(0).normal(size=(1, 3, 100_000))
    windows = harness.Windows(mixing @ sources, 250, "eeg", CHANNELS)
    ours = table(covariance.extract(windows, bands="25-75", shrinkage=1e-9))[0]
    expected = linalg.logm(mixing @ mixing.T * 50 / 125)
    weights = np.where(np.eye(3), 1, np.sqrt(2))
    np.testing.assert_allclose(ours, (weights * expected)[np.triu_indices(3)], atol=0.04)


def test_covariance_survives_an_average_reference():
    windows = eeg()
    referenced = windows.samples - windows.samples.mean(axis=1, keepdims=True)
    values = table(covariance.extract(dataclasses.replace(windows, samples=referenced)))
    assert np.abs(values).max() < 40


@pytest.mark.parametrize("extract", [band_power.extract, covariance.extract])
def test_a_band_above_nyquist_is_missing(extract):
    columns = extract(eeg(rate=50), bands="8-13-30-45")
    for name, values in columns.items():
        assert np.isnan(values).all() == name.endswith("30-45Hz")


@pytest.mark.parametrize("bands", ["8", "13-8", "alpha", "4-4"])
def test_bad_bands_are_refused(bands):
    with pytest.raises(harness.InputError, match="rising edges"):
        band_power.extract(eeg(), bands=bands)


@each_table
@pytest.mark.filterwarnings("error")
def test_a_dead_channel_gives_missing_values_in_its_window_only(extract):
    windows = eeg()
    windows.samples[0, 1] = 0.0123
    columns = extract(windows)
    assert all(np.isnan(values[0]) for name, values in columns.items() if "Fp2" in name)
    alone = extract(dataclasses.replace(windows, samples=windows.samples[1:]))
    assert np.isfinite(table(alone)).all()
    np.testing.assert_allclose(table(columns)[1:], table(alone), rtol=1e-12)


@each_table
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", [1, 2, 5, 20])
def test_tiny_windows_keep_their_columns(extract, length):
    columns = extract(eeg(length))
    assert list(columns) == list(extract(eeg()))
    assert not np.isinf(table(columns)).any()


def test_repeated_channel_names_lose_no_column():
    assert len(hjorth.ratios(dataclasses.replace(eeg(), channels=("EEG",) * 3))) == 6


def test_raw_windows_keep_the_rhythm_and_lose_the_offset():
    def rhythm(rate):
        return 1e-5 * np.sin(2 * np.pi * 10 * np.arange(4 * rate) / rate)

    signal = eeg_raw.prepare(harness.Signal(0.2 + rhythm(500), 500, "eeg", ("Oz",)))
    columns = eeg_raw.extract(harness.Windows(signal.samples[None], signal.rate, "eeg", ("Oz",)))
    np.testing.assert_allclose(columns["Oz"][0], rhythm(128), atol=1e-6)
