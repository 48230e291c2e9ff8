"""The registry and the workers that a command uses, and the data that its options name."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from harness.concepts.data import Recording
from harness.concepts.plugins import Dataset, Task
from harness.errors import InputError, unknown_name
from harness.execution.engine import Engine, Progress, silent, start_engine
from harness.extraction.cohort import Cohort, build_cohort
from harness.extraction.conforming import common_forms, conformed
from harness.extraction.survey import Surveyed, survey
from harness.locations import user_path
from harness.options import FILE_OPTIONS, Options, listed
from harness.registry.choices import Choice, choose, name_of
from harness.registry.discovery import Registry, discover, unavailable
from harness.sources.folders import list_recordings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    registry: Registry
    engine: Engine
    listings: dict[tuple[str, str], list[Recording]] = field(default_factory=dict)
    surveys: dict[tuple[str, str], list[Surveyed]] = field(default_factory=dict)


@contextlib.contextmanager
def open_session(options: Options, progress: Progress = silent) -> Iterator[Session]:
    registry = discover(listed(options.plugin))
    for problem in registry.problems:
        log.warning("%s", problem)
    with start_engine(
        jobs=options.jobs,
        timeout=options.timeout,
        scheduler=options.scheduler,
        cache=options.cache,
        plugin_files=registry.files,
        progress=progress,
    ) as engine:
        yield Session(registry, engine)


def choose_dataset(options: Options, registry: Registry) -> Choice[Dataset]:
    given = options.dataset
    if isinstance(given, Dataset):
        choice = choose(given)
    elif _is_file(given, registry):
        from harness.sources.own_data import dataset_from_file

        return choose(dataset_from_file(user_path(given), options))
    else:
        choice = choose(registry.entry("datasets", name_of(str(given))).item, str(given))
    name = choice.item.name
    for option in FILE_OPTIONS:
        if getattr(options, option):
            raise InputError(
                f"--{option.replace('_', '-')} describes a file of your own, and {name} is a "
                f"dataset plugin. Leave it out; `bench info {name}` lists its tasks and parameters."
            )
    if choice.search:
        raise InputError(
            f"{choice.label}: a dataset's parameters cannot be searched. Give one value."
        )
    if missing := unavailable(choice.item):
        raise InputError(missing)
    return choice


def _is_file(given: str | Path, registry: Registry) -> bool:
    if isinstance(given, Path):
        return True
    name = name_of(given)
    return name not in registry.entries["datasets"] and (
        Path(given).exists() or bool(Path(name).suffix)
    )


def choose_task(dataset: Dataset, options: Options) -> Task:
    tasks = {task.name: task for task in dataset.tasks}
    if options.task is not None and options.task not in tasks:
        raise unknown_name(f"{dataset.name} task", options.task, tasks)
    task = tasks[options.task] if options.task else dataset.tasks[0]
    return dataclasses.replace(task, unit=options.unit or task.unit)


def recordings_of(dataset: Choice[Dataset], options: Options, session: Session) -> list[Recording]:
    key = dataset.label, str(options.data_dir)
    if key not in session.listings:
        session.listings[key] = list_recordings(dataset, options.data_dir, session.engine.progress)
    return session.listings[key]


def load_cohort(dataset: Choice[Dataset], options: Options, session: Session) -> Cohort:
    task = choose_task(dataset.item, options)
    key = dataset.label, task.name
    if key not in session.surveys:
        found = recordings_of(dataset, options, session)
        surveyed = survey(
            dataset.item, task, found, session.engine, getattr(dataset.item, "problems", ())
        )
        session.surveys[key] = conformed(surveyed, common_forms(surveyed))
    return build_cohort(task, session.surveys[key], options.window_lengths(), options.step)
