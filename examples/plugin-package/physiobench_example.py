"""A third-party plugin: one feature and one model, found through the entry point."""

import numpy as np

import harness


def spectral_edges(windows: harness.Windows) -> dict[str, np.ndarray]:
    power = np.abs(np.fft.rfft(windows.samples.mean(axis=1))) ** 2
    frequencies = np.fft.rfftfreq(windows.samples.shape[-1], 1 / windows.rate)
    below = np.cumsum(power, axis=1) / power.sum(axis=1, keepdims=True)
    return {
        f"edge_{share}": frequencies[(below >= share / 100).argmax(axis=1)]
        for share in (50, 90, 99)
    }


def naive_bayes(smoothing: float = 1e-9):
    from sklearn.naive_bayes import GaussianNB

    return GaussianNB(var_smoothing=smoothing)


@harness.hookimpl
def bench_features():
    yield harness.Feature(
        "spectral-edges",
        spectral_edges,
        ["pcg", "audio"],
        description="Frequencies below which most of the power lies.",
    )


@harness.hookimpl
def bench_models():
    yield harness.Model("naive-bayes", classifier=naive_bayes, description="Gaussian naive Bayes.")
