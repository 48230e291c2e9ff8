"""Every command and flag. A flag that is not given is left out, so defaults have one home."""

import argparse
from typing import Any, NoReturn

from harness import __version__

KINDS = ("datasets", "features", "models", "studies")


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would stop working when a flag is added.
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {message}. See `{self.prog} --help`.\n")


def build_parser() -> Parser:
    parser = Parser(
        prog="bench",
        description="Which features and model work on people they have never seen?",
        epilog="Start with: bench run --dataset simulated-stress-pcg --all-models",
    )
    parser.add_argument("--version", action="version", version=f"physiobench {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, handler: str, summary: str, within: Any = commands) -> Parser:
        added: Parser = within.add_parser(name, help=summary, description=summary)
        added.set_defaults(handler=handler)
        return added

    def family(name: str, summary: str) -> Any:
        return commands.add_parser(name, help=summary).add_subparsers(
            metavar="ACTION", required=True
        )

    run = command("run", "running:run", "benchmark features and models on unseen subjects")
    _benchmark_flags(run)
    add = run.add_argument
    add("--all-models", action="store_true", help="every installed model")
    add("--out", metavar="DIR", help="default: leaderboards/<dataset>/<task>")
    add("--note", metavar="TEXT", help="a remark to show with the results")
    add("--no-audit", dest="audit", action="store_false", help="skip the audit and the report")
    add(
        "--normalize-subjects",
        action="store_true",
        help="a separate track: z-score features within each subject",
    )

    listing = command("list", "catalogue:show_list", "list the installed plugins")
    listing.add_argument("kind", nargs="?", choices=KINDS, default=None)
    listing.add_argument("--json", dest="as_json", action="store_true")
    _plugin_flag(listing)

    info = command("info", "catalogue:show_info", "describe a plugin and its parameters")
    info.add_argument("name")
    _plugin_flag(info)

    fetch = command("fetch", "upkeep:fetch", "download a dataset")
    fetch.add_argument("name")
    fetch.add_argument("--data-dir", metavar="DIR", help="default: $BENCH_DATA/<name>")
    fetch.add_argument("--url", help="another address, for a dataset that is one archive")
    _plugin_flag(fetch)

    reproduce = command("reproduce", "running:reproduce", "run a study as published, then soundly")
    reproduce.add_argument("study")
    add = reproduce.add_argument
    add("--full", action="store_true", help="every row of the study, not only its headlines")
    add("--dataset", metavar="NAME|FILE", help="apply the study's method to other data")
    add("--task", help="the task of that other data")
    add("--only", action="append", metavar="PATTERN", help="only the rows whose names match")
    add("--data-dir", metavar="DIR", help="default: $BENCH_DATA/<dataset>")
    add("--out", metavar="DIR", help="default: leaderboards/studies/<study>")
    add("--folds", type=_folds, metavar="N|loso", help="for rows whose study sets none (5)")
    add("--seed", type=int, metavar="N")
    _execution_flags(reproduce)

    report = command("report", "reviewing:report", "rebuild a report, or index a folder of results")
    report.add_argument("folder", metavar="DIR")

    compare = command("compare", "reviewing:compare", "find regressions between two result folders")
    add = compare.add_argument
    add("base", metavar="BASE")
    add("new", metavar="NEW")
    add(
        "--score-drop",
        type=float,
        metavar="X",
        help="least drop in balanced accuracy, or relative rise in MAE (0.02)",
    )
    add("--time-ratio", type=float, metavar="X", help="least slowdown (1.5)")
    add("--memory-ratio", type=float, metavar="X", help="least growth of peak memory (1.5)")
    add("--alpha", type=float, metavar="X", help="significance level (0.05)")
    add("--allow-missing", action="store_true", help="a row that vanished is no regression")
    add("--markdown", action="store_true", help="print Markdown, for a pull request")

    fit = command("fit", "deploying:fit", "train one combination on all the data, and save it")
    _benchmark_flags(fit)
    fit.add_argument("--out", metavar="FILE", required=True)

    predict = command("predict", "deploying:predict", "apply a saved model to new files")
    add = predict.add_argument
    add("model", metavar="FILE")
    add("inputs", metavar="INPUT", nargs="+")
    add("--per", choices=("recording", "window"), help="what each printed row is (recording)")
    add("--out", metavar="DIR", help="also write recordings.csv and windows.csv")
    _reading_flags(predict)
    _plugin_flag(predict)

    plugin = family("plugin", "write and check plugins")
    new = command("new", "authoring:new", "write an installable plugin package", plugin)
    new.add_argument("name")
    check = command("check", "authoring:check", "check that plugins keep their contracts", plugin)
    check.add_argument("target", metavar="NAME|FILE", nargs="?", default=None)

    cache = family("cache", "show or empty the cache")
    command("info", "upkeep:cache_info", "show where the cache is, and its size", cache)
    command("clear", "upkeep:cache_clear", "empty the cache", cache)
    return parser


def _folds(text: str) -> int | str:
    return int(text) if text.isdecimal() else text.lower()


def _benchmark_flags(parser: Parser) -> None:
    add = parser.add_argument_group("what to run").add_argument
    add(
        "--dataset",
        required=True,
        metavar="NAME|FILE",
        help="NAME[:k=v,...], a manifest, or a table",
    )
    add("--task", help="default: the dataset's first")
    add(
        "--feature",
        action="append",
        metavar="F[:k=v,...]",
        help="repeatable; a+b joins two (all that fit)",
    )
    add(
        "--model",
        action="append",
        metavar="M[:k=v,...]",
        help="repeatable; k='a|b' is searched inside each fold",
    )
    add("--window", metavar="SECONDS", help="or `whole`; '5|10' is searched")
    add("--step", type=float, metavar="SECONDS", help="default: the window")
    add("--data-dir", metavar="DIR", help="default: $BENCH_DATA/<name>")

    add = parser.add_argument_group("evaluation").add_argument
    add("--folds", type=_folds, metavar="N|loso", help="folds of subjects (5)")
    add("--repeats", type=int, metavar="N", help="deal the folds N times (1)")
    add("--seed", type=int, metavar="N", help="of folds and models (0)")
    add(
        "--unit", choices=("window", "recording", "subject"), help="what is scored (the task's own)"
    )
    add("--tune", action="store_true", help="search each model's space inside each training fold")
    add("--trials", type=int, metavar="N", help="the budget of --tune (20)")
    add("--sampler", choices=("tpe", "grid"), help="of --tune (tpe)")
    _execution_flags(parser)

    own = parser.add_argument_group("for a FILE")
    add = own.add_argument
    add("--modality", metavar="M", help="of the signals, such as pcg, eeg or audio")
    add("--target", metavar="COLUMN", help="the label's column (label)")
    add("--subject", metavar="COLUMN", help="the subject's column (subject)")
    add("--positive", metavar="LABEL", help="the positive one of two classes")
    add(
        "--kind",
        choices=("binary", "multiclass", "regression"),
        help="where the labels leave it open",
    )
    add("--classes", action="append", metavar="A,B", help="keep only these classes")
    add(
        "--columns",
        action="append",
        metavar="A,B",
        help="a table's feature columns (all numeric ones)",
    )
    add("--independent-rows", action="store_true", help="state that no two rows share a subject")
    _reading_flags(own)


def _reading_flags(parser: Any) -> None:
    add = parser.add_argument
    add("--rate", type=float, metavar="HZ", help="of signal files that do not store theirs")
    add(
        "--missing",
        action="append",
        metavar="VALUE",
        help="a value that means missing, such as 999",
    )
    add("--encoding", help="of a text table, where it cannot be told")
    add(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, where it cannot be told",
    )
    add("--sheet", metavar="NAME", help="of a workbook that has several")


def _execution_flags(parser: Parser) -> None:
    group = parser.add_argument_group("execution")
    add = group.add_argument
    add("--jobs", type=int, metavar="N", help="worker processes (one for each core)")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="for one recording's features, or one fold's fit",
    )
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    add(
        "--no-cache",
        dest="cache",
        action="store_false",
        help="compute everything, and store nothing",
    )
    _plugin_flag(group)


def _plugin_flag(parser: Any) -> None:
    parser.add_argument(
        "--plugin", action="append", metavar="FILE", help="a plugin in one Python file"
    )
