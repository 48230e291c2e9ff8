"""`bench fit`: one combination, cross-validated, then trained on all the data and saved."""

import dataclasses
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from harness.analysis.leaderboard import rank
from harness.audit.scores import audit
from harness.deployment.model_file import SavedModel, make_probe, save_model
from harness.errors import InputError, some_of
from harness.evaluation.tuning import tune
from harness.execution.engine import Progress, silent
from harness.extraction.cohort import Cohort
from harness.extraction.extracting import prepared
from harness.extraction.tables import Part
from harness.extraction.windows import bridge_gaps
from harness.metrics import metric_names
from harness.options import Options
from harness.planning import search_for
from harness.registry.choices import own_parameters
from harness.workflows.benchmark import Setup, benchmark, set_up
from harness.workflows.crossval import Candidates, candidate_tables
from harness.workflows.run import Published
from harness.workflows.session import open_session


def fit_and_save(options: Options, progress: Progress = silent) -> Published:
    """Nothing is saved if the combination fails; the result then says why."""
    path = Path(str(options.out)).expanduser()
    if path.is_dir():
        raise InputError(
            f"{path} is a folder. Give --out the name of a file, such as stress.model."
        )
    with open_session(options, progress) as session:
        setup = _only_pair(set_up(options, session))
        board = rank(benchmark(setup, session))
        findings = audit(board)
        if not board.ranked:
            return Published(board, findings, path, failed=True)
        pair, cohort = setup.pairs[0], setup.cohort
        candidates = candidate_tables([pair.features], cohort, options, session.engine)[
            pair.features.label
        ]
    assert isinstance(candidates, Candidates)
    model, designs = pair.model.item, candidates.designs
    with warnings.catch_warnings(action="ignore"):
        search = search_for(pair.model, cohort.task, options)
        index, chosen = tune(
            designs, model, pair.model.fixed, search, np.unique(cohort.subjects), options.seed
        )
        design, request, parameters = (
            designs[index],
            candidates.requests[index],
            {**pair.model.fixed, **chosen},
        )
        learner = design.fit(model, parameters, np.ones(len(design.targets), bool), options.seed)
    run, scores = board.stored.run, board.table.row(0, named=True)
    ends = [
        name + end for name in metric_names(len(cohort.classes)) for end in ("", "_low", "_high")
    ]
    card = {
        **{
            key: run[key]
            for key in (
                "created",
                "seed",
                "dataset",
                "task",
                "data",
                "folds",
                "plugins",
                "libraries",
            )
        },
        "window": request.windowing.length,
        "features": [_describe_part(part, cohort) for part in request.parts],
        "columns": list(candidates.tables[index].columns),
        "row_shape": list(design.values.shape[1:]),
        "model": {"name": model.name, "parameters": _resolved(model, parameters)},
        "cross_validation": {name: scores[name] for name in (*ends, "beats_chance")},
        "warnings": [each["message"] for each in findings if each["verdict"] == "warning"],
        "notices": board.ranked[0].row.notices,
    }
    save_model(path, SavedModel(card, learner), model, make_probe(design.values))
    return Published(board, findings, path)


def _only_pair(setup: Setup) -> Setup:
    pairs = [pair for pair in setup.pairs if not pair.skip]
    if len(pairs) > 1:
        names = some_of(f"{pair.features.label} with {pair.model.label}" for pair in pairs)
        raise InputError(
            f"`bench fit` saves one combination, and these fit: {names}. Give one --feature and one"
            " --model."
        )
    return dataclasses.replace(setup, pairs=pairs)


def _resolved(item: object, given: Any) -> dict[str, Any]:
    """With the defaults written out, so that a later change of default cannot alter the model."""
    defaults = {name: argument.default for name, argument in own_parameters(item).items()}
    return {
        name: v
        for name, v in {**defaults, **given}.items()
        if v is None or isinstance(v, str | int | float)
    }


def _describe_part(part: Part, cohort: Cohort) -> dict[str, Any]:
    example = next(each for each in cohort.recordings if part.modality in each.signals)
    signal = bridge_gaps(example.recording.load(part.modality))
    with warnings.catch_warnings(action="ignore"):
        working_rate = prepared(part.feature, part.parameters, signal).rate
    return {
        "name": part.feature.name,
        "version": part.feature.version,
        "parameters": _resolved(part.feature, part.parameters),
        "modality": part.modality,
        "rate": signal.rate,
        "lowest_rate": min(signal.rate, working_rate or signal.rate),
        "channels": list(signal.channels),
    }
