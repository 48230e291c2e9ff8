import numpy as np
import pytest

import harness
from harness_plugins.features.eda import EDA
from harness_plugins.features.pulse_intervals import PULSE_INTERVALS
from harness_plugins.features.pulse_wave import PULSE_WAVE
from harness_plugins.features.skin_level import SKIN_LEVEL

FEATURES = pytest.mark.parametrize(
    "feature", [EDA, PULSE_INTERVALS, PULSE_WAVE, SKIN_LEVEL], ids=lambda each: each.name
)


def measure(feature, samples, rate, modality=None):
    signal = harness.Signal(samples, rate, modality or feature.modalities[0])
    signal = feature.prepare(signal) if feature.prepare else signal
    windows = harness.Windows(signal.samples[None], signal.rate, signal.modality)
    return {name: column[0] for name, column in feature.extract(windows).items()}


def pulses(rate=64, seconds=60, sway_hz=0.25, sway=0.04, echo=0.3):
    """75 a minute, with spacing and size swaying as in breathing."""
    beats = [0.5]
    while beats[-1] < seconds:
        beats.append(beats[-1] + 0.8 + sway * np.sin(2 * np.pi * sway_hz * beats[-1]))
    delay = np.arange(0, seconds, 1 / rate)[:, None] - beats
    shapes = np.exp(-((delay / 0.1) ** 2)) + echo * np.exp(-(((delay - 0.25) / 0.12) ** 2))
    return shapes @ (1 + 0.1 * np.sin(2 * np.pi * sway_hz * np.array(beats)))


def conductance(onsets, rate=4):
    delay = np.maximum(np.arange(0, 60, 1 / rate)[:, None] - np.array(onsets), 0)
    return 2 + 0.4 * (np.exp(-delay / 4) - np.exp(-delay / 0.75)).sum(axis=1)


@pytest.mark.parametrize(("sway_hz", "band", "other"), [(0.09, "lf", "hf"), (0.2, "hf", "lf")])
def test_pulse_intervals_put_a_planted_rhythm_in_its_band(sway_hz, band, other):
    found = measure(PULSE_INTERVALS, pulses(250, 120, sway_hz), 250)
    assert found["mean_nni"] == pytest.approx(800, abs=3)
    assert found["sdnn"] == pytest.approx(40 / np.sqrt(2), rel=0.05)
    assert found[band] == pytest.approx(40**2 / 2, rel=0.2)
    assert found[other] < 0.02 * found[band]


@pytest.mark.parametrize(("rate", "breaths"), [(32, 12), (64, 18), (500, 27)])
def test_pulse_wave_finds_the_planted_pulse_and_breathing_rates(rate, breaths):
    found = measure(PULSE_WAVE, pulses(rate, sway_hz=breaths / 60), rate)
    assert found["rate"] == pytest.approx(75, abs=1.5)
    assert found["breathing_rate"] == pytest.approx(breaths, abs=0.6)
    assert found["clean_share"] > 0.9


def test_gain_moves_only_the_pulse_waves_sizes():
    plain, tripled = (measure(PULSE_WAVE, gain * pulses(), 64) for gain in (1, 3))
    sizes = {"log_level", "log_quiet_level", "log_amplitude"}
    assert tripled == pytest.approx({k: v + np.log(3) * (k in sizes) for k, v in plain.items()})


def test_a_stronger_reflected_wave_fills_the_pulse_out():
    slim, full = (measure(PULSE_WAVE, pulses(echo=echo), 64) for echo in (0.1, 0.7))
    assert full["area"] > slim["area"] + 0.1


def test_movement_lowers_the_clean_share_and_leaves_the_rate():
    samples = pulses()
    samples[1280:2560] += np.random.default_rng(0).normal(0, 4, 1280)
    found = measure(PULSE_WAVE, samples, 64)
    assert found["clean_share"] == pytest.approx(2 / 3, abs=0.12)
    assert found["rate"] == pytest.approx(75, abs=1.5)


def test_noise_has_no_pulse_rate():
    found = measure(PULSE_WAVE, np.random.default_rng(0).normal(size=3840), 64)
    assert found["clean_share"] < 0.05
    assert np.isnan([found["rate"], found["area"], found["breathing_rate"]]).all()


@pytest.mark.parametrize("rate", [4, 15.5, 700])
@pytest.mark.parametrize("onsets", [[20], [8, 22, 35, 49]])
def test_eda_counts_planted_responses(rate, onsets):
    found = measure(EDA, conductance(onsets, rate), rate)
    assert found["responses_per_minute"] == len(onsets)
    assert found["slope_skew"] > 1


def test_eda_counts_no_response_in_drift_and_sensor_noise():
    drift = np.linspace(2, 1.9, 240) + np.random.default_rng(0).normal(0, 0.001, 240)
    found = measure(EDA, drift, 4)
    assert found["responses_per_minute"] == 0
    assert np.sinh(found["tonic_slope"]) == pytest.approx(-100 * 0.1 / 1.95, rel=0.05)


def test_eda_dynamics_do_not_depend_on_the_level():
    plain, tripled = (measure(EDA, gain * conductance([8, 35]), 4) for gain in (1, 3))
    for name in ("tonic_slope", "log_tonic_sd", "log_phasic_sd", "log_rise", "slope_skew"):
        assert tripled[name] == pytest.approx(plain[name])


@pytest.mark.parametrize("rate", [1, 4, 700])
def test_skin_level_of_a_slow_wave_at_any_rate(rate):
    samples = 33 + 0.5 * np.sin(2 * np.pi * np.arange(0, 120, 1 / rate) / 60)
    expected = {"temperature_range": 1, "temperature_mean": 33, "temperature_sd": 0.5 / np.sqrt(2)}
    assert measure(SKIN_LEVEL, samples, rate, "temperature") == pytest.approx(expected, abs=0.005)


@FEATURES
@pytest.mark.parametrize("rate", [4, 64])
def test_a_flat_window_is_missing(feature, rate):
    assert np.isnan(list(measure(feature, np.full(60 * rate, 0.3), rate).values())).all()


def test_a_constant_temperature_is_a_reading():
    found = measure(SKIN_LEVEL, np.full(240, 33.0), 4, "temperature")
    assert list(found.values()) == pytest.approx([0, 33, 0], abs=1e-9)


@FEATURES
@pytest.mark.parametrize("rate", [1, 8, 10.3, 64])
def test_the_shortest_window_of_noise_or_a_spike_is_survived(feature, rate):
    count = round(feature.min_window * rate)
    for samples in (np.random.default_rng(0).normal(size=count), np.eye(count)[count // 2]):
        assert not np.isinf(list(measure(feature, samples, rate).values())).any()


@FEATURES
def test_a_window_does_not_depend_on_its_batch(feature):
    if feature.modalities == ("ppg",):
        rate, both = 64, [pulses(), 9 * pulses(echo=0.6)]
    else:
        rate, both = 4, [conductance([20]), 9 * conductance([5, 40])]
    together, alone = (
        feature.extract(harness.Windows(np.array(batch)[:, None], rate, feature.modalities[0]))
        for batch in (both, both[:1])
    )
    assert {k: v[0] for k, v in together.items()} == {k: v[0] for k, v in alone.items()}
