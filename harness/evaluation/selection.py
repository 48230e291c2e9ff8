"""Choosing columns from the training rows alone."""

import numpy as np


def select_columns(
    values: np.ndarray, targets: np.ndarray, method: str, keep: int, seed: int
) -> np.ndarray:
    """The indices of the `keep` most useful columns, in their original order."""
    merit = np.nan_to_num(_merit(values, targets, method, seed), nan=-np.inf)
    return np.sort(np.argsort(-merit, kind="stable")[:keep])


def _merit(values: np.ndarray, targets: np.ndarray, method: str, seed: int) -> np.ndarray:
    from sklearn import ensemble, feature_selection, svm

    regression = targets.dtype.kind == "f"
    if method == "forest":
        forest = ensemble.RandomForestRegressor if regression else ensemble.RandomForestClassifier
        fitted = forest(max_features="sqrt", random_state=seed).fit(values, targets)
        return np.asarray(fitted.feature_importances_)
    scaled = _standardised(values)
    if method == "univariate":
        test = feature_selection.f_regression if regression else feature_selection.f_classif
        return np.asarray(test(scaled, targets)[0])
    if regression:
        return np.abs(svm.LinearSVR(random_state=seed).fit(scaled, _standardised(targets)).coef_)
    return np.linalg.norm(svm.LinearSVC(random_state=seed).fit(scaled, targets).coef_, axis=0)


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0, dtype=np.float64)
    spread = centred.std(axis=0)
    return np.asarray(centred / np.where(spread > 0, spread, 1))
