"""Assessing a portfolio, in three jobs: each firm alone, paths of them all, and each rare pair."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import checked_times
from fptd_core.model import InputError
from fptd_core.running import ItemJob, ItemProduct, Job, PathJob, Run, bytes_in, checked_target, path_limit

from .assessment import Assessment
from .firms_alone import FirmsAlone, usual_maturities
from .portfolio import Portfolio
from .portfolio_paths import PortfolioPaths
from .sampling import MOST_FIRMS_PAIRED_ALONE, PairSampler, RarePair, seconds_per_pair

_MOST_TRANCHES = 10_000
_MOST_MATURITIES = 500

Pair = tuple[int, int]


def assess(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    *,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> Assessment:
    """Work out default curves, spreads, default correlations and losses in the Black–Cox model with jumps.

    Args:
        portfolio: The firms, and what couples them.
        paths: How many paths to simulate; by default as in the portfolio's `[run]` table.
        seed: The same seed gives the same digits, on any number of threads; by default as in that table.
        maturities: The maturities to tabulate, in years up to the horizon; by default the usual ones. They
            pick the columns, and change no figure.
        threads: By default as many as there are cores.
        sampling: "sobol" or "plain"; by default as in the portfolio's `[run]` table.
        target_error: Run until no figure of the firms taken together has a larger standard error at the
            horizon: no probability, no tranche's loss, and not the expected shortfall. `paths`, if given,
            is then a limit.
        scheduler: The address of a Dask scheduler to run on, or "local" to start `threads` worker
            processes here. The digits are those that threads give.

    Returns:
        Each firm's curves, each pair's joint defaults, and the portfolio's losses.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> found = assess(load_portfolio("examples/firms.csv", correlation=0.3), maturities=[1, 5])
        >>> list(found.maturities), found.correlation(2, 3).low > 0
        ([1.0, 5.0], True)
    """
    return credit_run(portfolio, paths, seed, maturities, threads, sampling, target_error, scheduler).finish()


def credit_run(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> Run[Assessment]:
    """The run of an assessment, to be advanced a little at a time. The arguments are as for `assess`."""
    if not isinstance(portfolio, Portfolio):
        raise InputError(
            f"portfolio must come from load_portfolio or Portfolio.from_dict, got {portfolio!r:.60}"
        )
    target_error = checked_target(target_error, PortfolioPaths.largest_target)
    usual_paths = portfolio.run.paths
    run = portfolio.run.override(paths=path_limit(paths, target_error), seed=seed, sampling=sampling)
    _check_tranches(portfolio)
    portfolio = portfolio.model_copy(update={"run": run})
    expected_paths = pair_paths = run.paths
    if target_error is not None:
        expected_paths = min(run.paths, math.ceil(0.25 / target_error**2))  # no probability needs more
        pair_paths = min(run.paths, usual_paths)  # an absolute target asks for no more of the rare pairs
    simulation = PortfolioPaths(portfolio, _checked_maturities(maturities, portfolio.horizon), expected_paths)
    jobs: list[Job[Any]] = [
        ItemJob(FirmsAlone(portfolio, simulation.times)),
        PathJob(simulation, run.paths, target_error),
    ]
    if 2 <= len(portfolio.firm) <= MOST_FIRMS_PAIRED_ALONE:
        jobs.append(ItemJob(_RarePairs(simulation, pair_paths), shows_progress=True))
    return Run(*jobs, conclude=_conclude, threads=threads, scheduler=scheduler)


def _check_tranches(portfolio: Portfolio) -> None:
    """Refuse more tranches than can be valued in seconds. A file that has them still opens."""
    tranches = len(portfolio.tranches) - 1
    if tranches > _MOST_TRANCHES:
        raise InputError(f"tranches must number at most {_MOST_TRANCHES:,}, got {tranches:,}", ("tranches",))


def _checked_maturities(maturities: Sequence[float] | None, horizon: float) -> Floats:
    """The maturities in order, and last the horizon."""
    if maturities is None:
        return usual_maturities(horizon)
    checked = np.unique(checked_times([*maturities, horizon], horizon, "maturities"))
    if len(checked) > _MOST_MATURITIES:
        complaint = f"maturities must number at most {_MOST_MATURITIES:,}, the horizon among them"
        raise InputError(f"{complaint}, got {len(checked):,}", ("maturities",))
    return checked


def _conclude(results: Sequence[Any], seconds: float) -> Assessment:
    _firms, assessment, *rare_pairs = results
    if rare_pairs:
        assessment = assessment.with_rare_pairs(rare_pairs[0])
    return replace(assessment, seconds=seconds)  # type: ignore[no-any-return]


class _RarePairs(ItemProduct[Pair, RarePair, dict[Pair, RarePair]]):
    """Each pair's joint default where the portfolio's own paths saw too little of it."""

    _sampler: PairSampler

    def __init__(self, simulation: PortfolioPaths, most_paths: int) -> None:
        self.items = list(combinations(range(len(simulation.portfolio.firm)), 2))
        self.seconds_per_item = seconds_per_pair(simulation.model, len(simulation.maturities), most_paths)
        self.bytes_per_item = bytes_in(RarePair.none(len(simulation.times)))
        self._simulation = simulation
        self._most_paths = most_paths

    def follow(self, earlier: Assessment) -> None:
        self._sampler = self._simulation.pair_sampler(earlier.paths, self._most_paths)

    def answer(self, item: Pair) -> RarePair:
        return self._sampler.value(item)

    def result(self, answers: Sequence[RarePair], _seconds: float) -> dict[Pair, RarePair]:
        return dict(zip(self.items, answers, strict=False))
