"""The main job, top to bottom."""

from harness.concepts.options import Options
from harness.evaluation.candidates import candidate_tables
from harness.evaluation.choosing import protocol_for
from harness.evaluation.crossval import cross_validate
from harness.evaluation.extras import extra_scores
from harness.evaluation.plan import Setup, feature_sets, model_choices, pair_up, refuse_idle
from harness.evaluation.provenance import describe_run
from harness.evaluation.rows import to_stored
from harness.evaluation.suite import places_of, single_runs
from harness.evaluation.within_subject import with_inner_groups
from harness.execution.engine import Progress, silent
from harness.execution.workspace import Workspace, open_workspace
from harness.extraction.gathering import gather_cohort, read_data
from harness.reporting.publishing import Published, add_to_folder, writable_folder
from harness.results.records import Stored


def benchmark(options: Options, progress: Progress = silent) -> list[Published]:
    """From options to a leaderboard for each dataset, each in its result folder."""
    out, audited = options.output.out, options.output.audit
    with open_workspace(options.resources, progress) as workspace:
        setups = [set_up(each, workspace) for each in single_runs(options, workspace.registry)]
        folders = [writable_folder(out, *at, alone=len(setups) == 1) for at in places_of(setups)]
        return [
            add_to_folder(
                folder, evaluate(setup, workspace, last=setup is setups[-1]), audited=audited
            )
            for setup, folder in zip(setups, folders, strict=True)
        ]


def set_up(options: Options, workspace: Workspace) -> Setup:
    """All that can be refused comes before the long work."""
    features = feature_sets(options.methods, workspace.registry)
    models = model_choices(options.methods, workspace.registry)
    read = read_data(options, workspace)
    cohort = gather_cohort(read, options)
    pairs = refuse_idle(pair_up(features, models, cohort))
    other = read.tested_on
    protocol = protocol_for(options.splitting, cohort, other.label if other else "")
    splits = protocol.splits(cohort.subjects, cohort.targets)
    if options.splitting.within_subject:
        cohort = with_inner_groups(cohort, splits)
    return Setup(options, read.dataset, cohort, pairs, protocol, splits, other, read.findings)


def evaluate(setup: Setup, workspace: Workspace, *, last: bool = False) -> Stored:
    """The long work: features once for all folds, and then every model on every split."""
    methods, seed, engine = setup.options.methods, setup.options.splitting.seed, workspace.engine
    tables = candidate_tables(setup.pairs, setup.cohort, methods, engine)
    results = cross_validate(setup.pairs, tables, setup.splits, methods, seed, engine)
    extras = extra_scores(results, setup, engine)
    if last:  # the statistics then have the workers' memory
        engine.pool.close()
    return to_stored(describe_run(setup, workspace), setup, results, extras)
