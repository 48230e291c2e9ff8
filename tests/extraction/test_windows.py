import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.extraction.cohort import window_starts
from harness.extraction.extracting import extract_recordings
from harness.extraction.windows import batches
from tests.support import findings


def extract(samples, function, *, window=1.0, **settings):
    recording = harness.Recording("s", "r", {}, {"x": harness.Signal(samples, 100, "x")})
    start = window_starts(0, samples.shape[-1] / 100, window, None)
    feature = harness.Feature("f", function, "x", **settings)
    return extract_recordings(feature, {}, "x", [(recording, start, start + window)])


def first_sample(windows):
    return {"first": windows.samples[:, 0, 0]}


@given(st.integers(1, 300), st.integers(1, 50), st.integers(1, 50))
def test_windows_equal_numpys_sliding_view(length, window, step):
    samples = np.arange(length, dtype=np.float32)
    start = window_starts(0, length / 10, window / 10, step / 10)
    found = [
        batch.samples[:, 0]
        for _, batch in batches(harness.Signal(samples, 10, "x"), start, start + window / 10)
    ]
    if window > length:
        assert found == []
    else:
        expected = np.lib.stride_tricks.sliding_window_view(samples, window)[::step]
        np.testing.assert_array_equal(np.vstack(found), expected)


def test_events_are_cut_by_their_times():
    beats = harness.Signal(
        np.array([800.0, 900, 700, 1000]), 0, "rr", times=np.array([0.8, 1.7, 2.4, 3.4])
    )
    ((index, batch),) = batches(beats, np.array([0.0, 2.0]), np.array([2.0, 4.0]))
    assert batch.samples[:, 0].tolist() == [[800, 900], [700, 1000]]
    assert batch.times[1] == pytest.approx([0.4, 1.4])
    assert index.tolist() == [0, 1]


def test_flat_and_gappy_windows_are_counted_and_spoil_no_other():
    samples = np.random.default_rng(0).normal(size=400)
    samples[100:200], samples[250] = 7, np.nan

    def centred(signal):
        return harness.Signal(signal.samples - signal.samples.mean(), signal.rate, "x")

    found = extract(samples, first_sample, prepare=centred)
    assert found.rows.tolist() == [1, 0, 0, 1]
    assert found.missing == {"flat signal": 1, "missing samples": 1}
    assert np.isfinite(found.values).all()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda w: w.samples.mean(axis=2), "return a dict"),
        (lambda w: {"a": w.samples.mean(axis=0)[0]}, r"give every column the shape \(4,\)"),
        (lambda w: {}, "no columns"),
    ],
)
def test_a_feature_of_the_wrong_shape_is_told_how_to_mend_it(function, message):
    with pytest.raises(Exception, match=message):
        extract(np.arange(400.0), function)


def spanned(spans):
    def recordings():
        for subject in range(5):
            ramp = harness.Signal(np.arange(1000.0), 100, "x")
            yield harness.Recording(f"s{subject}", f"r{subject}", {"t": spans}, {"x": ramp})

    return harness.Dataset(
        "spans", recordings, [harness.Task("t", positive="b", window=2, step=1)], simulated=True
    )


def test_no_window_straddles_two_labels_and_short_spans_are_reported(run):
    spans = [harness.Span(0, 3.5, "a"), harness.Span(3.5, 5, "b"), harness.Span(7, 99, "b")]
    results = run(spanned(spans), feature=harness.Feature("f", first_sample, "x"))
    own = results.predictions.filter(subject="s0")
    assert own.select("start", "y_true").rows() == [(0, "a"), (1, "a"), (7, "b"), (8, "b")]
    assert findings(results, "dropped_windows")[0]["value"] == 5


def test_overlapping_spans_are_refused(run):
    with pytest.raises(harness.InputError, match="overlap at 3 s"):
        run(spanned([harness.Span(0, 4, "a"), harness.Span(3, 9, "b")]))


@pytest.mark.parametrize(("unit", "rows"), [("window", 192), ("recording", 24), ("subject", 24)])
def test_scoring_units(run, unit, rows):
    found = run(unit=unit)
    assert found.predictions.height == rows
    assert json.loads((found.folder / "run.json").read_text())["data"]["windows"] == 192


def test_a_recordings_score_is_the_mean_of_its_windows(run):
    by_window = (
        run()
        .predictions.select("recording", "score")
        .group_by("recording", maintain_order=True)
        .mean()
    )
    np.testing.assert_allclose(run(unit="recording").predictions["score"], by_window["score"])
