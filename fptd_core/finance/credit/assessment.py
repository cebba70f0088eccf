"""What assessing a portfolio found."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import FEW, Curve, Estimate, estimate_of, json_fields, json_of
from fptd_core.model import InputError
from fptd_core.presentable import Presentable

from .joint import JointDefaults, PairFigures
from .losses import Losses
from .portfolio import Portfolio, loss_shares
from .products import Products
from .sampling import MOST_FIRMS_PAIRED_ALONE, DefaultCounts, RarePair
from .single_name import Curves

SIMULATION = "the simulation"

MOST_FIRMS_PAIRED = 125

_POOR = 3 * FEW  # an effective sample
_NEGLIGIBLE = 1e-60
_FORMAT_VERSION = 1
_MOST_ESTIMATES = 1_300_000  # in the JSON, which then takes about 1 GB to write
_ESTIMATES_PER_FIRM, _ESTIMATES_PER_PAIR = 9, 4  # at each maturity
_FIGURES = ("probability", "hazard", "zero_spread", "cds_spread")


class FirmResult(NamedTuple):
    """A firm's curves at `Assessment.times`, and what they would be without jumps."""

    name: str
    curves: Curves
    no_jumps: Curves


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Presentable):
    """Each firm's curves, and the firms' defaults taken together.

    Methods take firms by their indices. `at` is an index into `times`, by default the horizon's.
    """

    portfolio: Portfolio
    paths: int
    seed: int
    seconds: float
    times: Floats  # from 0 to the horizon
    maturities: dict[float, int]  # the times to tabulate, each with its place in `times`
    firms: tuple[FirmResult, ...]
    products: Products  # baskets and tranches
    copula: Products  # those products under a Gaussian copula on the same curves
    _counts: DefaultCounts
    _joint: JointDefaults
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", self.warnings or tuple(self._own_warnings()))

    def with_rare_pairs(self, rare_pairs: Mapping[tuple[int, int], RarePair]) -> "Assessment":
        """The assessment with the samples that some pairs got of their own."""
        return replace(self, _joint=self._joint.with_rare_pairs(rare_pairs), warnings=())

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The pairs of indices that are reported: those among the 125 firms that can lose most."""
        return self._joint.pairs

    def pair_figures(self, at: int = -1) -> PairFigures:
        """The figures of all `pairs` at once, as arrays."""
        return self._joint.of_all_pairs(at)

    def pair_curves(self, first: int, second: int) -> PairFigures:
        """The figures of one pair at all `times`."""
        return self._joint.at_all_times(self._joint.place(first, second))

    def both(self, first: int, second: int, at: int = -1) -> Estimate:
        """The chance that two firms, by index, have both defaulted."""
        if first == second:
            return Estimate(*self._joint.weights.shares(self._defaults_of(first, at)).tolist())
        return Estimate(*self.pair_figures(at).both[:, self._joint.place(first, second)].tolist())

    def correlation(self, first: int, second: int, at: int = -1) -> Estimate | None:
        """Two firms' default correlation; None if either is sure to default, or sure not to."""
        if first == second:
            return Estimate.exact(1.0) if 0 < self.both(first, first, at).value < 1 else None
        return estimate_of(self.pair_figures(at).correlation[:, self._joint.place(first, second)])

    def conditional(self, firm: int, given: int, at: int = -1) -> Estimate | None:
        """The chance that a firm has defaulted, given that another has; None if that one cannot."""
        chance = self.firms[given].curves.probability.value[at]
        if not chance:
            return None
        return Estimate(*(min(float(x / chance), 1.0) for x in astuple(self.both(firm, given, at))))

    def too_few(self, first: int, second: int, at: int = -1) -> bool:
        """Whether two firms both defaulted on too few paths for their figures to be more than bounds."""
        if first == second:
            return not self._joint.weights.trusted(self._defaults_of(first, at))
        return bool(self.pair_figures(at).too_few[self._joint.place(first, second)])

    def kth_default(self, k: int, at: int = -1) -> Estimate:
        """The chance of k defaults or more, for k from 1."""
        return Estimate(*self._kth[:, k, at].tolist())

    def number_of_defaults(self, at: int = -1) -> list[Estimate]:
        """The chances of exactly 0, 1, 2, ... defaults."""
        weights = self._joint.weights
        at_least = self._at_least[:, at]
        sums = np.abs(np.diff(at_least, axis=0, append=0).clip(max=0))
        # Exactly k is k or more, less k + 1 or more, so its error is at most the sum of theirs.
        errors = np.append(np.sqrt(self._effects[:, at] * weights.variance(at_least)), 0)
        effects = np.minimum((errors[:-1] + errors[1:]) ** 2 / np.maximum(weights.variance(sums), 1e-300), 1)
        exactly = weights.shares(sums, effects)
        exactly[1:] = np.minimum(exactly[1:], self._kth[3, :, at])
        some, stderr, low, high = self._kth[:, 1, at]
        exactly[:, 0] = 1 - some, stderr, 1 - high, 1 - low  # so its error allows for unseen defaults too
        return list(map(Estimate, *exactly.tolist()))

    @cached_property
    def value_at_risk(self) -> Estimate:
        """The loss that is not exceeded, at the portfolio's confidence."""
        return self._losses.value_at_risk(self.portfolio.confidence)

    @cached_property
    def expected_shortfall(self) -> Estimate:
        """The mean loss over the worst paths, those beyond that confidence."""
        return self._losses.expected_shortfall(self.portfolio.confidence)

    @cached_property
    def shortfall_contributions(self) -> list[Estimate]:
        """Each firm's part of the expected shortfall."""
        return self._losses.contributions(self.portfolio.confidence)

    @cached_property
    def loss_tail(self) -> Curve:
        """The chance of losing at least each of some shares of the exposure, by the horizon."""
        return self._losses.tail()

    @property
    def expected_loss(self) -> Estimate:
        """The mean loss by the horizon, as a share of the total exposure. It needs no paths."""
        at_horizon = np.array([firm.curves.probability for firm in self.firms])[..., -1]
        value, stderr = loss_shares(self.portfolio) @ at_horizon
        return Estimate.normal(float(value), float(stderr))

    def to_dict(self) -> dict[str, Any]:
        """The figures at the maturities, as strict JSON. Raises `InputError` if they are too many."""
        places = list(self.maturities.values())
        self._check_json_size()
        firms = zip(self.firms, self.shortfall_contributions, strict=True)
        ranks = range(1, len(self.firms) + 1)
        return {
            "version": _FORMAT_VERSION,
            **json_fields(self, "paths", "seed"),
            "sampling": self.portfolio.run.sampling,
            **json_fields(self, "seconds", "warnings"),
            "maturities": list(self.maturities),
            "firms": [_firm_to_dict(firm, contribution, places) for firm, contribution in firms],
            "pairs": [self._pair_to_dict(*pair, places) for pair in self.pairs],
            "number_of_defaults": list(map(json_of, self.number_of_defaults())),
            "kth_default": [[json_of(self.kth_default(k, at)) for at in places] for k in ranks],
            **json_fields(self, "loss_tail"),
            **json_fields(self.portfolio, "tranches"),
            **self.products.to_dict(),
            "gaussian_copula": self.copula.to_dict(),
            **json_fields(self.portfolio, "measure", "confidence"),
            **json_fields(self, "expected_loss", "value_at_risk", "expected_shortfall"),
        }

    def _check_json_size(self) -> None:
        estimates = _ESTIMATES_PER_FIRM * len(self.firms) + _ESTIMATES_PER_PAIR * len(self.pairs)
        most = _MOST_ESTIMATES // estimates
        if len(self.maturities) > most:
            raise InputError(
                f"the JSON of {len(self.firms):,} firms holds at most {most:,} maturities, got "
                f"{len(self.maturities):,}: ask for fewer, or save the curves as CSV",
                ("maturities",),
            )

    def _pair_to_dict(self, i: int, j: int, places: list[int]) -> dict[str, Any]:
        return {
            "names": [self.firms[i].name, self.firms[j].name],
            "both": [json_of(self.both(i, j, at)) for at in places],
            "correlation": [json_of(self.correlation(i, j, at)) for at in places],
            "first_given_second": [json_of(self.conditional(i, j, at)) for at in places],
            "second_given_first": [json_of(self.conditional(j, i, at)) for at in places],
            "too_few_paths": [self.too_few(i, j, at) for at in places],
        }

    def _defaults_of(self, firm: int, at: int) -> Floats:
        """The sums of the weights of the paths on which a firm has defaulted."""
        return np.asarray(np.cumsum(self._counts.firm[firm], axis=0)[at])

    @cached_property
    def _at_least(self) -> Floats:
        """The sums of the weights of the paths with k defaults or more: (k from 0, times, 2)."""
        everything = np.broadcast_to(self._counts.paths, (1, len(self.times), 2))
        return np.concatenate([everything, np.cumsum(self._counts.kth, axis=1)])

    @cached_property
    def _effects(self) -> Floats:
        """The design effects of Sobol points on the chances of k defaults or more."""
        first_few = self.products.effects.defaults
        effects = np.ones(self._at_least.shape[:2])
        effects[1 : len(first_few) + 1, -1] = first_few
        return effects

    @cached_property
    def _kth(self) -> Floats:
        """The estimates of the chance of k defaults or more: (4, k from 0, times)."""
        estimates = self._joint.weights.shares(self._at_least, self._effects)
        # An upper limit on k defaults by some time also holds for an earlier time, and for more defaults.
        limits = np.minimum.accumulate(estimates[3, :, ::-1], axis=1)[:, ::-1]
        limits = np.minimum.accumulate(limits, axis=0)
        estimates[1:] = np.minimum(estimates[1:], np.maximum(limits, estimates[0]))
        return estimates

    @cached_property
    def _losses(self) -> Losses:
        return Losses(self._counts, self._joint.weights, loss_shares(self.portfolio))

    def _own_warnings(self) -> Iterator[str]:
        for firm, result in zip(self.portfolio.firm, self.firms, strict=True):
            if firm.in_default:
                yield f'"{firm.name}" has assets at or below its default point, so it is in default already.'
            elif firm.volatility >= 2 or max(abs(firm.drift), abs(firm.barrier_growth)) >= 1:
                yield f'"{firm.name}" has a volatility, drift or growth of 100% or more. For 3%, write 0.03.'
            elif result.curves.source == SIMULATION:
                yield f'The solver cannot reach its accuracy for "{firm.name}", so its curves are simulated.'
        if self.portfolio.jump_rate and not any(firm.jumps for firm in self.portfolio.firm):
            yield (
                "The shared jump rate has no effect, since no firm has jumps: give them a jump mean and std."
            )
        if len(self.firms) > MOST_FIRMS_PAIRED:
            yield f"Pairs are reported among the {MOST_FIRMS_PAIRED} firms whose default would cost most."
        yield from self._thin_pairs()
        beyond = self._losses.paths_beyond(self.portfolio.confidence)
        if beyond < 10 * FEW:
            needed = math.ceil(self.paths * 10 * FEW / max(beyond, 1))
            yield f"Too few paths for VaR and expected shortfall at this confidence: take {needed:,} or more."

    def _thin_pairs(self) -> Iterator[str]:
        """A warning of the pairs that too few paths carry, at the longest maturity that has any."""
        chances = np.array([firm.curves.probability.value for firm in self.firms])
        for maturity, at in reversed(self.maturities.items()):
            possible = chances[self._joint.firsts, at] * chances[self._joint.seconds, at] > _NEGLIGIBLE
            samples = self._joint.effective_sample(np.arange(len(possible)), at)
            thin = np.flatnonzero((samples < _POOR) & possible)
            if len(thin):
                one, other = (self.firms[index].name for index in self.pairs[thin[0]])
                more = f", as for {len(thin) - 1:,} more of the pairs" if len(thin) > 1 else ""
                alone = f" Among up to {MOST_FIRMS_PAIRED_ALONE} firms, each rare pair gets paths of its own."
                remedy = alone if len(self.firms) > MOST_FIRMS_PAIRED_ALONE else ""
                yield (
                    f'Too few paths for some joint figures: the effective sample of "{one}" and "{other}" at '
                    f"{maturity:g} y is below {_POOR}{more}.{remedy}"
                )
                return


def _firm_to_dict(firm: FirmResult, contribution: Estimate, places: list[int]) -> dict[str, Any]:
    def figures(curves: Curves) -> dict[str, Any]:
        return {name: [json_of(getattr(curves, name).at(at)) for at in places] for name in _FIGURES}

    return {
        "name": firm.name,
        "source": firm.curves.source,
        **figures(firm.curves),
        "no_jumps": figures(firm.no_jumps),
        "shortfall_contribution": contribution.to_dict(),
    }
