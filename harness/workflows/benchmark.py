"""One benchmark from its options to what is stored, without touching a result folder."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from harness.audit.signals import class_spectra, signal_findings
from harness.concepts.plugins import Dataset
from harness.errors import InputError
from harness.evaluation.folds import subject_folds
from harness.extraction.cohort import Cohort, modalities_of
from harness.metrics import metrics, ranking_metric
from harness.options import Options
from harness.planning import Pair, feature_sets, model_choices, plan
from harness.registry.choices import Choice
from harness.registry.discovery import Registry
from harness.results.records import Stored
from harness.workflows.crossval import Evaluated, cross_validate, shuffled_score
from harness.workflows.provenance import describe_run
from harness.workflows.rows import predictions_of, row_of, units_of
from harness.workflows.session import Session, choose_dataset, load_cohort


@dataclass(frozen=True)
class Setup:
    """Everything that is known, and has been checked, before the long work starts."""

    options: Options
    dataset: Choice[Dataset]
    cohort: Cohort
    pairs: list[Pair]

    def folds(self) -> np.ndarray:
        options, cohort = self.options, self.cohort
        return subject_folds(
            cohort.subjects, cohort.targets, options.folds, options.repeats, options.seed
        )


def set_up(options: Options, session: Session) -> Setup:
    registry = session.registry
    feature_sets(options, registry), model_choices(options, registry)  # a typo fails at once
    dataset = choose_dataset(options, registry)
    cohort = load_cohort(dataset, options, session)
    pairs = plan_for(options, cohort, registry)
    if all(pair.skip for pair in pairs):
        reasons = "; ".join(dict.fromkeys(pair.skip for pair in pairs))
        raise InputError(f"Nothing can run: {reasons}. See `bench list` for what fits together.")
    return Setup(options, dataset, cohort, pairs)


def plan_for(options: Options, cohort: Cohort, registry: Registry) -> list[Pair]:
    longest = min(float((each.end - each.start).max()) for each in cohort.windowings)
    features, models = feature_sets(options, registry), model_choices(options, registry)
    return plan(features, models, cohort.task, modalities_of(cohort), longest)


def benchmark(setup: Setup, session: Session) -> Stored:
    options, cohort, pairs, folds = setup.options, setup.cohort, setup.pairs, setup.folds()
    results = cross_validate(pairs, cohort, folds, options, session.engine)
    evaluated = [each for each in results if isinstance(each, Evaluated)]
    best = min(evaluated, key=lambda each: _standing(each, cohort), default=None)
    shuffled = (
        shuffled_score(best, cohort, options, session.engine) if best and options.audit else None
    )
    run = describe_run(options, setup.dataset, cohort, folds, pairs, session)
    rows = [
        dataclasses.replace(
            row_of(pair, result, run["created"]), shuffled=shuffled if result is best else None
        )
        for pair, result in zip(pairs, results, strict=True)
    ]
    predictions = predictions_of(evaluated, cohort, folds)
    return Stored(
        run, rows, units_of(cohort), predictions, signal_findings(cohort), class_spectra(cohort)
    )


def _standing(result: Evaluated, cohort: Cohort) -> tuple[float, str, str]:
    """Sorts as the leaderboard does."""
    count = len(cohort.classes)
    repeats = [metrics(cohort.targets, each, None, count) for each in result.outcome.predicted]
    score = round(float(np.mean([each[ranking_metric(count)] for each in repeats])), 12)
    return -score if count else score, result.pair.features.label, result.pair.model.label
