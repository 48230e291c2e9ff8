"""Text exports in each device's layout, with a known signal among the columns that are none."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import harness
from harness.live.streams import Chunk, Stream
from harness.live.takes import Take
from tests.support import write_lines

SINCE_1970 = 1_700_000_000
COUNT = 2000
ROWS = np.arange(COUNT)
WAVES = np.random.default_rng(0).normal(5, 1, (8, COUNT)).round(4)
MOTION = np.random.default_rng(1).normal(0, 1, (3, COUNT)).round(3)
ZEROS = np.zeros(COUNT, int)


def lines(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def dates(rate, packet=1, separator=" "):
    first = datetime(2024, 3, 1, 23, 59, 55)
    seconds = (ROWS // packet * packet / rate).tolist()
    return [(first + timedelta(seconds=s)).isoformat(separator, "milliseconds") for s in seconds]


def unix(rate, packet=1):
    return (SINCE_1970 + ROWS // packet * packet / rate).round(6)


def openbci():
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8))]
    names += [*(f"Accel Channel {n}" for n in range(3)), "Other", "Other", "Timestamp"]
    head = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
    body = lines(ROWS % 256, *WAVES, *MOTION, ZEROS, ZEROS, unix(250, 120), separator=", ")
    return [*head, ", ".join(names), *body]


def openbci_without_names():
    head = ["%OpenBCI Raw EEG Data", "%Number of channels = 4", "%Sample Rate = 200.0 Hz"]
    head += ["%First Column = SampleIndex", "%Last Column = Timestamp"]
    return [*head, *lines(ROWS % 201, *WAVES[:4], *MOTION, separator=", ")]


def brainflow():
    others = [ZEROS * 1.0] * 10
    return lines(ROWS % 256 * 1.0, *WAVES, *MOTION, *others, unix(250), ZEROS * 1.0, separator="\t")


def mind_monitor():
    names = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Gyro_X,Battery,Elements"
    body = lines(dates(256, 12), WAVES[5], *WAVES[:5], MOTION[0], ZEROS + 80, [""] * COUNT)
    body.insert(700, f"{dates(256, 12)[700]},,,,,,,,,/muse/elements/blink")
    return [names, *body]


def muse_lsl():
    return ["timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0", *lines(unix(256), *WAVES[:5], ZEROS)]


def emotiv():
    head = (
        "title:rest, start timestamp:1700000000, headset type:EPOCX, sampling rate:eeg_128;mot_32"
    )
    names = "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,EEG.RawCq,CQ.AF3,POW.AF3.Theta"
    return [head, names, *lines(unix(128), ROWS % 128, ZEROS, *WAVES[:3], ZEROS + 4, WAVES[3])]


def emotibit():
    names = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion"
    fixed = ([each] * COUNT for each in (3, "EA", 1, 100))
    body = lines(unix(15), (ROWS * 1000 / 15 + 5e5).round(3), ROWS // 3, *fixed, WAVES[0])
    return [f"{names},DataReliability,EA", *body]


def opensignals():
    device = {"sensor": ["RAW", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 1000}
    head = ["# OpenSignals Text File Format", f"# {json.dumps({'20:16': device})}", "# EndOfHeader"]
    return [*head, *lines(ROWS % 16, ZEROS, WAVES[1], WAVES[0], [""] * COUNT, separator="\t")]


def polar():
    sensor = 599_616_000_000_000_000 + ROWS * 7_692_308
    body = lines(dates(130, 73, "T"), sensor, (ROWS / 0.13).round(3), WAVES[0], separator=";")
    return ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", *body]


def shimmer():
    names = ("Timestamp_Unix", "Accel_LN_X", "GSR_Range", "GSR_Skin_Conductance", "PPG_A13")
    names += ("GSR_Skin_Resistance",)
    columns = (unix(51.2) * 1000, MOTION[0], ZEROS, WAVES[0], WAVES[1], 1000 / WAVES[0])
    head = ['"sep=\t"', "\t".join(f"Shimmer_A8F2_{each}_CAL" for each in names)]
    return [*head, "ms\tm/(s^2)\tno_units\tuS\tmV\tkOhms", *lines(*columns, separator="\t")]


def apple_watch(labels=("Name", "Device", "Sample Rate", "Lead", "Unit"), mark="."):
    values = ("Wearer Surname", '"Watch6,2"', "512 hertz", "Lead I", "µV")
    head = [f"{label},{value}" for label, value in zip(labels, values, strict=True)]
    return [*head, "", *(str(each).replace(".", mark) for each in WAVES[0])]


def german_apple_watch():
    return apple_watch(("Name", "Gerät", "Messrate", "Ableitung", "Einheit"), ",")


def acqknowledge():
    head = ["study.acq", "2 msec/sample", "2 channels", "ECG100C", "mV", "EDA100C", "microsiemens"]
    head += ["min\tCH1\tCH2", f"\t{COUNT}\t{COUNT}"]
    return [*head, *lines(ROWS / 500 / 60, WAVES[1], WAVES[0], separator="\t")]


def a_spreadsheet():
    body = lines(ROWS + 1, ROWS * 20, WAVES[0], ZEROS + 3, ROWS // 500, separator=";")
    return ["No;Time (ms);PPG;Battery;Label", *(line.replace(".", ",") for line in body)]


@pytest.mark.parametrize(
    ("export", "modality", "rate", "count"),
    [
        (openbci, "eeg", 250, 8),
        (openbci_without_names, "eeg", 200, 4),
        (brainflow, "eeg", 250, 8),
        (mind_monitor, "eeg", 256, 4),
        (muse_lsl, "eeg", 256, 4),
        (emotiv, "eeg", 128, 2),
        (emotibit, "eda", 15, 1),
        (opensignals, "ecg", 1000, 1),
        (polar, "ecg", 130, 1),
        (shimmer, "eda", 51.2, 1),
        (apple_watch, "ecg", 512, 1),
        (german_apple_watch, "ecg", 512, 1),
        (acqknowledge, "eda", 500, 1),
        (a_spreadsheet, "ppg", 50, 1),
    ],
)
@pytest.mark.parametrize("name", ["export.csv", "renamed.txt"])
def test_the_signal_and_its_rate_come_from_the_file(tmp_path, export, modality, rate, count, name):
    path = write_lines(tmp_path / name, export())
    signal = harness.read_signal(path, modality)
    assert (signal.rate, signal.gaps) == (rate, ())
    np.testing.assert_allclose(signal.samples, WAVES[:count], rtol=1e-6)
    assert "Wearer" not in repr(signal)
    with pytest.raises(harness.InputError, match=f"{rate:g} Hz"):
        harness.read_signal(path, modality, rate=rate * 2)


@pytest.mark.parametrize(
    ("export", "absent"),
    [(openbci, "eda"), (mind_monitor, "ecg"), (emotiv, "ppg"), (emotibit, "ppg"), (polar, "eda")],
)
def test_no_other_column_passes_for_a_modality_that_is_absent(tmp_path, export, absent):
    with pytest.raises(harness.InputError, match=f"has no {absent} channel; it has"):
        harness.read_signal(write_lines(tmp_path / "export.csv", export()), absent)


def test_what_was_left_out_is_told_with_the_reason(tmp_path):
    account = harness.read_signal(write_lines(tmp_path / "a.csv", mind_monitor()), "eeg").account
    assert account.rate_from == "clock"
    assert {"TimeStamp": "a clock", "Battery": "battery"}.items() <= account.left_out.items()
    assert {"Delta_TP9", "AUX_RIGHT", "Gyro_X"} <= account.left_out.keys()


def test_several_candidates_are_listed_and_one_can_be_named(tmp_path):
    path = write_lines(tmp_path / "a.csv", ["left hand,right foot", *lines(*WAVES[:2])])
    with pytest.raises(harness.InputError, match="which of left hand, right foot"):
        harness.read_signal(path, "eda", rate=4)
    found = harness.read_signal(path, "eda", rate=4, channels=["right foot"])
    np.testing.assert_allclose(found.samples[0], WAVES[1], rtol=1e-6)


def test_a_heart_rate_is_not_beat_intervals(tmp_path):
    body = lines(dates(1, 1, "T"), (60 + WAVES[0]).astype(int), separator=";")
    path = write_lines(tmp_path / "hr.txt", ["Phone timestamp;HR [bpm]", *body])
    with pytest.raises(harness.InputError, match="give the modality hr"):
        harness.read_signal(path, "rr")
    assert harness.read_signal(path, "hr").samples[0].tolist() == np.floor(60 + WAVES[0]).tolist()


@pytest.mark.parametrize("start", [f"{SINCE_1970}.000000", "2013-02-20 17:55:19"])
def test_an_e4_stream_under_any_name(tmp_path, start):
    path = write_lines(tmp_path / "p1_rest.csv", [start, "4.000000", *map(str, WAVES[0])])
    signal = harness.read_signal(path, "eda")
    assert signal.rate == 4
    np.testing.assert_allclose(signal.samples[0], WAVES[0], rtol=1e-6)
    with pytest.raises(harness.InputError, match="has no ppg"):
        harness.read_signal(path, "ppg")


def test_a_resistance_becomes_a_conductance(tmp_path):
    path = write_lines(tmp_path / "a.csv", ["GSR (kOhm)", *map(str, 1000 / WAVES[0])])
    signal = harness.read_signal(path, "eda", rate=4)
    assert signal.unit == "µS"
    np.testing.assert_allclose(signal.samples[0], WAVES[0], rtol=1e-5)


def test_a_spreadsheets_row_of_totals_is_no_sample(tmp_path):
    path = write_lines(
        tmp_path / "a.csv", ["No,EDA", *lines(ROWS, WAVES[0]), f"Total,{WAVES[0].sum()}"]
    )
    with pytest.raises(harness.InputError, match="sum of the others"):
        harness.read_signal(path, "eda", rate=4)


def test_a_short_gap_in_a_slow_xdf_stream_stays_a_gap(tmp_path):
    stream, stamps = (
        Stream("wrist", "EDA", 4, (("eda", "", ""),)),
        50 + ROWS / 4 + 20 * (ROWS >= 400),
    )
    take = Take(tmp_path / "a.xdf", [stream])
    take.start = 50
    take.add(Chunk(stream, stamps, WAVES[:1].T))
    take.close()
    signal = harness.read_signal(take.path, "eda")
    assert signal.gaps == ((100, 120),)
    np.testing.assert_allclose(signal.samples[~np.isnan(signal.samples)], WAVES[0], rtol=1e-5)
