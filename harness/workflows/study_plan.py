"""From a study's pipelines to runs that the data at hand can serve."""

import dataclasses
import fnmatch
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from harness.concepts.plugins import Dataset
from harness.concepts.study import Pipeline, Study
from harness.errors import InputError, unknown_name
from harness.extraction.cohort import Cohort
from harness.metrics import REGRESSION
from harness.options import Options
from harness.planning import Pair
from harness.registry.choices import Choice, name_of
from harness.sources.folders import DataUnavailable
from harness.workflows.benchmark import Setup, plan_for
from harness.workflows.session import Session, choose_dataset, load_cohort, recordings_of

log = logging.getLogger(__name__)

FEATURES_AT_ONCE = 8
"""Enough to keep the workers busy, while a grid of hundreds never sits in memory together."""
HOLDING_SHARE = 0.9
"""On other data a paper's window is kept if this share of the labelled stretches can hold it."""


@dataclass(frozen=True)
class Source:
    """The data that a study is run on."""

    base: Options
    choice: Choice[Dataset]
    own: bool
    asked_for: bool


@dataclass(frozen=True)
class Batch:
    """Pipelines that share a cohort and folds: `members` maps each one's position to its pair."""

    setup: Setup
    members: dict[int, Pair]
    remark: str


def select_pipelines(study: Study, full: bool, only: Sequence[str]) -> list[Pipeline]:
    chosen = [each for each in study.pipelines if full or each.headline or only]
    for pattern in only:
        if not any(_matches(each, pattern) for each in chosen):
            raise unknown_name(f"{study.name} pipeline", pattern, [each.name for each in chosen])
    return [each for each in chosen if not only or any(_matches(each, pattern) for pattern in only)]


def _matches(pipeline: Pipeline, pattern: str) -> bool:
    return pipeline.name == pattern or fnmatch.fnmatchcase(pipeline.name, pattern)


def find_source(study: Study, base: Options, asked_for: bool, session: Session) -> Source:
    choice = choose_dataset(base, session.registry)
    try:
        recordings_of(choice, base, session)
    except DataUnavailable as error:
        if asked_for or base.data_dir or not study.substitutes:
            raise
        for name in study.substitutes:
            try:
                source = find_source(study, dataclasses.replace(base, dataset=name), True, session)
            except DataUnavailable:
                continue
            log.warning(
                "%s Running on %s instead; `bench fetch %s` tells more.",
                str(error).splitlines()[0],
                name,
                choice.item.name,
            )
            return source
        raise
    return Source(base, choice, choice.item.name == name_of(study.dataset), asked_for)


def options_for(pipeline: Pipeline, overrides: Mapping[str, Any], source: Source) -> Options:
    given = {**pipeline.options, **overrides}
    if source.own:
        if source.asked_for and "dataset" not in overrides:
            given["dataset"] = _with_parameters(given.get("dataset"), source.choice.label)
    else:
        given.pop("dataset", None)
        given["task"] = _task_elsewhere(pipeline, source)
    return dataclasses.replace(source.base, **given)


def _with_parameters(own: str | None, asked: str) -> str:
    """The pipeline's dataset, with the parameters that the user gave on top of its own."""
    if own is None or name_of(own) != name_of(asked):
        return own or asked
    pairs = [pair for text in (own, asked) for pair in text.partition(":")[2].split(",") if pair]
    merged = ",".join({pair.partition("=")[0].strip(): pair for pair in pairs}.values())
    return f"{name_of(own)}:{merged}" if merged else name_of(own)


def _task_elsewhere(pipeline: Pipeline, source: Source) -> str:
    regression = not set(pipeline.published).isdisjoint(REGRESSION)
    dataset, asked = source.choice.item, source.base.task
    for task in dataset.tasks:
        if (task.kind == "regression") == regression and asked in (None, task.name):
            return task.name
    kind = "regression" if regression else "classification"
    raise InputError(f"{dataset.name} has no {kind} task" + (f" named {asked}" if asked else ""))


def batches(
    wanted: Mapping[int, Options], source: Source, session: Session, skipped: dict[int, str]
) -> Iterator[Batch]:
    """What cannot run is added to `skipped`, with the reason."""
    groups: dict[str, list[int]] = {}
    for index, options in wanted.items():
        groups.setdefault(repr(dataclasses.replace(options, feature=(), model=())), []).append(
            index
        )
    for indices in groups.values():
        options = wanted[indices[0]]
        dataset = choose_dataset(options, session.registry)
        try:
            cohort, remark = _fitting_cohort(dataset, options, source.own, session)
        except DataUnavailable as error:
            skipped.update(dict.fromkeys(indices, str(error).splitlines()[0]))
            continue
        by_feature: dict[str, dict[int, Pair]] = {}
        for index in indices:
            pair = plan_for(wanted[index], cohort, session.registry)[0]
            if pair.skip:
                skipped[index] = pair.skip
            else:
                by_feature.setdefault(pair.features.label, {})[index] = pair
        parts = list(by_feature.values())
        for first in range(0, len(parts), FEATURES_AT_ONCE):
            members = {
                i: pair
                for part in parts[first : first + FEATURES_AT_ONCE]
                for i, pair in part.items()
            }
            pairs = {(pair.features.label, pair.model.label): pair for pair in members.values()}
            yield Batch(Setup(options, dataset, cohort, list(pairs.values())), members, remark)


def _fitting_cohort(
    dataset: Choice[Dataset], options: Options, own: bool, session: Session
) -> tuple[Cohort, str]:
    """The cohort with the paper's windows where the data allows them, else with the task's own."""
    lengths = [each for each in options.window_lengths() if each]
    if not lengths:
        return load_cohort(dataset, options, session), ""
    usual = load_cohort(dataset, dataclasses.replace(options, window=None, step=None), session)
    if not any(each.duration for each in usual.recordings):
        return usual, ""
    spans = [min(s.end, each.duration) - s.start for each in usual.recordings for s in each.spans]
    if own or sum(length >= max(lengths) for length in spans) >= HOLDING_SHARE * len(spans):
        return load_cohort(dataset, options, session), ""
    instead = f"{usual.task.window:g} s windows" if usual.task.window else "whole recordings"
    return usual, f"{instead}, as these recordings are too short for {max(lengths):g} s"
