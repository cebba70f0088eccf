"""A result as tables for the terminal."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fptd_core.cli.export import as_json
from fptd_core.estimation.estimate import Estimate
from fptd_core.estimation.listing import Listing
from fptd_core.estimation.result import PairResult, ProcessResult, Result
from fptd_core.model.methods import METHODS
from fptd_core.reference.opinion import Opinion

_PROCESSES_PER_TABLE = 3  # fits 80 columns
MOST_PAIRS = 45  # all those of ten processes


class Findings(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...

    def to_dict(self) -> dict[str, Any]: ...


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)


def print_findings(
    findings: Findings,
    title: str,
    listings: Callable[[], Iterable[Listing]],
    *,
    json: bool,
    more: dict[str, Any] | None = None,
) -> None:
    """The warnings on standard error; then JSON, with any `more` keys, or else the title and the tables."""
    print_warnings(findings.warnings)
    if json:
        typer.echo(as_json(findings.to_dict() | (more or {})))
        return
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{title}\n", soft_wrap=True)
    for listing in listings():
        console.print(listing.title)
        for table in _fitted(listing, console.width):
            console.print(table)
    console.print("± is one standard error; a range or a bound is a 95% interval.")


def _fitted(listing: Listing, width: int) -> Iterable[Table]:
    """A listing in as many tables as it takes for no figure to be broken across lines."""
    names, *columns = zip(listing.headings, *listing.texts(), strict=True)
    room, groups = 0, list[list[tuple[str, ...]]]()
    for column in columns:
        needed = max(map(len, column)) + 3
        if needed > room:
            room = width - min(max(map(len, names)), width // 2) - 2
            groups.append([names])
        groups[-1].append(column)
        room -= needed
    for group in groups:
        headings, *rows = zip(*group, strict=True)
        yield _table(headings, rows)


def print_report(result: Result, opinion: Opinion | None) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    step = f", step {result.step:g}" if result.step else ""
    paths = f"{result.paths:,} path{'s' if result.paths != 1 else ''}"
    how = f"{paths}{step}, seed {result.seed}" if result.paths else "each process alone"
    console.print(f"{METHODS[result.method].label}: {how}, {result.seconds:.3f} s")
    for first in range(0, len(result.processes), _PROCESSES_PER_TABLE):
        group = result.processes[first : first + _PROCESSES_PER_TABLE]
        console.print(_process_table(group, result.scenario.horizon))
    if result.pairs:
        console.print(_pair_table(result.pairs[:MOST_PAIRS]))
    if len(result.pairs) > MOST_PAIRS:
        console.print(f"These are {MOST_PAIRS} of {len(result.pairs):,} pairs; --json gives them all.")
    if result.paths:
        console.print("± is one standard error; a range or a bound is a 95% interval.")
    else:
        console.print("± is half the solver's estimate of its own error.")
    if opinion:
        console.print(opinion.text)


def _process_table(processes: Sequence[ProcessResult], horizon: float) -> Table:
    rows = [
        [f"Crossed by t = {horizon:g}", *(_text(p.probability, percent=True) for p in processes)],
        ["Share made by a jump", *(_text(p.jump_share, percent=True) for p in processes)],
    ]
    for level in processes[0].quantiles:
        times = (_text(p.quantiles[level], absent="not reached") for p in processes)
        rows.append([f"{100 * level:g}% crossed by t =", *times])
    rows.append(["Bandwidth", *("n/a" if p.bandwidth is None else f"{p.bandwidth:.3g}" for p in processes)])
    return _table(["", *(p.name for p in processes)], rows)


def _pair_table(pairs: Sequence[PairResult]) -> Table:
    rows = [
        [
            " & ".join(p.names),
            _text(p.both, percent=True),
            _text(p.together, percent=True),
            _text(p.correlation),
        ]
        for p in pairs
    ]
    return _table(["Pair", "Both crossed", "At the same\ninstant", "Default\ncorrelation"], rows)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Every cell is ``Text``, so that a user's name is never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _text(estimate: Estimate | None, *, percent: bool = False, absent: str = "n/a") -> str:
    return absent if estimate is None else estimate.text(percent=percent)
