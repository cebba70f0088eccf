"""Assessing a portfolio as a job of chunks: first each firm alone, then paths of all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fptd_core.engines import DefaultCounts, Floats, count_defaults, pair_row
from fptd_core.estimation import Z95, checked_times, proportion
from fptd_core.model import InputError
from fptd_core.reference import ACCURACY, PassageLaw
from fptd_core.running import Run, SimulationJob, Threads

from .assessment import SIMULATION, Assessment, FirmResult, loss_shares
from .portfolio import Portfolio
from .single_name import SECONDS_PER_FIRM, curves_of, firm_law, without_jumps
from .spreads import fine_times

_USUAL_MATURITIES = (0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30)
_SHARES_OF_HORIZON = np.concatenate([[0, 1 / 640, 1 / 320, 1 / 160, 1 / 80, 3 / 80], np.arange(1, 41) / 40])
_CHUNK_SECONDS = 0.05
_MOST_CROSSINGS = 2**18  # in a chunk, which bounds the memory


def assess(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    *,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
) -> Assessment:
    """Work out default curves, spreads, default correlations and losses in the Black–Cox model with jumps.

    Args:
        portfolio: The firms, and what couples them.
        paths: How many to simulate; by default as in the portfolio's `[run]` table.
        seed: Likewise. The same seed gives the same digits, on any number of threads.
        maturities: Those to tabulate, in years up to the horizon; by default the usual ones.
        threads: By default as many as there are cores.

    Returns:
        Each firm's curves, each pair's joint defaults, and the portfolio's losses.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> found = assess(load_portfolio("examples/firms.csv", correlation=0.3), maturities=[1, 5])
        >>> list(found.maturities), found.correlation(2, 3).low > 0
        ([1.0, 5.0], True)
    """
    return credit_run(portfolio, paths, seed, maturities, threads).finish()


def credit_run(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
) -> Run[Assessment]:
    """The same, to be advanced a little at a time."""
    if not isinstance(portfolio, Portfolio):
        raise InputError(
            f"portfolio must come from load_portfolio or Portfolio.from_dict, got {portfolio!r:.60}"
        )
    if maturities is None:
        maturities = [maturity for maturity in _USUAL_MATURITIES if maturity < portfolio.horizon]
    wanted = np.union1d(checked_times([*maturities, portfolio.horizon], portfolio.horizon, "maturities"), [])
    job = _CreditJob(
        portfolio.model_copy(update={"run": portfolio.run.override(paths=paths, seed=seed)}), wanted
    )
    return Run(job, Threads(job, threads))


@dataclass(eq=False)
class _Tally:
    laws: list[PassageLaw]
    default_counts: DefaultCounts | None = None
    paths: int = 0

    def absorb(self, other: "_Tally") -> None:
        self.laws += other.laws
        if self.default_counts and other.default_counts:
            for mine, theirs in zip(self.default_counts, other.default_counts, strict=True):
                np.add(mine, theirs, out=mine)
        self.paths += other.paths


class _CreditJob:
    def __init__(self, portfolio: Portfolio, maturities: Floats) -> None:
        self._portfolio, self._maturities, self._firms = portfolio, maturities, len(portfolio.firm)
        self._times = np.union1d(portfolio.horizon * _SHARES_OF_HORIZON, maturities)
        scenario = portfolio.scenario()
        self._simulated = SimulationJob.of(scenario, scenario.run.override(method="ig"), joint_pairs=())
        per_path = self._simulated.engine.seconds_per_path
        self._chunk_paths = int(np.clip(_CHUNK_SECONDS / per_path, 1, _MOST_CROSSINGS / self._firms))
        self.least_chunks = self._firms + 1
        self.chunks = self._firms - (-portfolio.run.paths // self._chunk_paths)
        self.expected_seconds = SECONDS_PER_FIRM * self._firms + per_path * portfolio.run.paths
        self.nbytes = sum(part.nbytes for part in self._no_counts()) + self._firms * 2**15

    def compile(self) -> None:
        self._count(0, 0)

    def empty_tally(self) -> _Tally:
        return _Tally([], self._no_counts())

    def run_chunk(self, index: int) -> _Tally:
        if index < self._firms:
            return _Tally([firm_law(self._portfolio.firm[index], self._portfolio.jump_rate, self._times)])
        first = (index - self._firms) * self._chunk_paths
        return self._count(first, min(self._chunk_paths, self._portfolio.run.paths - first))

    def share_done(self, tally: _Tally) -> float:
        return (len(tally.laws) - (-tally.paths // self._chunk_paths)) / self.chunks

    def result(self, tally: _Tally, seconds: float) -> Assessment:
        portfolio, times, firms = self._portfolio, self._times, []
        default_counts = DefaultCounts._make(part.copy() for part in tally.default_counts or ())
        for index, (firm, solved) in enumerate(zip(portfolio.firm, tally.laws, strict=True)):
            law = solved
            if solved.error.max() > ACCURACY:
                counted = self._counted_law(
                    np.cumsum(default_counts.both[pair_row(index, index)]), tally.paths
                )
                law = min(solved, counted, key=lambda candidate: float(candidate.error.max()))
            laws = law, firm_law(without_jumps(firm), 0.0, times)
            firms.append(
                FirmResult(firm.name, *(curves_of(each, firm, portfolio.rate, times) for each in laws))
            )
        places = dict(
            zip(self._maturities.tolist(), np.searchsorted(times, self._maturities).tolist(), strict=True)
        )
        return Assessment(
            portfolio, tally.paths, portfolio.run.seed, seconds, times, places, tuple(firms), default_counts
        )

    def _no_counts(self) -> DefaultCounts:
        return DefaultCounts.none(self._firms, len(self._times))

    def _count(self, first: int, paths: int) -> _Tally:
        default_counts = self._no_counts()
        count_defaults(
            self._simulated.crossings(first, paths), self._times, loss_shares(self._portfolio), default_counts
        )
        return _Tally([], default_counts, paths)

    def _counted_law(self, counts: np.ndarray, paths: int) -> PassageLaw:
        errors = [Z95 * proportion(count, paths).stderr for count in counts.tolist()]
        curves = counts / paths, np.gradient(counts / paths, self._times).clip(0), np.array(errors)
        cdf, density, error = (np.interp(fine_times(self._times), self._times, curve) for curve in curves)
        return PassageLaw(SIMULATION, cdf, density, error)
