"""The ComParE 2016 and eGeMAPS sets of speech descriptors, computed by openSMILE."""

import functools
from typing import Any

import numpy as np

import harness
from harness_plugins.signal.resampling import resample

SHORTEST = 0.1
STEP = 1 / 32768
"""openSMILE casts samples to 16 bits, where +1.0 would wrap round to -1."""


def prepare(signal: harness.Signal, rate: int = 16000) -> harness.Signal:
    """Mono, at one rate, since the descriptors depend on it. Loudness is one, so gain is kept."""
    if rate < 8000:
        raise harness.InputError(f"rate must be at least 8000 Hz for speech; got {rate}.")
    mono = signal.samples.mean(axis=0).astype(np.float32)
    mono /= np.abs(mono).max(initial=1)  # samples in a converter's counts would all be clipped
    return resample(harness.Signal(mono, signal.rate, signal.modality), rate)


@functools.cache
def _extractor(feature_set: str) -> Any:
    import opensmile

    return opensmile.Smile(opensmile.FeatureSet[feature_set], opensmile.FeatureLevel.Functionals)


def _functionals(windows: harness.Windows, feature_set: str) -> dict[str, np.ndarray]:
    smile = _extractor(feature_set)
    values = np.full((len(windows.samples), len(smile.feature_names)), np.nan, np.float32)
    for row, samples in zip(values, windows.samples[:, 0].clip(-1, 1 - STEP), strict=True):
        if len(samples) >= int(SHORTEST * windows.rate) and np.ptp(samples) >= 2 * STEP:
            row[:] = smile(samples.astype(np.float32), round(windows.rate)).ravel()
    return dict(zip(smile.feature_names, values.T, strict=True))


def compare_2016(windows: harness.Windows) -> dict[str, np.ndarray]:
    return _functionals(windows, "ComParE_2016")


def egemaps(windows: harness.Windows) -> dict[str, np.ndarray]:
    return _functionals(windows, "eGeMAPSv02")


_through_opensmile = functools.partial(
    harness.Feature,
    modalities=["audio"],
    prepare=prepare,
    min_window=SHORTEST,
    notice="openSMILE's licence allows non-commercial use only, of its features and of models "
    "trained on them too.",
    requires=["opensmile"],
    install="pip install 'physiobench[speech]'",
)

COMPARE_2016 = _through_opensmile(
    "compare-2016",
    compare_2016,
    description="openSMILE's 6,373 ComParE 2016 statistics of speech.",
    citation="Schuller et al., The INTERSPEECH 2016 Computational Paralinguistics Challenge, 2016.",
)
EGEMAPS = _through_opensmile(
    "egemaps",
    egemaps,
    description="openSMILE's 88 eGeMAPS (v02) voice parameters.",
    citation="Eyben et al., The Geneva Minimalistic Acoustic Parameter Set (GeMAPS), "
    "IEEE Trans. Affective Computing 7(2), 2016.",
)
