import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn import metrics

import harness
from tests.support import AWKWARD, warned

OF_THE_RUN = ("note", "extract_s", "fit_s", "predict_s", "peak_mb")


@pytest.fixture
def judge(tmp_path):
    return lambda given, **options: harness.judge(given, **{"out": tmp_path / "judged", **options})


def simulated(model="net", effect=1.5, seed=0):
    """Twenty subjects in five folds, with both labels."""
    subject, truth = np.arange(200) // 10, np.arange(200) % 2
    evidence = effect * (truth - 0.5) + np.random.default_rng(seed).normal(size=200)
    columns = {"subject": subject, "fold": subject % 5 + 1, "y_true": truth}
    return pl.DataFrame({**columns, "score": 1 / (1 + np.exp(-evidence)), "model": model})


def test_the_metrics_are_those_of_scikit_learn_in_any_order_of_rows(judge):
    good, idle = simulated(), simulated("noise", 0, seed=1)
    shuffled = pl.concat([good, idle]).sample(fraction=1, shuffle=True, seed=0)
    results = judge(pd.DataFrame(shuffled.to_dict(as_series=False)))
    board = results.leaderboard
    assert board.select("model", "beats_chance").rows() == [("net", True), ("noise", False)]
    for row, given in zip(board.rows(named=True), (good, idle), strict=True):
        truth, score = given["y_true"], given["score"]
        assert row["auc"] == pytest.approx(metrics.roc_auc_score(truth, score))
        assert row["f1"] == pytest.approx(metrics.f1_score(truth, score > 0.5))
    assert not warned(results) and "unseen subjects" in results.verdict
    for name in ("report.html", "leaderboard.md"):
        assert "Not checked" in (results.folder / name).read_text()


@pytest.mark.parametrize("task", ["stress", "three", "level"])
def test_our_own_predictions_give_back_our_own_leaderboard(run, judge, task):
    ours = run(task=task, model=["logistic", "majority", "svm"], repeats=2)
    expected = ours.leaderboard.drop(OF_THE_RUN)
    from_file = judge(ours.folder / "predictions.parquet")
    assert from_file.leaderboard.drop(OF_THE_RUN).equals(expected)
    assert from_file.predictions.equals(ours.predictions)
    assert "SIMULATED" in repr(from_file) and "inverted_scores" not in warned(from_file)
    shuffled = ours.predictions.sample(fraction=1, shuffle=True, seed=0)
    assert judge(shuffled).leaderboard.drop(*OF_THE_RUN, "data").equals(expected.drop("data"))


def test_a_subject_in_two_folds_of_one_repeat(judge):
    one = simulated().with_columns(repeat=1)
    dealt_again = one.with_columns(repeat=2, fold=pl.col("subject") // 4)
    assert not warned(judge(pl.concat([one, dealt_again])))
    results = judge(one.with_columns(fold=pl.int_range(200) % 5))
    assert "subject_overlap" in warned(results) and "unseen" not in results.verdict


@pytest.mark.parametrize("change", [lambda f: f.drop("fold"), lambda f: f.with_columns(fold=1)])
def test_without_folds_it_does_not_vouch_for_unseen_subjects(judge, change):
    results = judge(change(simulated()).with_columns(site=pl.col("y_true") * 3))
    assert {"unknown_folds", "confound"} <= warned(results) and "unseen" not in results.verdict


def test_models_on_different_rows_are_scored_on_the_shared_ones(judge):
    whole, part = simulated(), simulated("picky", seed=1).filter(pl.col("subject") < 15)
    results, shared = judge(pl.concat([whole, part])), whole.filter(pl.col("subject") < 15)
    assert "different_rows" in warned(results)
    assert results.leaderboard.filter(model="net")["auc"][0] == pytest.approx(
        metrics.roc_auc_score(shared["y_true"], shared["score"])
    )
    with pytest.raises(harness.InputError, match="different rows"):
        judge(pl.concat([whole.filter(pl.col("subject") >= 15), part]))


def test_repeats_that_test_other_subjects_are_pooled(judge):
    given = simulated().with_columns(repeat=pl.col("subject") // 10)
    assert judge(given).leaderboard["auc"][0] == pytest.approx(
        metrics.roc_auc_score(given["y_true"], given["score"])
    )


def test_inverted_scores_are_named_and_judged_as_given(judge):
    turned = simulated().with_columns(y_pred=pl.col("score") > 0.5, score=1 - pl.col("score"))
    for given in (turned, turned.drop("y_pred")):
        results = judge(given)
        assert "inverted_scores" in warned(results) and results.leaderboard["auc"][0] < 0.2
    assert not warned(judge(turned.drop("y_pred"), positive=0))
    means = simulated().with_columns(y_true=pl.col("subject") % 2, fold="subject")
    means = means.with_columns(score=0.5 - (pl.col("y_true") - 0.5) / 19)  # of the other subjects
    assert "inverted_scores" not in warned(judge(means))


def test_scores_of_any_scale(judge):
    given = simulated()
    expected = judge(given).leaderboard.select("accuracy", "auc").row(0)
    logit = (pl.col("score") / (1 - pl.col("score"))).log()
    for other in (
        given.with_columns(score=logit),
        given.with_columns(score_0=1 - pl.col("score")).drop("score"),
        given.with_columns(score_0=pl.col("fold"), score_1=logit + pl.col("fold")).drop("score"),
    ):
        assert judge(other).leaderboard.select("accuracy", "auc").row(0) == pytest.approx(expected)
    assert "threshold" in warned(judge(given.with_columns(pl.col("score") * 100)))


def test_ratings_with_fractional_predictions_are_a_regression(judge):
    given = simulated().with_columns(y_true=pl.int_range(200) % 5)
    given = given.with_columns(y_pred=pl.col("y_true") + pl.col("score")).drop("score")
    assert judge(given).leaderboard["mae"][0] == pytest.approx(simulated()["score"].mean())


def test_a_spreadsheets_export_at_the_command_line(cli, tmp_path):
    given = simulated(AWKWARD).with_columns(
        pl.col("y_true").cast(pl.Boolean).cast(pl.String).str.to_uppercase()
    )
    text = given.rename(str.upper).write_csv(separator=";", decimal_comma=True)
    (tmp_path / "p.csv").write_text(text, "utf-16")
    status, out, _ = cli("judge", tmp_path / "p.csv", "--out", tmp_path / "a")
    board = pl.read_csv(tmp_path / "a/leaderboard.csv")
    assert status == 0 and "beats chance" in out
    assert board["auc"][0] == pytest.approx(
        metrics.roc_auc_score(simulated()["y_true"], given["score"])
    )
    assert "<img" not in (tmp_path / "a/report.html").read_text()
    simulated(AWKWARD, 0).write_csv(tmp_path / "worse.csv")
    cli("judge", tmp_path / "worse.csv", "--out", tmp_path / "b")
    assert [cli("compare", tmp_path / "a", tmp_path / name)[0] for name in "ab"] == [0, 1]
    assert cli("report", tmp_path / "a")[0] == cli("report", tmp_path)[0] == 0


def test_problems_are_listed_by_row(cli, tmp_path):
    cells = simulated().with_columns(y_pred=pl.col("y_true")).cast(pl.String)
    faults = {3: ("subject", None), 5: ("y_true", None), 7: ("score", "high"), 9: ("y_pred", "2")}
    faults |= {11: ("score", None), 13: ("fold", None), 15: ("y_pred", None)}
    for row, (column, cell) in faults.items():
        cells[row - 2, column] = cell
    cells.write_csv(tmp_path / "p.csv")
    status, _, error = cli("judge", tmp_path / "p.csv", "--out", tmp_path / "out")
    assert status == 2 and "7 problems" in error and not (tmp_path / "out").exists()
    assert all(f"p.csv, row {row}:" in error for row in faults)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.drop("subject"), "no column 'subject'"),
        (lambda f: f.drop("score"), "no column 'y_pred'"),
        (lambda f: f.rename({"score": "y_pred"}), "name that column score"),
        (lambda f: f.with_columns(y_true=1), "only one class"),
        (lambda f: f.with_columns(subject=1), "one subject"),
        (
            lambda f: f.with_columns(unit=pl.int_range(200).clip(1)),
            "row 1: unit 1 is predicted twice",
        ),
        (lambda f: f.to_numpy(), "Pass a pandas or Polars frame"),
    ],
)
def test_what_cannot_be_judged(judge, change, message):
    with pytest.raises(harness.InputError, match=message):
        judge(change(simulated()))


@pytest.mark.parametrize("dropped", [[], ["unit"], ["unit", "recording", "start"]])
def test_an_outside_model_joins_a_leaderboard_through_its_folds(run, dropped):
    ours = run(repeats=2)
    folds = pl.read_csv(ours.folder / "folds.csv")
    assert folds.height == ours.folds.height == 2 * ours.predictions["unit"].n_unique()
    theirs = folds.with_columns(y_pred="y_true", model=pl.lit("oracle"), fold=pl.col("fold") + 1)
    board = harness.judge(theirs.drop(dropped).reverse(), out=ours.folder).leaderboard
    notes = dict(board.select("model", "note").rows())
    assert notes["oracle"].startswith("judged;") and notes["logistic"] is None
    assert board.filter(model="oracle").select("accuracy", "fit_s").row(0) == (1, None)
    assert board.filter(model="logistic")["auc"][0] == ours.leaderboard["auc"][0]
    assert "oracle" in run(repeats=2, model="knn").leaderboard["model"]


def test_a_joined_rows_warning_stays_with_it(run):
    ours = run()
    turned = ours.predictions.with_columns(score=1 - pl.col("score"), model=pl.lit("turned"))
    harness.judge(turned, out=ours.folder)
    assert "inverted_scores" in warned(run(model="knn"))
    mended = turned.with_columns(score=1 - pl.col("score"))
    assert "inverted_scores" not in warned(harness.judge(mended, out=ours.folder))


def test_what_was_tested_otherwise_cannot_join(run):
    ours = run()
    before = json.loads((ours.folder / "run.json").read_text())
    theirs = ours.predictions.with_columns(model=pl.lit("net"))
    for given, message in (
        (theirs[1:], "Predict every row"),
        (theirs.drop("fold"), "no fold column"),
        (theirs.with_columns(fold=pl.col("unit") % 5), "other folds"),
        (theirs.with_columns(pl.col("y_true").reverse()), "matches none of its units"),
        (ours.predictions, "already has computed rows"),
    ):
        with pytest.raises(harness.InputError, match=message):
            harness.judge(given, out=ours.folder)
    assert json.loads((ours.folder / "run.json").read_text()) == before


@pytest.mark.parametrize("name", ["probability", "y_prob", "Logit", ".pred_yes", "prob 1", "y_hat"])
def test_a_models_own_output_is_no_confound_but_a_site_that_equals_it_is(judge, name):
    table = simulated(effect=3).with_columns(prediction=(pl.col("score") > 0.7).cast(int))
    results = judge(table.with_columns(pl.col("score").alias(name)))
    assert results.predictions["y_pred"].cast(int).sum() == table["prediction"].sum() < 90
    assert not warned(results) and results.verdict.startswith("On unseen subjects, net beats")
    assert "confound" in warned(judge(table.with_columns(problem_site="prediction")))


def test_all_the_columns_that_lack_are_asked_for_at_once(judge):
    table = simulated().rename({"subject": "participant", "y_true": "label", "score": "output"})
    with pytest.raises(harness.InputError, match=r"--target.*--subject.*y_pred"):
        judge(table)


def test_one_column_as_both_target_and_subject_is_refused(judge):
    with pytest.raises(harness.InputError, match="both name y_true"):
        judge(simulated(), subject="y_true")
