"""The tables of a simulation and of a sweep."""

from fptd_core.estimation import Estimate, Result
from fptd_core.model import METHODS
from fptd_core.running import Sweep

from .base import NOTHING, EstimateCell, ResultTable, Row, title_for_pairs


def how_sampled(paths: int, seed: int, sampling: str) -> str:
    """A phrase with the settings that reproduce a simulation, such as "10,000 paths, seed 1"."""
    noun = "path" if paths == 1 else "paths"
    phrase = f"{paths:,} {noun}, seed {seed}"
    if sampling == "plain":
        phrase += ", plain sampling"
    return phrase


def how_run(result: Result) -> str:
    """A phrase with a result's method and that method's settings."""
    if not result.paths:
        settings = "each process alone"
    elif result.step:
        # Methods with time steps always sample plainly, so that goes unsaid.
        settings = f"{how_sampled(result.paths, result.seed, sampling='')}, step {result.step:g}"
    else:
        settings = how_sampled(result.paths, result.seed, result.sampling)
    return f"{METHODS[result.method].label}: {settings}"


def quantile_table(result: Result) -> ResultTable:
    """Each process's chance of crossing, and the times by which given shares of all paths have crossed."""
    levels = result.processes[0].quantiles
    headings = ["Process", "Crosses", *(f"{level:.0%} by time" for level in levels)]
    rows: list[Row] = [
        [process.name, _percent(process.probability), *map(EstimateCell, process.quantiles.values())]
        for process in result.processes
    ]
    return ResultTable("When they cross", headings, rows)


def passage_tables(result: Result, most_pairs: int | None = None) -> list[ResultTable]:
    """The tables of a simulation: when and how each process crosses, and how up to `most_pairs` pairs do."""
    tables = [quantile_table(result), _jump_share_table(result), _exit_side_table(result)]
    pair_table = _pair_table(result, most_pairs)
    if pair_table.rows:
        any_crosses = ("At least one crosses", _percent(result.any_crosses))
        tables += [pair_table, ResultTable("All together", ["Event", "Chance"], [any_crosses])]
    tables.append(_step_bias_table(result, most_pairs))
    return [table for table in tables if table.rows]


def _jump_share_table(result: Result) -> ResultTable:
    """The share of each process's crossings that are by a jump, and the bandwidth of its density."""
    rows: list[Row] = []
    for process in result.processes:
        bandwidth = NOTHING if process.bandwidth is None else f"{process.bandwidth:.3g}"
        rows.append([process.name, _percent(process.jump_share), bandwidth])
    return ResultTable("How they cross", ["Process", "By a jump", "Bandwidth"], rows)


def _exit_side_table(result: Result) -> ResultTable:
    """The share of exits through the upper barrier, for each process that has two barriers."""
    rows = [
        (process.name, _percent(process.upper_share)) for process in result.processes if process.upper_share
    ]
    return ResultTable("Two barriers", ["Process", "Of the exits, through the upper"], rows)


def _pair_table(result: Result, most_pairs: int | None) -> ResultTable:
    rows = [
        (" & ".join(pair.names), _percent(pair.both), _percent(pair.together), EstimateCell(pair.correlation))
        for pair in result.pairs[:most_pairs]
    ]
    headings = ["Pair", "Both cross", "At the same instant", "Default correlation"]
    return ResultTable(title_for_pairs("Pairs", len(result.pairs), most_pairs), headings, rows)


def _step_bias_table(result: Result, most_pairs: int | None) -> ResultTable:
    """By how much the time step makes each chance at the horizon too high, where that was measured."""
    rows = [
        (f"{process.name} crosses", _percent(process.probability), _percent(process.step_bias))
        for process in result.processes
        if process.step_bias
    ]
    rows += [
        (f"{' & '.join(pair.names)} both cross", _percent(pair.both), _percent(pair.step_bias))
        for pair in result.pairs[:most_pairs]
        if pair.step_bias
    ]
    return ResultTable("Bias of the step, by halving it", ["Chance", "Found", "Bias"], rows)


def sweep_table(sweep: Sweep) -> ResultTable:
    """The chances of crossing and the default correlations, with a row for each value of the parameter."""
    first = sweep.results[0]
    headings = [sweep.parameter]
    headings += [f"{process.name} crosses" for process in first.processes]
    headings += [f"{' & '.join(pair.names)} correlation" for pair in first.pairs]
    rows: list[Row] = []
    for value, result in zip(sweep.values, sweep.results, strict=True):
        chances = [_percent(process.probability) for process in result.processes]
        correlations = [EstimateCell(pair.correlation) for pair in result.pairs]
        rows.append([value, *chances, *correlations])
    return ResultTable("Sweep", headings, rows)


def curve_rows(result: Result) -> list[list[object]]:
    """A result's curves for a spreadsheet: a row of headings, and then a row for each time."""
    frame = result.to_frame().reset_index()
    return [list(frame.columns), *frame.to_numpy().tolist()]


def _percent(chance: Estimate | None) -> EstimateCell:
    return EstimateCell(chance, percent=True)
