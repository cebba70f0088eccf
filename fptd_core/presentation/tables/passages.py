"""The tables of a simulation and of a sweep."""

from fptd_core.estimation import Result
from fptd_core.model import METHODS
from fptd_core.running import Sweep

from .base import NOTHING, EstimateCell, ResultTable, title_for_pairs


def how_sampled(paths: int, seed: int, sampling: str) -> str:
    """What it takes to draw the same paths again."""
    return f"{paths:,} path{'s' * (paths != 1)}, seed {seed}{', plain sampling' * (sampling == 'plain')}"


def how_run(result: Result) -> str:
    """The method and its settings."""
    step = f", step {result.step:g}" if result.step else ""
    paths = how_sampled(result.paths, result.seed, "" if step else result.sampling) + step
    return f"{METHODS[result.method].label}: {paths if result.paths else 'each process alone'}"


def quantile_table(result: Result) -> ResultTable:
    """For each process, its chance of crossing and when given shares of all paths have crossed."""
    levels = result.processes[0].quantiles
    rows: list[list[str | EstimateCell]] = [
        [p.name, EstimateCell(p.probability, percent=True), *map(EstimateCell, p.quantiles.values())]
        for p in result.processes
    ]
    return ResultTable(
        "When they cross", ["Process", "Crosses", *(f"{level:.0%} by time" for level in levels)], rows
    )


def passage_tables(result: Result, most_pairs: int | None = None) -> list[ResultTable]:
    """When and how each process crosses, and each pair or the first so many."""
    how = [
        (p.name, EstimateCell(p.jump_share, True), NOTHING if p.bandwidth is None else f"{p.bandwidth:.3g}")
        for p in result.processes
    ]
    tables = [
        quantile_table(result),
        ResultTable("How they cross", ["Process", "By a jump", "Bandwidth"], how),
    ]
    if sides := [(p.name, EstimateCell(p.upper_share, True)) for p in result.processes if p.upper_share]:
        tables.append(ResultTable("Two barriers", ["Process", "Of the exits, through the upper"], sides))
    rows = [
        (
            " & ".join(p.names),
            EstimateCell(p.both, True),
            EstimateCell(p.together, True),
            EstimateCell(p.correlation),
        )
        for p in result.pairs[:most_pairs]
    ]
    headings = ["Pair", "Both cross", "At the same instant", "Default correlation"]
    title = title_for_pairs("Pairs", len(result.pairs), most_pairs)
    if rows:
        tables.append(ResultTable(title, headings, rows))
        any_crosses = [("At least one crosses", EstimateCell(result.any_crosses, True))]
        tables.append(ResultTable("All together", ["Event", "Chance"], any_crosses))
    return [*tables, bias] if (bias := _step_bias_table(result, most_pairs)).rows else tables


def _step_bias_table(result: Result, most_pairs: int | None) -> ResultTable:
    """By how much the time step makes each chance at the horizon too high."""
    chances = [(f"{p.name} crosses", p.probability, p.step_bias) for p in result.processes]
    chances += [(f"{' & '.join(p.names)} both cross", p.both, p.step_bias) for p in result.pairs[:most_pairs]]
    rows = [
        (name, EstimateCell(chance, True), EstimateCell(bias, True)) for name, chance, bias in chances if bias
    ]
    return ResultTable("Bias of the step, by halving it", ["Chance", "Found", "Bias"], rows)


def sweep_table(found: Sweep) -> ResultTable:
    """For each value, each chance of crossing and each default correlation."""
    headings = [f"{process.name} crosses" for process in found.results[0].processes]
    headings += [f"{' & '.join(pair.names)} correlation" for pair in found.results[0].pairs]
    rows: list[list[float | EstimateCell]] = [
        [
            value,
            *(EstimateCell(p.probability, True) for p in result.processes),
            *(EstimateCell(p.correlation) for p in result.pairs),
        ]
        for value, result in zip(found.values, found.results, strict=True)
    ]
    return ResultTable("Sweep", [found.parameter, *headings], rows)


def curve_rows(result: Result) -> list[list[object]]:
    """A result's curves under their headings."""
    frame = result.to_frame().reset_index()
    return [list(frame.columns), *frame.to_numpy().tolist()]
