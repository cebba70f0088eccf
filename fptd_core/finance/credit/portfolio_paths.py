"""A portfolio's joint defaults and losses, as a product that averages over paths."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import REPLICATES, SURVIVED, Crossings, Floats, Ints, check_jumps
from fptd_core.estimation import Z95, Weights
from fptd_core.reference import ACCURACY, PassageLaw
from fptd_core.running import PathProduct, bytes_in
from fptd_core.running.importance import FEWEST_AT_ONCE, TiltMixture

from .assessment import MOST_FIRMS_PAIRED, SIMULATION, Assessment, FirmResult
from .firms_alone import EVEN_STEPS, SolvedFirm, standard_times, usual_maturities
from .joint import JointDefaults
from .portfolio import Portfolio, loss_shares
from .products import Products
from .sampling import (
    BasketLegs,
    BasketTerms,
    DefaultCounts,
    Effects,
    GaussianCopula,
    PairSampler,
    PayoffSums,
    count_defaults,
    payoff_sums,
    portfolio_kernel,
    portfolio_mixture,
    portfolio_model,
    sum_legs,
)
from .single_name import curves_of
from .spreads import fine_times

_COPULA_THINNING = 3  # the copula is only a comparison, so it gets one path in this many
_SHARE_OF_A_TILT = 0.02  # of a batch's paths, roughly; they go through the kernel in a call of their own
_STRETCHES_PER_VALUE = 8
_BYTES_PER_TRANCHE = 8 * (REPLICATES + 2)  # in `PayoffSums`


class PortfolioTally(NamedTuple):
    """The sums over a portfolio's paths, and over those of the Gaussian copula beside it."""

    paths: int
    counts: DefaultCounts
    legs: BasketLegs
    payoffs: PayoffSums | None  # under Sobol points
    copula_paths: int
    copula_counts: DefaultCounts
    copula_legs: BasketLegs


class PortfolioPaths(PathProduct[PortfolioTally, Assessment]):
    """Simulates all the firms together. It follows the job that solves for each firm's own curves.

    `expected_paths` sets how finely the common factors are followed. The `maturities` only add times at which
    defaults are summed: the paths, their tilts and their batches do not depend on them.
    """

    largest_target = 1.0
    seconds_per_batch = 2e-3

    _firms: tuple[FirmResult, ...]
    _mixture: TiltMixture
    _copula: GaussianCopula

    def __init__(self, portfolio: Portfolio, maturities: Floats, expected_paths: float) -> None:
        self.portfolio = portfolio
        standard = standard_times(portfolio.horizon)
        self.times = np.union1d(standard, maturities)
        self.maturities = maturities
        self._places = np.searchsorted(self.times, maturities).tolist()
        self.model = portfolio_model(portfolio)
        check_jumps(self.model)
        self._kernel, path_seconds, self._call_seconds = portfolio_kernel(
            portfolio, self.model, expected_paths
        )
        summing_seconds = len(portfolio.firm) * (1.5e-7 + 3e-8 * len(self.model.ends))
        self.seconds_per_path = path_seconds + summing_seconds
        self.least_seconds = self._call_seconds / _SHARE_OF_A_TILT
        self._loss = loss_shares(portfolio)
        self._basket_terms = BasketTerms.of(portfolio)
        self._paired = np.sort(np.argsort(-self._loss, kind="stable")[:MOST_FIRMS_PAIRED])
        # A batch also holds each firm's distance at the end of each stretch.
        self.values_per_path = len(portfolio.firm) * math.ceil(len(self.model.ends) / _STRETCHES_PER_VALUE)
        standard_bytes, all_bytes = (
            bytes_in(DefaultCounts.none(len(portfolio.firm), len(self._paired), len(times)))
            for times in (standard, self.times)
        )
        self.tally_bytes = standard_bytes + _BYTES_PER_TRANCHE * len(portfolio.tranches)
        self.table_bytes = 2 * self.model.factor.nbytes + all_bytes - standard_bytes

    def longest_call(self, paths: int) -> float:
        """The mixture can be interrupted between short pieces of a batch."""
        return self._call_seconds + min(paths, FEWEST_AT_ONCE) * self.seconds_per_path

    def follow(self, earlier: tuple[SolvedFirm, ...]) -> None:
        """Aim the tilts and set up the copula, from each firm's own curves."""
        horizon = self.portfolio.horizon
        self._firms = tuple(solved.result for solved in earlier)
        sobol = self.portfolio.run.sampling == "sobol"
        aims = usual_maturities(horizon)
        chances = _default_probabilities(self._firms)[:, np.searchsorted(self.times, aims)]
        self._mixture = portfolio_mixture(self.model, self._kernel, aims, chances, sobol)
        fine_chances = np.array([solved.fine_chances for solved in earlier])
        self._copula = GaussianCopula(self.portfolio, fine_times(standard_times(horizon)), fine_chances)

    def tally(self, first: int, paths: int) -> PortfolioTally:
        run = self.portfolio.run
        crossings, weights = self._mixture.draw(run.seed, first, paths)
        counts = self._counted(crossings, weights, self._paired)
        replicates = np.zeros(paths, np.int64)
        payoffs = None
        if run.sampling == "sobol":
            replicates = self._mixture.replicates(run.seed, first, paths)
            payoffs = payoff_sums(self.portfolio, crossings.outcome != SURVIVED, weights, replicates)
        legs = self._legs(crossings, weights, replicates)

        copula_paths = -(-paths // _COPULA_THINNING)
        crossings, weights = self._copula.draw(run.seed, first, copula_paths)
        # Each firm's part in the loss is the largest of the sums, and the copula has no use for it.
        copula_counts = self._counted(crossings, weights, self._paired[:0])._replace(by_loss=np.zeros(0))
        copula_legs = self._legs(crossings, weights, np.zeros(copula_paths, np.int64))
        return PortfolioTally(paths, counts, legs, payoffs, copula_paths, copula_counts, copula_legs)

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
        effects, replicate_weights = no_effects, None
        if tally.payoffs is not None:
            effects, replicate_weights = Effects.of(portfolio, tally.payoffs), tally.payoffs.wx[0]
        firms = tuple(self._best_curves(index, tally.counts, weights) for index in range(len(self._firms)))
        return Assessment(
            portfolio=portfolio,
            paths=tally.paths,
            seed=portfolio.run.seed,
            seconds=seconds,
            times=times,
            maturities=dict(zip(self.maturities.tolist(), self._places, strict=True)),
            firms=firms,
            products=Products(portfolio, tally.counts, tally.legs, weights, effects, replicate_weights),
            copula=Products(portfolio, tally.copula_counts, tally.copula_legs, copula_weights, no_effects),
            _counts=tally.counts,
            _joint=JointDefaults(tally.counts, weights, self._paired, _default_probabilities(firms)),
        )

    def pair_sampler(self, paths: int, most_paths: int) -> PairSampler:
        """What samples the pairs that are too rare for a run of `paths`, with up to `most_paths` for each."""
        return PairSampler(
            model=self.model,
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
        count_defaults(crossings, weights, self.times, self._loss, ranks, counts)
        return counts

    def _legs(self, crossings: Crossings, weights: Floats, replicates: Ints) -> BasketLegs:
        legs = BasketLegs.none(self.portfolio)
        sum_legs(crossings, weights, replicates, self._basket_terms, legs)
        return legs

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
        law = PassageLaw(SIMULATION, cdf, density, error, density_error=error / (self.times[-1] / EVEN_STEPS))
        portfolio = self.portfolio
        return solved._replace(curves=curves_of(law, portfolio.firm[index], portfolio.terms, self.times))


def _default_probabilities(firms: tuple[FirmResult, ...]) -> Floats:
    """Each firm's chance of default by each reported time."""
    return np.array([firm.curves.probability.value for firm in firms])
