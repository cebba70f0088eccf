"""Assessing a portfolio as a job of chunks: each firm alone, paths of them all, and each rare pair."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from fptd_core.engines import SURVIVED, Floats, check_jumps
from fptd_core.estimation import Z95, Weights, checked_times
from fptd_core.model import InputError
from fptd_core.reference import ACCURACY, PassageLaw
from fptd_core.running import Run, Threads
from fptd_core.running.importance import TiltMixture

from .assessment import MOST_FIRMS_PAIRED, SIMULATION, Assessment, FirmResult
from .copula import GaussianCopula
from .default_counts import DefaultCounts, count_defaults
from .joint import JointDefaults
from .payoff_spread import Effects, payoff_sums
from .portfolio import Portfolio, loss_shares
from .products import Products
from .rare_pairs import MOST_FIRMS_PAIRED_ALONE, SECONDS_PER_PAIR, RarePair, value_pair
from .sampling import portfolio_kernel, portfolio_mixture, portfolio_model
from .single_name import SECONDS_PER_FIRM, curves_of, firm_curves, without_jumps
from .spreads import fine_times

_USUAL_MATURITIES = (0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30)
_SHARES_OF_HORIZON = np.concatenate([[0, 1 / 640, 1 / 320, 1 / 160, 1 / 80, 3 / 80], np.arange(1, 41) / 40])
_CHUNK_SECONDS = 0.05
_COPULA_THINNING = 3  # the copula is only a comparison, so it gets one path in so many
_MOST_CROSSINGS = 2**19  # in a chunk, which bounds the memory


def assess(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    *,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
    sampling: str | None = None,
) -> Assessment:
    """Work out default curves, spreads, default correlations and losses in the Black–Cox model with jumps.

    Args:
        portfolio: The firms, and what couples them.
        paths: How many to simulate; by default as in the portfolio's `[run]` table.
        seed: Likewise. The same seed gives the same digits, on any number of threads.
        maturities: Those to tabulate, in years up to the horizon; by default the usual ones.
        threads: By default as many as there are cores.
        sampling: "sobol" or "plain"; by default as in the portfolio's `[run]` table.

    Returns:
        Each firm's curves, each pair's joint defaults, and the portfolio's losses.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> found = assess(load_portfolio("examples/firms.csv", correlation=0.3), maturities=[1, 5])
        >>> list(found.maturities), found.correlation(2, 3).low > 0
        ([1.0, 5.0], True)
    """
    return credit_run(portfolio, paths, seed, maturities, threads, sampling).finish()


def credit_run(
    portfolio: Portfolio,
    paths: int | None = None,
    seed: int | None = None,
    maturities: Sequence[float] | None = None,
    threads: int | None = None,
    sampling: str | None = None,
) -> Run[Assessment]:
    """The same, to be advanced a little at a time."""
    if not isinstance(portfolio, Portfolio):
        raise InputError(
            f"portfolio must come from load_portfolio or Portfolio.from_dict, got {portfolio!r:.60}"
        )
    if maturities is None:
        maturities = [maturity for maturity in _USUAL_MATURITIES if maturity < portfolio.horizon]
    wanted = np.union1d(checked_times([*maturities, portfolio.horizon], portfolio.horizon, "maturities"), [])
    run = portfolio.run.override(paths=paths, seed=seed, sampling=sampling)
    job = _CreditJob(portfolio.model_copy(update={"run": run}), wanted)
    return Run(job, Threads(job, threads))


@dataclass(eq=False)
class _Tally:
    counts: DefaultCounts | None = None
    copula: DefaultCounts | None = None
    alone: dict[tuple[int, int], RarePair] = field(default_factory=dict)
    payoffs: Floats | float = 0.0
    paths: int = 0
    copula_paths: int = 0
    chunks: int = 1

    def absorb(self, other: "_Tally") -> None:
        if self.counts and self.copula and other.counts and other.copula:
            for mine, theirs in zip(self.counts + self.copula, other.counts + other.copula, strict=True):
                np.add(mine, theirs, out=mine)
        self.alone |= other.alone
        self.payoffs = self.payoffs + other.payoffs
        self.copula_paths += other.copula_paths
        self.paths, self.chunks = self.paths + other.paths, self.chunks + other.chunks


class _CreditJob:
    """The pairs come after the first paths, so that there is soon something to show."""

    def __init__(self, portfolio: Portfolio, maturities: Floats) -> None:
        self._portfolio, self._maturities, firms = portfolio, maturities, len(portfolio.firm)
        self._times = np.union1d(portfolio.horizon * _SHARES_OF_HORIZON, maturities)
        self._places = np.searchsorted(self._times, maturities).tolist()
        self._model, self._loss = portfolio_model(portfolio), loss_shares(portfolio)
        check_jumps(self._model)
        self._severity = np.array([1 - firm.recovery for firm in portfolio.firm])
        self._paired = np.sort(np.argsort(-self._loss, kind="stable")[:MOST_FIRMS_PAIRED])
        self._rank = np.full(firms, -1)
        self._rank[self._paired] = range(len(self._paired))
        self._pairs = list(combinations(range(firms if firms <= MOST_FIRMS_PAIRED_ALONE else 0), 2))
        self._kernel, per_path = portfolio_kernel(portfolio, self._model, maturities)
        seconds = _CHUNK_SECONDS * max(1, firms / 40)  # a large portfolio's sums take long to merge
        self._chunk_paths = int(np.clip(seconds / per_path, 1, _MOST_CROSSINGS / firms))
        self._even = portfolio.run.sampling == "sobol"
        self._firms: dict[int, FirmResult] = {}
        self.least_chunks = firms + 1
        self.chunks = firms + len(self._pairs) - (-portfolio.run.paths // self._chunk_paths)
        per_path += SECONDS_PER_PAIR * len(self._pairs) / 100_000
        self.expected_seconds = SECONDS_PER_FIRM * firms + per_path * portfolio.run.paths
        self.nbytes = (
            sum(part.nbytes for part in self._no_counts()) + firms * 2**15 + 2 * self._model.factor.nbytes
        )

    def compile(self) -> None:
        TiltMixture(self._model, [], 1.0, self._kernel).draw(0, 0, 0)

    def empty_tally(self) -> _Tally:
        return _Tally(self._no_counts(), self._no_counts(paired=False), chunks=0)

    def run_chunk(self, index: int) -> _Tally:
        run, later = self._portfolio.run, index - self.least_chunks
        if later < -1:
            self._firm(index)
            return _Tally()
        if 0 <= later < len(self._pairs):
            pair = self._pairs[later]
            found = value_pair(
                self._model,
                pair,
                self._chances[list(pair)],
                self._times,
                self._places,
                run,
                self._mixture.untilted,
            )
            return _Tally(alone={pair: found})
        first = max(later + 1 - len(self._pairs), 0) * self._chunk_paths
        paths = min(self._chunk_paths, run.paths - first)
        counts, copula, fewer = (
            self._no_counts(),
            self._no_counts(paired=False),
            -(-paths // _COPULA_THINNING),
        )
        terms = self._times, self._loss, self._severity
        crossings, weights = self._mixture.draw(run.seed, first, paths)
        count_defaults(crossings, weights, *terms, self._rank, counts)
        count_defaults(
            *self._copula.draw(run.seed, first, fewer), *terms, np.full(len(self._rank), -1), copula
        )
        tally = _Tally(counts, copula, paths=paths, copula_paths=fewer)
        if self._even:
            replicates = self._mixture.replicates(run.seed, first, paths)
            tally.payoffs = payoff_sums(self._portfolio, crossings.outcome != SURVIVED, weights, replicates)
        return tally

    def share_done(self, tally: _Tally) -> float:
        return tally.chunks / self.chunks

    def result(self, tally: _Tally, seconds: float) -> Assessment:
        portfolio, times = self._portfolio, self._times
        counts = DefaultCounts._make(part.copy() for part in tally.counts or ())
        weights = Weights(counts.paths[0], counts.paths[1], self._mixture.untilted * tally.paths)
        firms = [self._firm(index) for index in range(len(self._loss))]
        for index, firm in enumerate(firms):
            if (error := Z95 * firm.curves.probability.stderr.max()) > ACCURACY:
                law = self._counted_law(weights.shares(np.cumsum(counts.firm[index], axis=0)))
                if law.error.max() < error:
                    firms[index] = firm._replace(
                        curves=curves_of(law, portfolio.firm[index], portfolio.terms, times)
                    )
        chances = np.array([firm.curves.probability.value for firm in firms])
        joint = JointDefaults(counts, weights, self._paired, chances, dict(tally.alone))
        places = dict(zip(self._maturities.tolist(), self._places, strict=True))
        others = DefaultCounts._make(part.copy() for part in tally.copula or ())
        their_weights = Weights(
            others.paths[0], others.paths[1], GaussianCopula.untilted * tally.copula_paths
        )
        plain = Effects.none(portfolio)
        effects = Effects.of(portfolio, np.asarray(tally.payoffs)) if self._even else plain
        products, copula = (
            Products(portfolio, times, counts, weights, effects),
            Products(portfolio, times, others, their_weights, plain),
        )
        return Assessment(
            portfolio,
            tally.paths,
            portfolio.run.seed,
            seconds,
            times,
            places,
            tuple(firms),
            products,
            copula,
            counts,
            joint,
        )

    def _firm(self, index: int) -> FirmResult:
        if index not in self._firms:
            firm, others = self._portfolio.firm[index], (self._portfolio.terms, tuple(self._times.tolist()))
            curves = firm_curves(firm, self._portfolio.jump_rate, *others)
            self._firms[index] = FirmResult(firm.name, curves, firm_curves(without_jumps(firm), 0.0, *others))
        return self._firms[index]

    @cached_property
    def _chances(self) -> Floats:
        return np.array([self._firm(index).curves.probability.value for index in range(len(self._loss))])

    @cached_property
    def _mixture(self) -> TiltMixture:
        return portfolio_mixture(
            self._model, self._kernel, self._maturities, self._chances[:, self._places], self._even
        )

    @cached_property
    def _copula(self) -> GaussianCopula:
        return GaussianCopula(self._portfolio, self._times, self._chances)

    def _no_counts(self, *, paired: bool = True) -> DefaultCounts:
        return DefaultCounts.none(len(self._loss), paired * len(self._paired), len(self._times))

    def _counted_law(self, shares: Floats) -> PassageLaw:
        curves = shares[0], np.gradient(shares[0], self._times).clip(0), Z95 * shares[1]
        cdf, density, error = (np.interp(fine_times(self._times), self._times, curve) for curve in curves)
        return PassageLaw(SIMULATION, cdf, density, error, density_error=error / (self._times[-1] / 40))
