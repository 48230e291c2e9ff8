"""run.json: what was run, on what, with which versions."""

import contextlib
import dataclasses
import platform
import re
import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

import harness
from harness.concepts.plugins import Dataset
from harness.execution.digests import digest
from harness.execution.engine import usable_cores
from harness.extraction.cohort import Cohort, modalities_of
from harness.options import Options, listed
from harness.planning import Pair
from harness.registry.choices import Choice
from harness.results.records import FORMAT_VERSION, PER_SUBJECT_TRACK, STANDARD_TRACK
from harness.workflows.session import Session


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def describe_run(
    options: Options,
    dataset: Choice[Dataset],
    cohort: Cohort,
    folds: np.ndarray,
    pairs: Sequence[Pair],
    session: Session,
) -> dict[str, Any]:
    item, task = dataset.item, cohort.task
    command = shlex.join(["bench", "run", *flag_words(options)])
    about = ("name", "simulated", "description", "citation", "licence")
    class_sizes = np.bincount(cohort.targets).tolist() if cohort.classes else []
    return {
        "format_version": FORMAT_VERSION,
        "created": now(),
        "command": command,
        "commands": [command],
        "note": options.note,
        "seed": options.seed,
        "track": PER_SUBJECT_TRACK if options.normalize_subjects else STANDARD_TRACK,
        "dataset": {"label": dataset.label, **{name: getattr(item, name) for name in about}},
        "task": {
            "name": task.name,
            "description": task.description,
            "kind": task.kind,
            "classes": list(cohort.classes),
            "positive": cohort.classes[-1] if len(cohort.classes) == 2 else None,
            "windows": [each.length for each in cohort.windowings],
            "step": task.step if task.step != task.window else None,
            "unit": task.unit,
            "defined_by": list(task.defined_by),
        },
        "data": {
            "fingerprint": cohort.fingerprint,
            "modalities": modalities_of(cohort),
            "subjects": cohort.units["subject"].n_unique(),
            "recordings": len(np.unique(cohort.windowings[0].recording)),
            "windows": len(cohort.windowings[0].unit),
            "units": cohort.units.height,
            "units_by_class": dict(zip(cohort.classes, class_sizes, strict=True)),
        },
        "folds": {
            "scheme": "loso" if options.folds == "loso" else "stratified",
            "count": int(folds.max()) + 1,
            "repeats": len(folds),
            "fingerprint": digest(folds.astype("<i8")),
        },
        "tuning": {"sampler": options.sampler, "trials": options.trials} if options.tune else None,
        "jobs": {
            "computed": dict(+session.engine.computed),
            "cached": dict(+session.engine.reused),
        },
        "plugins": _plugin_versions(item, pairs, session),
        "libraries": {
            "python": platform.python_version(),
            **dict(sorted(session.engine.code.libraries.items())),
            "physiobench": harness.__version__,
        },
        "hardware": {**hardware(), "cluster": bool(options.scheduler)},
    }


def flag_words(options: Options) -> list[str]:
    """The flags that give these options."""
    words = []
    for field in dataclasses.fields(options):
        value, flag = getattr(options, field.name), field.name.replace("_", "-")
        if value in (field.default, [], ""):
            continue
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif field.name == "window":
            words += [
                "--window",
                "|".join(f"{each:g}" if each else "whole" for each in options.window_lengths()),
            ]
        else:
            for each in listed(value):
                words += [
                    f"--{flag}",
                    str(each if isinstance(each, Path) else getattr(each, "name", each)),
                ]
    return words


def _plugin_versions(dataset: Dataset, pairs: Sequence[Pair], session: Session) -> dict[str, Any]:
    used: list[tuple[str, Any]] = [("datasets", dataset)]
    for pair in pairs:
        if not pair.skip:
            used += [
                *(("features", each.item) for each in pair.features.choices),
                ("models", pair.model.item),
            ]
    versions = {}
    for kind, item in used:
        entry = session.registry.entries[kind].get(item.name)
        known = entry is not None and entry.item is item
        package = (
            f"{entry.package} {entry.version}".strip() if entry and known else "given directly"
        )
        versions[f"{kind}/{item.name}"] = {
            "package": package,
            "version": getattr(item, "version", None),
        }
    return dict(sorted(versions.items()))


def hardware() -> dict[str, Any]:
    import psutil

    processor = platform.machine()
    with contextlib.suppress(OSError):
        if named := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
    }
