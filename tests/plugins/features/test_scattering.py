import csv

import numpy as np
import pytest
import soundfile
from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D

import harness
from harness_plugins.features.scattering import prepare, scattering


def windows(samples):
    return harness.Windows(np.atleast_2d(samples).astype(np.float32)[:, None], 1000, "pcg")


def noise(*shape):
    return np.random.default_rng(0).normal(0, 0.1, shape)


def hertz(name):
    return [float(part.removesuffix("Hz")) for part in name.split(" ")[0].split("/")]


def by_definition(x, J, Q, parent="raw"):
    transform = ScatteringNumPy1D(J, len(x), Q)
    raw, keys = transform(x.astype(np.float64)), transform.meta()["key"]
    first = raw / np.abs(x).mean()
    parents = raw if parent == "raw" else first
    return np.array(
        [
            raw[row] / parents[keys.index(key[:1])] if len(key) == 2 else first[row]
            for row, key in enumerate(keys)
        ]
    )


@pytest.mark.parametrize("parent", ["raw", "normalized"])
def test_frames_are_kymatio_normalised(parent):
    x = noise(2000)
    found = scattering(windows(x), frames=True, exclude=False, parent=parent)
    expected = by_definition(x, 4, 12, parent)
    assert len(found) == 65
    np.testing.assert_allclose(np.concatenate([*found.values()]), expected, rtol=1e-4, atol=1e-6)


def test_exclusion_only_drops_columns():
    every = scattering(windows(noise(2000)), frames=True, exclude=False)
    kept = scattering(windows(noise(2000)), frames=True)
    assert len(kept) == 25
    assert {"384.1Hz", "271.6Hz/43.75Hz"} <= kept.keys()
    for name, values in kept.items():
        np.testing.assert_array_equal(values, every[name])


def test_pooling_takes_percentiles_of_the_logarithm():
    x = noise(3, 101 * 16)
    pooled = scattering(windows(x))
    assert len(pooled) == 75
    for name, values in scattering(windows(x), frames=True).items():
        for percent in (10, 50, 90):
            expected = np.percentile(np.log10(values), percent, axis=1)
            np.testing.assert_allclose(pooled[f"{name}_p{percent}"], expected, rtol=1e-5)


def test_names_give_the_carrier_and_the_modulation_at_any_rate():
    time = np.arange(5 * 22050) / 22050
    tone = np.sin(2 * np.pi * 272 * time) * (1 + 0.5 * np.sin(2 * np.pi * 5.5 * time))
    signal = prepare(harness.Signal(np.stack([tone, tone]), 22050, "pcg"))
    found = scattering(windows(signal.samples), J=7, frames=True)
    means = {tuple(hertz(name)): values.mean() for name, values in found.items()}
    (carrier,) = max((path for path in means if len(path) == 1), key=means.get)
    children = (path for path in means if len(path) == 2 and path[0] == carrier)
    assert carrier == pytest.approx(272, abs=1)
    assert max(children, key=means.get)[1] == pytest.approx(5.5, abs=0.1)


def test_the_level_of_a_window_does_not_count():
    loud, quiet = (scattering(windows(noise(3000) * gain)) for gain in (1, 1e-3))
    np.testing.assert_allclose([*loud.values()], [*quiet.values()], atol=1e-5)


def test_a_window_is_the_same_in_any_batch():
    x = noise(5, 6001)
    together, alone = scattering(windows(x)), scattering(windows(x[3]))
    np.testing.assert_array_equal(np.array([*together.values()])[:, 3:4], [*alone.values()])


@pytest.mark.parametrize("frames", [False, True])
@pytest.mark.parametrize("samples", [noise(15), np.zeros(500)], ids=["short", "silent"])
def test_what_cannot_be_measured_is_missing(samples, frames):
    found = scattering(windows(samples), frames=frames)
    assert found.keys() == scattering(windows(noise(500)), frames=frames).keys()
    assert np.isnan([*found.values()]).all()


def test_a_silent_stretch_leaves_the_values_finite():
    found = scattering(windows(np.concatenate([noise(1000), np.zeros(9000)])))
    assert np.isfinite([*found.values()]).all()


def test_names_stay_distinct_at_the_finest_setting_of_the_grid():
    assert len(scattering(windows(noise(10)), J=13, Q=26, frames=True)) == 1416


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"J": 1}, "J must be 2 to 16"), ({"Q": 0}, "Q must be"), ({"J": 2, "Q": 1}, "exclude=false")],
)
def test_bad_parameters_are_explained(parameters, message):
    with pytest.raises(harness.InputError, match=message):
        scattering(windows(noise(500)), **parameters)


@pytest.mark.parametrize(("task", "J"), [("stai-30-30", 4), ("stai-35-20", 3)])
def test_keeps_the_paths_of_the_thesis(real_data, task, J):
    with (real_data("mental-stress-pcg") / "reference" / "kept_paths.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["task"] == task]
    names = scattering(windows(noise(500)), J=J, frames=True)
    for name, row in zip(names, rows, strict=True):
        expected = [float(row[key]) for key in ("xi1_hz", "xi2_hz") if row[key]]
        assert hertz(name) == pytest.approx(expected, abs=0.055)


def test_a_real_stethoscope_recording_matches_kymatio(real_data):
    samples, rate = soundfile.read(real_data("mental-stress-pcg") / "reference" / "ekoduo_rec.wav")
    x = prepare(harness.Signal(samples.T, rate, "pcg")).samples[0, 30000:60000]
    found = np.concatenate([*scattering(windows(x), frames=True, exclude=False).values()])
    expected = by_definition(x, 4, 12)
    assert np.abs(found - expected).max() < 1e-4 * np.abs(expected).max()  # ratios of faint paths
    assert np.abs(found - expected)[:29].max() < 1e-5 * np.abs(expected[:29]).max()
