"""Every command. A flag that is not given is left out, so defaults have one home."""

import argparse
from typing import Any, NoReturn

from harness import __version__
from harness.concepts.options import FIELDS, GROUPS, NOT_FOR_ONE_MODEL, flag_of

KINDS = ("datasets", "features", "models", "studies")
STREAM = "an LSL stream's name or type, or e4://HOST:PORT"


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would stop working when a flag is added.
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **settings)

    def _match_arguments_partial(self, actions: Any, pattern: str) -> list[int]:
        """Before Python 3.12, `predict MODEL --per window FILE` would find no place for FILE."""
        counts = super()._match_arguments_partial(actions, pattern)
        waits = (
            counts and not counts[-1] and actions[len(counts) - 1].nargs == "*" and "O" in pattern
        )
        return counts[:-1] if waits else counts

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
    _benchmark_flags(run, action="append")

    inspect = command("inspect", "inspecting:inspect", "show what would be read, and what is odd")
    add = inspect.add_argument
    add("dataset", metavar="SOURCE", help="anything that `run --dataset` takes, or one signal file")
    add("--save-manifest", metavar="FILE", help="write the manifest that was worked out, to edit")
    _options(inspect, "out", help="also write a page on which to browse the traces")
    _options(inspect, "task", "data_dir", *_names("layout"), *_names("reading"))
    _options(inspect, "jobs", "cache", "plugin")

    judge = command("judge", "judging:judge", "score and audit predictions made elsewhere")
    judge.add_argument(
        "predictions",
        metavar="PREDICTIONS",
        help="a table of subject, y_true, fold, and y_pred or score",
    )
    _options(judge, "target", help="the column of true labels (y_true)")
    _options(judge, "positive", "kind", "subject", *_names("reading"), "note")
    _options(judge, "out", help="the result folder (leaderboards/<name>/judged)")
    for each in (run, judge):
        each.add_argument("--all-rows", action="store_true", help="print every row, and no grid")

    listing = command("list", "catalogue:show_list", "list the installed plugins")
    listing.add_argument("kind", nargs="?", choices=KINDS, default=None)
    listing.add_argument("--json", dest="as_json", action="store_true")
    _options(listing, "plugin")

    info = command("info", "catalogue:show_info", "describe a plugin and its parameters")
    info.add_argument("name")
    _options(info, "plugin")

    fetch = command("fetch", "upkeep:fetch", "download a dataset")
    fetch.add_argument("name")
    fetch.add_argument("--url", help="another address, for a dataset that is one archive")
    _options(fetch, "data_dir", "plugin")

    reproduce = command("reproduce", "running:reproduce", "run a study as published, then soundly")
    reproduce.add_argument("study")
    add = reproduce.add_argument
    add("--full", action="store_true", help="every row of the study, not only its headlines")
    add("--only", action="append", metavar="PATTERN", help="only the rows whose names match")
    _options(reproduce, "dataset", help="apply the study's method to other data")
    _options(reproduce, "task", help="the task of that other data")
    _options(reproduce, "out", help="default: leaderboards/studies/<study>")
    _options(reproduce, "folds", help="for rows whose study sets none (5)")
    _options(reproduce, "data_dir", "seed", *_names("resources"))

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
    _benchmark_flags(fit, without=(*NOT_FOR_ONE_MODEL, *_names("output")))
    _options(fit, "out", metavar="FILE", required=True, help="the model's file")

    predict = command("predict", "deploying:predict", "apply a saved model to files or a stream")
    add = predict.add_argument
    add("model", metavar="FILE")
    add("inputs", metavar="INPUT", nargs="*")
    add("--per", choices=("recording", "window"), help="what each printed row is (recording)")
    add("--out", metavar="DIR", help="also write recordings.csv and windows.csv")
    _options(
        predict, "baseline", metavar="FILE|SECONDS", help="the person's rest, if the model needs it"
    )
    _options(predict, "rate", "channels", "exclude", *_names("reading"), "plugin")
    add("--live", action="append", metavar="NAME", help=f"in place of files: {STREAM}")
    add("--duration", type=float, metavar="SECONDS", help="of signal, after which --live ends")
    _options(predict, "window", help="with --live, for a model of whole recordings")
    _options(predict, "step", help="with --live, between answers (the model's own)")

    record = command("record", "streaming:record", "lead a participant through a protocol")
    add = record.add_argument
    add("--protocol", required=True, metavar="NAME|FILE", help="a study's name, or a TOML file")
    add("--subject", required=True, metavar="ID")
    add("--stream", required=True, action="extend", nargs="+", metavar="NAME", help=STREAM)
    add("--out", required=True, metavar="DIR", help="the study's folder, which is added to")
    add("--fixed-order", action="store_true", help="do not counterbalance the phases")
    add("--start-at", type=int, metavar="N", help="go on from this phase, after a break")
    _options(record, "modality", help="what the streams are, where they do not say")
    _options(record, "plugin")

    replay = command("replay", "streaming:replay", "play a file as a stream")
    replay.add_argument("file", metavar="FILE")
    replay.add_argument("--name", required=True, help="of the stream")
    replay.add_argument("--speed", type=float, metavar="X", help="times real time (1)")
    _options(replay, "modality", "rate", "channels", "exclude", *_names("reading"))
    for each in (predict, record, replay):
        each.add_argument("--network", action="store_true", help="streams on other machines too")

    plugin = family("plugin", "write and check plugins")
    new = command("new", "authoring:new", "write an installable plugin package", plugin)
    new.add_argument("name")
    check = command("check", "authoring:check", "check that plugins keep their contracts", plugin)
    check.add_argument("target", metavar="NAME|FILE", nargs="?", default=None)

    cache = family("cache", "show or empty the cache")
    command("info", "upkeep:cache_info", "show where the cache is, and its size", cache)
    command("clear", "upkeep:cache_clear", "empty the cache", cache)
    return parser


def _names(group: str) -> list[str]:
    return list(GROUPS[group].__dataclass_fields__)


def _benchmark_flags(parser: Parser, without: tuple[str, ...] = (), **dataset: Any) -> None:
    for title, group in GROUPS.items():
        section = parser.add_argument_group(group.__doc__.rstrip(".").lower())
        for name in (each for each in _names(title) if each not in without):
            _options(section, name, **(dataset | {"required": True} if name == "dataset" else {}))


def _options(parser: Any, *names: str, **changes: Any) -> None:
    """The flags of options, as `concepts.options` declares them."""
    for name in names:
        default = FIELDS[name].default
        action = f"store_{not default}".lower() if isinstance(default, bool) else None
        settings = {"action": "append" if default == () else action, **FIELDS[name].metadata}
        parser.add_argument(flag_of(name), dest=name, **settings | changes)
