"""The options of a run: one list for the command line, `harness.run` and studies."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from harness.concepts.plugins import Dataset, Feature, Model
from harness.errors import InputError, did_you_mean

LARGEST_SEED = 2**32 - 1
FILE_OPTIONS = (
    "modality",
    "rate",
    "target",
    "subject",
    "positive",
    "kind",
    "classes",
    "columns",
    "missing",
    "independent_rows",
    "encoding",
    "decimal",
    "sheet",
)
"""These describe a user's own file, and mean nothing to a named dataset."""


@dataclass(frozen=True, kw_only=True)
class Options:
    dataset: str | Path | Dataset
    task: str | None = None
    feature: str | Feature | Sequence[str | Feature] = ()
    model: str | Model | Sequence[str | Model] = ()
    all_models: bool = False
    window: float | str | Sequence[float] | None = None
    step: float | None = None
    unit: Literal["window", "recording", "subject"] | None = None
    folds: int | Literal["loso"] = 5
    repeats: int = 1
    seed: int = 0
    tune: bool = False
    trials: int = 20
    sampler: Literal["tpe", "grid"] = "tpe"
    normalize_subjects: bool = False
    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    cache: bool = True
    audit: bool = True
    data_dir: str | Path | None = None
    plugin: str | Path | Sequence[str | Path] = ()
    out: str | Path | None = None
    note: str = ""

    modality: str | None = None
    rate: float | None = None
    target: str | None = None
    subject: str | None = None
    positive: str | None = None
    kind: Literal["binary", "multiclass", "regression"] | None = None
    classes: str | Sequence[str] = ()
    columns: str | Sequence[str] = ()
    missing: str | Sequence[str] = ()
    independent_rows: bool = False
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.folds != "loso" and not _is_whole(self.folds, 2):
            raise _refusal("folds", "a whole number from 2, or loso", self.folds)
        for name in ("repeats", "trials", "jobs"):
            if getattr(self, name) is not None and not _is_whole(getattr(self, name), 1):
                raise _refusal(name, "a whole number from 1", getattr(self, name))
        if not _is_whole(self.seed, 0) or self.seed > LARGEST_SEED:
            raise _refusal("seed", f"a whole number from 0 to {LARGEST_SEED}", self.seed)
        for name in ("step", "timeout", "rate"):
            if getattr(self, name) is not None:
                _positive(name, getattr(self, name))
        if self.sampler not in ("tpe", "grid"):
            raise _refusal("sampler", "tpe or grid", self.sampler)
        if self.unit not in (None, "window", "recording", "subject"):
            raise _refusal("unit", "window, recording or subject", self.unit)
        self.window_lengths()

    def window_lengths(self) -> list[float | None]:
        """Empty for the task's own; several are searched; None takes each recording whole."""
        given = self.window.split("|") if isinstance(self.window, str) else listed(self.window)
        lengths = (None if each == "whole" else _positive("window", each) for each in given)
        return list(dict.fromkeys(lengths))


def options_from(**given: Any) -> Options:
    known = [field.name for field in dataclasses.fields(Options)]
    for name in given.keys() - set(known):
        raise InputError(f"There is no option '{name}'.{did_you_mean(name, known)}")
    return Options(**given)


def listed(value: Any) -> list[Any]:
    """A repeatable option's values, whether it was given one or many."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and value >= least


def _positive(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise _refusal(name, "a number above 0", value)
    return number


def _refusal(name: str, expected: str, value: object) -> InputError:
    return InputError(f"--{name} must be {expected}; got {value!r}.")
