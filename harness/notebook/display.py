"""Results and progress in Jupyter."""

import contextlib
import html
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from harness.execution.engine import Progress, silent
from harness.reporting import protocols, wording
from harness.reporting.escaping import one_line
from harness.reporting.publishing import Published

LEADING_ROWS = 10
SECONDS_BETWEEN_UPDATES = 0.25
LEFT = 'style="text-align: left"'


@dataclass(frozen=True)
class Summary:
    title: str
    setting: str
    verdict: str
    table: list[list[str]]
    """A header and the leading rows."""
    remarks: list[tuple[str, str]]
    place: str

    def as_text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.table)
        remarks = (f"{label}: {text}" for label, text in self.remarks)
        lines = [self.title, self.setting, self.verdict, *rows, *remarks, self.place]
        return "\n".join(map(one_line, lines))

    def as_html(self) -> str:
        rows = "".join(
            f"<tr>{''.join(f'<{tag} {LEFT}>{_text(cell)}</{tag}>' for cell in row)}</tr>"
            for tag, row in zip(["th", *["td"] * LEADING_ROWS], self.table, strict=False)
        )
        remarks = "".join(
            f"<li><b>{_text(label)}</b>: {_text(text)}</li>" for label, text in self.remarks
        )
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{_text(self.title)}</b><br><small>{_text(self.setting)}</small></p>"
            f"<p><b>{_text(self.verdict)}</b></p><table>{rows}</table><ul>{remarks}</ul>"
            f"<p><small>{_text(self.place)}</small></p></div>"
        )


def _text(value: object) -> str:
    return html.escape(one_line(value))


def summary_of(done: Published, place: str) -> Summary:
    board, run, findings = done.board, done.board.stored.run, done.findings or []
    second = wording.second_metric(board)
    titles = [wording.METRIC_TITLES[name] for name in (board.metric, second)]
    header = ["#", "feature", "model", titles[0], "95% interval", titles[1], "tied", "beats chance"]
    rows = [
        [
            *(str(row[name]) for name in ("rank", "feature", "model")),
            wording.number(row[board.metric]),
            wording.span(row, board.metric),
            wording.number(row[second], 2),
            *("yes" if row[name] else "no" for name in ("tied", "beats_chance")),
        ]
        for row in board.table.head(min(len(board.ranked), LEADING_ROWS)).rows(named=True)
    ]
    more = len(board.ranked) - len(rows)
    remarks = [
        *protocols.remarks(board, findings),
        *((f"warning, {f['check']}", f["message"]) for f in findings if f["verdict"] == "warning"),
        *((status, f"{which}: {cause}") for status, which, cause in wording.unfinished(board)),
        *(("note", each) for each in (wording.in_practice(board), *wording.notices(board)) if each),
        *([("note", f"{more} more rows are in .leaderboard.")] if more else []),
    ]
    if run["dataset"]["description"]:
        remarks.append(("data", run["dataset"]["description"]))
    verdict = wording.verdict(board, findings)
    table = [header, *rows] if rows else []
    return Summary(wording.title(run), wording.setting(run), verdict, table, remarks, place)


@contextlib.contextmanager
def progress_in_jupyter() -> Iterator[Progress]:
    """A bar for each stage that has work to do, in one output of the cell. Elsewhere, nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if getattr(shell, "kernel", None) is None:
        yield silent
        return
    from IPython.display import DisplayHandle

    output: Any = DisplayHandle()
    stages: dict[str, tuple[int, int]] = {}
    started = shown = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal shown
        draw, new = output.update if stages else output.display, stage not in stages
        stages[stage] = done, total
        if new or done == total or time.monotonic() - shown > SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            draw(_bars(stages), raw=True)

    try:
        yield show
    finally:
        if stages:
            counts = ", ".join(f"{name} {n:,}/{total:,}" for name, (n, total) in stages.items())
            output.update({"text/plain": f"{counts}; {time.monotonic() - started:.0f} s"}, raw=True)


def _bars(stages: dict[str, tuple[int, int]]) -> dict[str, str]:
    lines = {f"{name} {done:,}/{total:,}": (done, total) for name, (done, total) in stages.items()}
    bars = (
        f'<progress value="{done}" max="{total or 1}"></progress> {_text(line)}'
        for line, (done, total) in lines.items()
    )
    return {"text/plain": "\n".join(lines), "text/html": "<br>".join(bars)}
