"""MOABB's cross-subject evaluation of log-variance with logistic regression. Prints the AUCs."""

import json
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from moabb.datasets.base import BaseDataset
from moabb.evaluations import CrossSubjectEvaluation
from moabb.paradigms import LeftRightImagery
from moabb.pipelines.features import LogVariance
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

FOLDER, RATE, TRIAL_S = Path(sys.argv[1]), 250, 4
CLASSES = ("left_hand", "right_hand")


class SimulatedEeg(BaseDataset):
    def __init__(self):
        subjects = sorted(int(path.stem) for path in FOLDER.glob("*.npy"))
        events = {name: code for code, name in enumerate(CLASSES, 1)}
        super().__init__(subjects, 1, events, "SimulatedEeg", [0, TRIAL_S - 1 / RATE], "imagery")

    def _get_single_subject_data(self, subject):
        samples = np.load(FOLDER / f"{subject}.npy")
        raw = mne.io.RawArray(samples, mne.create_info(len(samples), RATE, "eeg"))
        onsets = np.arange(0, samples.shape[1] // RATE, TRIAL_S)
        labels = [CLASSES[trial % 2] for trial in range(len(onsets))]
        return {"0": {"0": raw.set_annotations(mne.Annotations(onsets, TRIAL_S, labels))}}

    def data_path(self, subject, *arguments, **keywords):
        return [FOLDER / f"{subject}.npy"]


mne.set_log_level("ERROR")
with tempfile.TemporaryDirectory() as scratch:
    paradigm = LeftRightImagery(fmin=8, fmax=32)
    evaluation = CrossSubjectEvaluation(
        paradigm=paradigm, datasets=[SimulatedEeg()], overwrite=True, hdf5_path=scratch, n_jobs=1
    )
    results = evaluation.process(
        {"logvar": make_pipeline(LogVariance(), StandardScaler(), LogisticRegression())}
    )
print(
    json.dumps(dict(zip(map(str, results["subject"]), map(float, results["score"]), strict=True)))
)
