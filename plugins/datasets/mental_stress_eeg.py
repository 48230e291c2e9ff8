"""Students' 8-channel EEG during exams and after them, as recordings or as stored spectra."""

import functools
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

import harness

REPOSITORY = "idamand/stress_detection_EEG"
COMMIT = "8a4e6c10bd807819527fd790bee9acb368cf43bf"
WORKBOOK = "STAI_grading.xlsx"
WORKBOOK_SHA256 = "f4c5b4cf083bfc547c58e9ba9781600a5fc4ec5389197e5fb017918c132070ef"
FOLDERS = {"spectra": "PSD_data/PSD", "filtered-spectra": "PSD_data/PSD_filtered", "raw": "Raw_eeg"}
FILE_NAME = re.compile(r"sub-P(\d{3})_ses-S00([12])_run-00([12])\.mat")

CHANNELS = ("F4", "Fp2", "C3", "FC6", "O1", "Oz", "FT9", "T8")  # the thesis lists another order
RATE, SAMPLES, SPECTRUM_BINS = 250, 75_000, 129
SESSIONS, RUNS = ("December", "January"), ("rest", "arithmetic")
HIGHEST_CALM_RATING, LOWEST_STRESSED_STAI, LOWEST_STAI = 4, 40, 20


class Take(NamedTuple):
    subject: int
    session: int
    run: int

    @property
    def file(self) -> str:
        return f"sub-P{self.subject:03}_ses-S{self.session:03}_run-{self.run:03}.mat"


SPECTRA = ("spectra", "filtered-spectra")
PUBLISHED = [
    take
    for take in itertools.starmap(Take, itertools.product(range(1, 29), (1, 2), (1, 2)))
    if take.session == 1 or take.subject not in (6, 28)
]


def recordings(
    folder: Path, *, source: Literal["auto", "raw", "spectra", "filtered-spectra"] = "auto"
) -> Iterator[harness.Recording]:
    present = {name: _takes_in(folder / path) for name, path in FOLDERS.items()}
    if source == "auto":
        source = "spectra" if present["spectra"] and not present["raw"] else "raw"
    # What one form has and another lacks is a download that broke off.
    takes = sorted(set().union(*present.values())) or PUBLISHED
    if missing := [take for take in takes if take not in present[source]]:
        raise harness.MissingFiles(f"Data/{FOLDERS[source]}/{take.file}" for take in missing)
    labels = _labels(folder / WORKBOOK, {take.subject for take in takes})
    modality, load = ("eeg", _load_raw) if source == "raw" else ("eeg-spectrum", _load_spectrum)
    for take in takes:
        path = folder / FOLDERS[source] / take.file
        yield harness.Recording(
            f"P{take.subject:03}",
            path.stem,
            labels[take],
            {modality: functools.partial(load, path)},
            files=[path],
            metadata={"session": SESSIONS[take.session - 1], "run": RUNS[take.run - 1]},
        )


def _takes_in(folder: Path) -> set[Take]:
    matches = (FILE_NAME.fullmatch(path.name) for path in folder.glob("*.mat"))
    return {Take(*map(int, match.groups())) for match in matches if match}


def _labels(path: Path, subjects: set[int]) -> dict[Take, dict[str, str | None]]:
    import fastexcel

    labels = {}
    try:
        book = fastexcel.read_excel(path)
        rating_rows = _rows(book, "Rating 1-10")
        for subject in subjects:
            ratings = _numbers(rating_rows[str(subject)][1:5])
            totals = _numbers(_rows(book, f"S{subject}")["Total score Y1"][1:8:2])
            for (session, run), rating, total in zip(
                itertools.product((1, 2), (1, 2)), ratings, _filled(totals, ratings), strict=True
            ):
                labels[Take(subject, session, run)] = {
                    "self-rating": _label(rating > HIGHEST_CALM_RATING) if rating else None,
                    "stai": _label(total >= LOWEST_STRESSED_STAI) if total else None,
                }
    except (fastexcel.FastExcelError, KeyError, ValueError) as error:
        cause = f"no row {error}" if isinstance(error, KeyError) else str(error).splitlines()[0]
        raise harness.InputError(
            f"{path}: its ratings and STAI totals cannot be read ({cause}). Download it again."
        ) from error
    return labels


def _rows(book: Any, sheet: str) -> dict[str, tuple[str | None, ...]]:
    """A sheet's rows, by their first cell."""
    table = book.load_sheet(sheet, header_row=None, dtypes="string").to_polars()
    return {row[0].strip(): row for row in table.iter_rows() if row[0]}


def _numbers(cells: tuple[str | None, ...]) -> list[float]:
    return [float(cell or 0) for cell in cells]


def _filled(totals: list[float], ratings: list[float]) -> list[float]:
    """STAI totals, with 0 for a form that was not filled in."""
    totals = [total if total >= LOWEST_STAI else 0 for total in totals]
    # P028 came in December only, and those answers were typed into January's columns.
    misplaced = not any(totals[:2]) and not any(ratings[2:])
    return totals[2:] + totals[:2] if misplaced else totals


def _label(stressed: bool) -> str:
    return "stressed" if stressed else "not stressed"


def _load_raw(path: Path) -> harness.Signal:
    # float64 as stored: the electrodes' offsets are far larger than the EEG.
    return harness.Signal(_matrix(path, "raw_eeg_data")[:, :SAMPLES], RATE, "eeg", CHANNELS, "V")


def _load_spectrum(path: Path) -> harness.Signal:
    density = _matrix(path, "psd_data", SPECTRUM_BINS)
    frequencies = np.linspace(0, RATE / 2, SPECTRUM_BINS)
    return harness.Signal(density, RATE, "eeg-spectrum", CHANNELS, "V²/Hz", frequencies=frequencies)


def _matrix(path: Path, key: str, columns: int | None = None) -> np.ndarray:
    from scipy.io import loadmat

    matrix = loadmat(path).get(key)
    if matrix is None or matrix.shape != (len(CHANNELS), columns or matrix.shape[-1]):
        found = "no such variable" if matrix is None else f"the shape {matrix.shape}"
        raise harness.InputError(
            f"{path}: expected {key} of shape ({len(CHANNELS)}, {columns or 'samples'}); "
            f"found {found}. Download it again."
        )
    return np.ascontiguousarray(matrix, np.float64)


def _download(path: str, sha256: str | None = None) -> harness.Download:
    url = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}/Data/{path}"
    return harness.Download(url, f"Data/{path}", sha256)


MENTAL_STRESS_EEG = harness.Dataset(
    "mental-stress-eeg",
    recordings,
    [
        harness.Task(name, positive="stressed", window=5, description=description)
        for name, description in {
            "self-rating": "Stress rated above 4 of 10.",
            "stai": "State anxiety (STAI-Y1) of 40 or more.",
        }.items()
    ],
    description="8-channel EEG of 28 students, during exams and after them.",
    citation="Andreassen, Design and evaluation of an automated stress detection system using "
    "Electroencephalography (EEG) signals, master's thesis, NTNU, 2023.",
    licence="none stated",
    homepage=f"https://github.com/{REPOSITORY}",
    marker=WORKBOOK,
    # The small forms come first, so that they can serve if the raw recordings cannot be had.
    downloads=[
        *(_download(f"{FOLDERS[form]}/{take.file}") for form in SPECTRA for take in PUBLISHED),
        _download(WORKBOOK, WORKBOOK_SHA256),
        *(_download(f"{FOLDERS['raw']}/{take.file}") for take in PUBLISHED),
    ],
)
