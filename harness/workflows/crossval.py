"""Every planned pair on every fold: from feature tables to out-of-fold predictions."""

import collections
import dataclasses
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.analysis.outcomes import Outcome
from harness.evaluation.design import Design
from harness.evaluation.fold_job import FoldResult, Recipe, run_fold, run_shuffled_fold
from harness.evaluation.folds import deal
from harness.evaluation.learner import factory_for, pool
from harness.evaluation.tuning import Search
from harness.execution.digests import digest
from harness.execution.engine import Engine
from harness.execution.jobs import Failure, Job, Shared
from harness.extraction.cohort import Cohort, modalities_of
from harness.extraction.tables import FeatureTable, Request, feature_tables, standardise_by_subject
from harness.metrics import metrics, ranking_metric
from harness.options import Options
from harness.planning import FeatureSet, Pair, search_for, variants

SHUFFLED_FOLDS = 5


@dataclass(frozen=True)
class Candidates:
    """A feature's tables: one, or one for each setting that is searched."""

    designs: list[Design] = field(default_factory=list)
    tables: list[FeatureTable] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)

    @functools.cached_property
    def shared(self) -> Shared:
        return Shared(digest(self.designs), self.designs)


@dataclass(frozen=True)
class Evaluated:
    pair: Pair
    candidates: Candidates
    recipe: Recipe
    folds: list[list[FoldResult]]
    """By repeat, then by fold."""
    outcome: Outcome


@dataclass(frozen=True)
class Skip:
    reason: str


def candidate_tables(
    features: Sequence[FeatureSet], cohort: Cohort, options: Options, engine: Engine
) -> dict[str, Candidates | Failure]:
    modalities, searched = modalities_of(cohort), len(cohort.windowings) > 1
    wanted = [
        (
            each.label,
            Request(parts, windowing),
            {**setting, **({"window": windowing.length} if searched else {})},
        )
        for each in features
        for (parts, setting), windowing in itertools.product(
            variants(each, modalities), cohort.windowings
        )
    ]
    tables = feature_tables([request for _, request, _ in wanted], cohort.recordings, engine)
    found: dict[str, Candidates | Failure] = {each.label: Candidates() for each in features}
    for (label, request, setting), table in zip(wanted, tables, strict=True):
        candidates, unit = found[label], request.windowing.unit
        if isinstance(table, Failure):
            found[label] = table
        elif not isinstance(candidates, Failure):
            targets, subjects = cohort.targets[unit], cohort.subjects[unit]
            table = standardise_by_subject(table, subjects) if options.normalize_subjects else table
            candidates.tables.append(table)
            candidates.requests.append(request)
            candidates.designs.append(
                Design(
                    table.values,
                    table.window,
                    targets,
                    subjects,
                    unit,
                    len(cohort.classes),
                    setting,
                )
            )
    return found


def cross_validate(
    pairs: Sequence[Pair], cohort: Cohort, folds: np.ndarray, options: Options, engine: Engine
) -> list[Evaluated | Failure | Skip]:
    features = {pair.features.label: pair.features for pair in pairs if not pair.skip}
    tables = candidate_tables(list(features.values()), cohort, options, engine)
    held_out = [
        [np.unique(cohort.subjects[row == fold]) for fold in np.unique(row)] for row in folds
    ]
    planned: list[tuple[Candidates, Recipe] | Failure | Skip] = []
    jobs = []
    for index, pair in enumerate(pairs):
        candidates = Skip(pair.skip) if pair.skip else tables[pair.features.label]
        if not isinstance(candidates, Candidates):
            planned.append(candidates)
        elif too_large := _too_large(pair, candidates, folds):
            planned.append(Skip(too_large))
        else:
            recipe = recipe_for(pair, cohort, options)
            planned.append((candidates, recipe))
            key = recipe_key(recipe, candidates, engine)
            for subjects in itertools.chain(*held_out):
                call = functools.partial(run_fold, recipe=recipe, test_subjects=subjects)
                jobs.append(Job(digest(key, subjects), call, f"pair {index}", candidates.shared))
    results = collections.deque(engine.run("Fitting", jobs, FoldResult))
    return [
        _gather(pair, *plan, [[results.popleft() for _ in repeat] for repeat in held_out])
        if isinstance(plan, tuple)
        else plan
        for pair, plan in zip(pairs, planned, strict=True)
    ]


def recipe_for(pair: Pair, cohort: Cohort, options: Options) -> Recipe:
    search = search_for(pair.model, cohort.task, options)
    return Recipe(pair.model.item, pair.model.fixed, search, options.seed)


def _too_large(pair: Pair, candidates: Candidates, folds: np.ndarray) -> str:
    limit = pair.model.item.max_rows
    if limit is None:
        return ""
    rows = max(
        len(design.window) - np.bincount(row[design.units[design.window]]).min()
        for design in candidates.designs
        for row in folds
    )
    if rows <= limit:
        return ""
    return f"{pair.model.item.name} takes at most {limit:,} training rows, and a fold has {rows:,}"


def recipe_key(recipe: Recipe, candidates: Candidates, engine: Engine) -> str:
    factory = factory_for(recipe.model, not candidates.designs[0].class_count)
    code = engine.code.fingerprint(
        run_fold, factory, dict(recipe.parameters), dataclasses.asdict(recipe.search)
    )
    return digest(code, recipe.model.version, recipe.model.raw, recipe.seed, candidates.shared.key)


def _gather(
    pair: Pair, candidates: Candidates, recipe: Recipe, results: list[list[Any]]
) -> Evaluated | Failure:
    for result in itertools.chain(*results):
        if isinstance(result, Failure):
            return dataclasses.replace(result, cause=f"model {recipe.model.name}: {result.cause}")
    pooled = [_pool_folds(repeat, candidates.designs[0].class_count) for repeat in results]
    predicted, scores = (np.array(side) for side in zip(*pooled, strict=True))
    return Evaluated(
        pair, candidates, recipe, results, Outcome(predicted, scores if scores.size else None)
    )


def _pool_folds(folds: Sequence[FoldResult], class_count: int) -> tuple[np.ndarray, np.ndarray]:
    width = min(fold.scores.shape[1] for fold in folds)
    units = np.concatenate([fold.units for fold in folds])
    predicted = np.concatenate([fold.predicted for fold in folds])
    scores = np.concatenate([fold.scores[:, :width] for fold in folds])
    return pool(units, predicted, scores, class_count)[1:]


def shuffled_score(
    best: Evaluated, cohort: Cohort, options: Options, engine: Engine
) -> float | None:
    """The ranking metric when windows, not subjects, are dealt into folds, as in many papers."""
    first = best.folds[0][0]  # a search is not repeated: its first fold's choice stands
    design = best.candidates.designs[first.design]
    candidates = Candidates([design])
    recipe = dataclasses.replace(
        best.recipe, parameters={**best.recipe.parameters, **first.chosen}, search=Search()
    )
    windows = np.arange(len(design.targets))
    count = min(len(windows), SHUFFLED_FOLDS if options.folds == "loso" else options.folds)
    fold_of = deal(windows, design.targets, count, np.random.default_rng(options.seed))
    key = recipe_key(recipe, candidates, engine)
    jobs = [
        Job(
            digest(key, "shuffled", test),
            functools.partial(run_shuffled_fold, recipe=recipe, test=test),
            "shuffled",
            candidates.shared,
        )
        for test in (fold_of == fold for fold in range(count))
    ]
    folds = [
        each for each in engine.run("Auditing", jobs, FoldResult) if not isinstance(each, Failure)
    ]
    if len(folds) < count:
        return None
    predicted, _ = _pool_folds(folds, design.class_count)
    return metrics(cohort.targets, predicted, None, design.class_count)[
        ranking_metric(design.class_count)
    ]
