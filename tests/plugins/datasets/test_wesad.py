import pickle
import struct

import numpy as np
import pytest

import harness
from harness_plugins.datasets.wesad import recordings
from harness_plugins.datasets.wesad.array_pickles import read_arrays


def python2(item):
    """Protocol 2 as Python 2 wrote it: text and array contents alike are byte strings."""
    if isinstance(item, str | bytes):
        content = item.encode() if isinstance(item, str) else item
        return b"T" + struct.pack("<i", len(content)) + content
    if isinstance(item, dict):
        return b"}(" + b"".join(python2(k) + python2(v) for k, v in item.items()) + b"u"
    shape = b"(" + b"".join(b"J" + struct.pack("<i", size) for size in item.shape) + b"t"
    order, code = item.dtype.str[0], item.dtype.str[1:]
    minus_one = b"J\xff\xff\xff\xff"
    dtype = b"cnumpy\ndtype\n" + python2(code) + b"K\x00K\x01\x87R"
    dtype += b"(K\x03" + python2(order) + b"NNN" + 2 * minus_one + b"K\x00tb"
    empty = b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\x00\x85U\x01b\x87R"
    return empty + b"(K\x01" + shape + dtype + b"\x89" + python2(item.tobytes()) + b"tb"


def session(seed=0, seconds=2):
    """Runs of `seconds` each, with conductance raised under stress."""
    codes, noise = np.repeat([0, 1, 2, 4, 3, 7], seconds), np.random.default_rng(seed).normal

    def stream(rate, channels=1, level=0):
        return level + noise(0, 0.1, (len(codes) * rate, channels))

    chest = {name: stream(700) for name in ("ECG", "EMG", "EDA", "Resp")}
    chest |= {"ACC": stream(700, 3), "Temp": stream(700, level=34).astype(np.float32)}
    wrist = {"ACC": stream(32, 3, 64), "BVP": stream(64), "TEMP": stream(4, level=33)}
    wrist["EDA"] = stream(4, level=1 + 3 * np.repeat(codes == 2, 4)[:, None])
    labels = np.repeat(codes, 700).astype(np.int32)
    return {"subject": "S2", "signal": {"chest": chest, "wrist": wrist}, "label": labels}


def write(folder, content, subject="S2"):
    path = folder / subject / f"{subject}.pkl"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(
        content if isinstance(content, bytes) else b"\x80\x02" + python2(content) + b"."
    )
    return path


def test_a_python_2_pickle_reads_as_the_standard_unpickler_reads_it(tmp_path):
    path = write(tmp_path, session())
    with pytest.raises(UnicodeDecodeError):
        pickle.loads(path.read_bytes())
    expected = pickle.loads(path.read_bytes(), encoding="latin1")["signal"]["chest"]
    found = read_arrays(path)
    for name, values in expected.items():
        np.testing.assert_array_equal(found[f"signal/chest/{name}"], values, strict=True)


@pytest.mark.parametrize("protocol", range(6))
def test_pickles_saved_again_by_python_3_are_read(tmp_path, protocol):
    values = np.arange(6).reshape(2, 3)
    arrays = {"c": values / 3, "fortran": np.asfortranarray(values), "big": values.astype(">i2")}
    found = read_arrays(write(tmp_path, pickle.dumps(arrays, protocol)))
    assert {k: v.tolist() for k, v in found.items()} == {k: v.tolist() for k, v in arrays.items()}


def test_a_pickle_that_names_a_function_is_refused_and_not_run(tmp_path):
    witness = tmp_path / "ran"
    content = b"cos\nmkdir\n(" + python2(str(witness)) + b"tR."
    with pytest.raises(harness.InputError, match=r"os\.mkdir"):
        read_arrays(write(tmp_path, content))
    assert not witness.exists()


@pytest.mark.parametrize(
    "content",
    [pickle.dumps({"label": np.array([{}])}), pickle.dumps({"label": np.ones(99)})[:-99], b""],
    ids=["objects", "truncated", "empty"],
)
def test_other_pickles_are_refused(tmp_path, content):
    with pytest.raises(harness.InputError, match="not a pickle of plain arrays"):
        read_arrays(write(tmp_path, content))


def test_only_the_three_conditions_are_labelled(tmp_path):
    write(tmp_path, session())
    (recording,) = recordings(tmp_path)
    found = {
        task: [(span.start, span.end, span.label) for span in spans()]
        for task, spans in recording.labels.items()
    }
    assert found == {
        "stress": [(2, 4, "no stress"), (4, 6, "stress"), (8, 10, "no stress")],
        "three-classes": [(2, 4, "baseline"), (4, 6, "stress"), (8, 10, "amusement")],
    }


def test_each_device_gives_its_own_signals_in_physical_units(tmp_path):
    content = session()
    content["signal"]["chest"]["Temp"][5] = -273.15
    write(tmp_path, content)
    (wrist,), (chest,) = (recordings(tmp_path, device=device) for device in ("wrist", "chest"))
    assert {each.load(name).duration for each in (wrist, chest) for name in each.signals} == {12}
    assert wrist.load("acc").samples.mean(axis=1) == pytest.approx([1, 1, 1], abs=0.001)
    assert pytest.approx(content["signal"]["chest"]["ECG"]) == chest.load("ecg").samples.T
    assert np.flatnonzero(np.isnan(chest.load("temperature").samples)).tolist() == [5]


def test_a_stream_of_the_wrong_length_is_refused(tmp_path):
    content = session()
    content["signal"]["wrist"]["BVP"] = content["signal"]["wrist"]["BVP"][::2]
    write(tmp_path, content)
    with pytest.raises(harness.InputError, match="wrist/bvp should hold 12 s"):
        next(recordings(tmp_path)).load("ppg")


@pytest.mark.full
def test_a_run_finds_the_planted_stress(tmp_path):
    for number in (2, 3, 10):
        write(tmp_path / "WESAD", session(number, seconds=20), f"S{number}")
    results = harness.run(
        dataset="wesad",
        data_dir=tmp_path,
        feature="skin-level",
        model="logistic",
        window=5,
        folds="loso",
        audit=False,
        jobs=1,
        out=tmp_path / "out",
    )
    assert len(results.predictions) == 3 * 3 * 4
    assert results.leaderboard["balanced_accuracy"][0] == 1
