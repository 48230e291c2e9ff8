"""Finding a dataset's files, and downloading them on first use."""

import functools
import inspect
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness.concepts.data import Recording
from harness.concepts.errors import InputError, MissingFiles, some_of
from harness.concepts.locations import data_folder, offline
from harness.concepts.plugins import Dataset
from harness.data.published.places import completed, places_in, strays, tops_among
from harness.execution.engine import Progress, silent
from harness.registry.choices import Choice

log = logging.getLogger(__name__)


class DataUnavailable(InputError):
    """The dataset's files are not at hand, and could not be downloaded."""


def takes_folder(dataset: Dataset) -> bool:
    arguments = inspect.signature(dataset.recordings).parameters.values()
    return any(arg.default is arg.empty for arg in arguments)


def list_recordings(
    choice: Choice[Dataset],
    data_dir: str | Path | None = None,
    progress: Progress = silent,
    task: str | None = None,
) -> list[Recording]:
    """Only the files of recordings that have a label, for the task if one is given, must exist."""
    dataset = choice.item
    if not takes_folder(dataset):
        return _call(choice)
    folder, asked, cause = data_folder(dataset.name, data_dir), None, ""
    while True:  # what arrives, such as a table of labels, may show what else is needed
        try:
            found = list_in(folder, choice, task)
            break
        except MissingFiles as missing:
            lacking = missing.files
        if lacking == asked:
            raise _unavailable(dataset, folder, lacking, cause or "the download lacks files")
        asked, cause = lacking, _fetch(dataset, folder, progress, lacking)
    if cause:
        log.warning("%s runs on the files that arrived, since %s", dataset.name, cause)
    return found


def _fetch(dataset: Dataset, folder: Path, progress: Progress, lacking: Sequence[str]) -> str:
    """Download what the folder lacks. Returns why that failed, if it did."""
    if not dataset.downloads:
        return "it has no automatic download"
    if offline():
        return "BENCH_OFFLINE forbids downloads"
    from harness.data.published.downloads import DownloadError, download_all

    try:
        download_all(dataset.downloads, folder, progress, lacking)
    except DownloadError as error:
        return f"the download failed: {error}"
    return ""


def list_in(folder: Path, choice: Choice[Dataset], task: str | None = None) -> list[Recording]:
    """From the first place that has the whole dataset, or else from one with the rest added."""
    incomplete: list[tuple[Path, MissingFiles]] = []
    for top in _top_folders(folder, choice.item.marker):
        try:
            return _listed(choice, top, folder, task, {})
        except MissingFiles as missing:
            incomplete.append((top, missing))
    if not incomplete:
        raise MissingFiles([choice.item.marker])
    (top, lacking), added = incomplete[0], dict[str, Path]()
    while found := strays(folder, set(lacking.files) - added.keys()):
        try:
            return _listed(choice, top, folder, task, added := added | found)
        except MissingFiles as missing:
            lacking = missing
    raise lacking


def _top_folders(folder: Path, marker: str) -> Iterator[Path]:
    if at_hand := folder.is_dir() and any(folder.glob(marker)):  # which spares the search
        yield folder
    for place in places_in(folder):
        tops = tops_among(place.names, marker)
        yield from (place.opened(t) for t in tops if t or place.path != folder or not at_hand)


def _listed(
    choice: Choice[Dataset], top: Path, folder: Path, task: str | None, added: dict[str, Path]
) -> list[Recording]:
    if wanted := [name for name in choice.item.optional if not (top / name).exists()]:
        added = strays(folder, wanted) | added
    top = completed(top, added) if added else top
    found = _call(choice, top)
    tasks = [each.name for each in choice.item.tasks]
    needed = dict.fromkeys(
        Path(file)
        for each in found
        if isinstance(each, Recording)
        and any(each.labels.get(name) is not None for name in ([task] if task else tasks))
        for file in each.files
    )
    if absent := [each for each in needed if not each.exists() and each.is_relative_to(top)]:
        raise MissingFiles(each.relative_to(top).as_posix() for each in absent)
    return found


def _call(choice: Choice[Dataset], *folder: Path) -> list[Recording]:
    name = choice.item.name
    try:
        return list(functools.partial(choice.item.recordings, **choice.fixed)(*folder))
    except InputError:
        raise
    except Exception as error:
        where = f" in {folder[0]}" if folder else ""
        raise InputError(
            f"Dataset {name} could not list its recordings{where} ({type(error).__name__}: "
            f"{error}). Check the files and parameters against `bench info {name}`."
        ) from error


def _unavailable(dataset: Dataset, folder: Path, missing: Sequence[str], cause: str) -> InputError:
    addresses = [download.url for download in dataset.downloads]
    if len(addresses) > 3 and dataset.homepage:
        addresses = [dataset.homepage]
    rest = ", and all that goes with it" if list(missing) == [dataset.marker] else ""
    lines = [
        f"The files of {dataset.name} are not all here, and {cause.rstrip('.')}.",
        f"  Missing:       {some_of(missing)}{rest}",
        *(
            f"  Get them from: {url}"
            for url in addresses[:3] or [dataset.homepage or "the authors"]
        ),
        f"  Put them in:   {folder}  (loose, in folders or zipped; or give --data-dir)",
    ]
    if dataset.try_instead:
        lines.append(f"  Simulated data: bench run --dataset {dataset.try_instead} --all-models")
    return DataUnavailable("\n".join(lines))
