"""A portfolio's joint defaults and losses, as a product that averages over paths."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import SURVIVED, Crossings, Floats, Ints, check_jumps
from fptd_core.estimation import Z95, Weights
from fptd_core.reference import ACCURACY, PassageLaw
from fptd_core.running import PathProduct, bytes_in
from fptd_core.running.importance import TiltMixture

from .assessment import MOST_FIRMS_PAIRED, SIMULATION, Assessment, FirmResult
from .joint import JointDefaults
from .portfolio import Portfolio, loss_shares
from .products import Products
from .sampling import (
    DefaultCounts,
    Effects,
    GaussianCopula,
    PairSampler,
    count_defaults,
    payoff_sums,
    portfolio_kernel,
    portfolio_mixture,
    portfolio_model,
)
from .single_name import curves_of
from .spreads import fine_times

_EVEN_STEPS = 40
_SHARES_OF_HORIZON = np.concatenate(
    [[0, 1 / 640, 1 / 320, 1 / 160, 1 / 80, 3 / 80], np.arange(1, _EVEN_STEPS + 1) / _EVEN_STEPS]
)
_COPULA_THINNING = 3  # the copula is only a comparison, so it gets one path in this many


class PortfolioTally(NamedTuple):
    """The sums over a portfolio's paths, and over those of the Gaussian copula beside it."""

    paths: int
    counts: DefaultCounts
    payoffs: Floats | None  # of the baskets and tranches by replicate, under Sobol points
    copula_paths: int
    copula_counts: DefaultCounts


class PortfolioPaths(PathProduct[PortfolioTally, Assessment]):
    """Simulates all the firms together. It follows the job that solves for each firm's own curves.

    `expected_paths` sets how fine the grid of the common factors must be.
    """

    largest_target = 1.0
    seconds_per_batch = 2e-3

    _firms: tuple[FirmResult, ...]
    _mixture: TiltMixture
    _copula: GaussianCopula

    def __init__(self, portfolio: Portfolio, maturities: Floats, expected_paths: float) -> None:
        self.portfolio = portfolio
        self.times = np.union1d(portfolio.horizon * _SHARES_OF_HORIZON, maturities)
        self._maturities = maturities
        self._places = np.searchsorted(self.times, maturities).tolist()
        self._model = portfolio_model(portfolio)
        check_jumps(self._model)
        self._kernel, self.seconds_per_path = portfolio_kernel(portfolio, self._model, expected_paths)
        self._loss = loss_shares(portfolio)
        self._severity = np.array([1 - firm.recovery for firm in portfolio.firm])
        self._paired = np.sort(np.argsort(-self._loss, kind="stable")[:MOST_FIRMS_PAIRED])
        self.values_per_path = len(portfolio.firm)
        self.tally_bytes = bytes_in(
            DefaultCounts.none(len(portfolio.firm), len(self._paired), len(self.times))
        )
        self.table_bytes = 2 * self._model.factor.nbytes

    def follow(self, earlier: tuple[FirmResult, ...]) -> None:
        """Aim the tilts and set up the copula, from each firm's own curves."""
        self._firms = earlier
        chances = _default_probabilities(earlier)
        sobol = self.portfolio.run.sampling == "sobol"
        at_maturities = chances[:, self._places]
        self._mixture = portfolio_mixture(self._model, self._kernel, self._maturities, at_maturities, sobol)
        self._copula = GaussianCopula(self.portfolio, self.times, chances)

    def tally(self, first: int, paths: int) -> PortfolioTally:
        run = self.portfolio.run
        crossings, weights = self._mixture.draw(run.seed, first, paths)
        counts = self._counted(crossings, weights, self._paired)
        payoffs = None
        if run.sampling == "sobol":
            replicates = self._mixture.replicates(run.seed, first, paths)
            payoffs = payoff_sums(self.portfolio, crossings.outcome != SURVIVED, weights, replicates)
        copula_paths = -(-paths // _COPULA_THINNING)
        copula_counts = self._counted(*self._copula.draw(run.seed, first, copula_paths), self._paired[:0])
        # Each firm's part in the loss is the largest of the sums, and the copula has no use for it.
        copula_counts = copula_counts._replace(by_loss=np.zeros(0))
        return PortfolioTally(paths, counts, payoffs, copula_paths, copula_counts)

    def largest_error(self, tally: PortfolioTally) -> float:
        assessment = self.result(tally, 0.0)
        figures = [
            *(assessment.kth_default(k + 1) for k in range(len(self._firms))),
            *assessment.number_of_defaults(),
            *assessment.products.tranche_losses,
            assessment.expected_shortfall,
        ]
        of_pairs = assessment.pair_figures().both[1]
        return float(of_pairs.max(initial=max(figure.stderr for figure in figures)))

    def result(self, tally: PortfolioTally, seconds: float) -> Assessment:
        portfolio, times = self.portfolio, self.times
        weights = tally.counts.weights(self._mixture.untilted * tally.paths)
        copula_weights = tally.copula_counts.weights(self._copula.untilted * tally.copula_paths)
        no_effects = Effects.none(portfolio)
        effects = no_effects if tally.payoffs is None else Effects.of(portfolio, tally.payoffs)
        firms = tuple(self._best_curves(index, tally.counts, weights) for index in range(len(self._firms)))
        return Assessment(
            portfolio=portfolio,
            paths=tally.paths,
            seed=portfolio.run.seed,
            seconds=seconds,
            times=times,
            maturities=dict(zip(self._maturities.tolist(), self._places, strict=True)),
            firms=firms,
            products=Products(portfolio, times, tally.counts, weights, effects),
            copula=Products(portfolio, times, tally.copula_counts, copula_weights, no_effects),
            _counts=tally.counts,
            _joint=JointDefaults(tally.counts, weights, self._paired, _default_probabilities(firms)),
        )

    def pair_sampler(self, paths: int, most_paths: int) -> PairSampler:
        """What samples the pairs that are too rare for a run of `paths`, with up to `most_paths` for each."""
        return PairSampler(
            model=self._model,
            times=self.times,
            places=self._places,
            chances=_default_probabilities(self._firms),
            seed=self.portfolio.run.seed,
            most_paths=most_paths,
            counted_paths=self._mixture.untilted * paths,
        )

    def _counted(self, crossings: Crossings, weights: Floats, paired: Ints) -> DefaultCounts:
        ranks = np.full(len(self._loss), -1)
        ranks[paired] = range(len(paired))
        counts = DefaultCounts.none(len(self._loss), len(paired), len(self.times))
        count_defaults(crossings, weights, self.times, self._loss, self._severity, ranks, counts)
        return counts

    def _best_curves(self, index: int, counts: DefaultCounts, weights: Weights) -> FirmResult:
        """A firm's curves from the solver, or from the paths if the solver fell short and they are better."""
        solved = self._firms[index]
        solver_error = Z95 * solved.curves.probability.stderr.max()
        if solver_error <= ACCURACY:
            return solved
        chances, stderr, _, _ = weights.shares(np.cumsum(counts.firm[index], axis=0))
        if not Z95 * stderr.max() < solver_error:
            return solved
        fine = fine_times(self.times)
        cdf = np.interp(fine, self.times, chances)
        density = np.interp(fine, self.times, np.gradient(chances, self.times).clip(0))
        error = np.interp(fine, self.times, Z95 * stderr)
        law = PassageLaw(
            SIMULATION, cdf, density, error, density_error=error / (self.times[-1] / _EVEN_STEPS)
        )
        portfolio = self.portfolio
        return solved._replace(curves=curves_of(law, portfolio.firm[index], portfolio.terms, self.times))


def _default_probabilities(firms: tuple[FirmResult, ...]) -> Floats:
    """Each firm's chance of default by each reported time."""
    return np.array([firm.curves.probability.value for firm in firms])
