"""What assessing a portfolio found."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import FEW, Curve, Estimate, Presentable, estimate_of, json_of, trusted

from .default_counts import DefaultCounts
from .joint import JointDefaults, PairFigures
from .losses import Losses
from .portfolio import Portfolio, loss_shares
from .products import Products
from .rare_pairs import MOST_FIRMS_PAIRED_ALONE
from .single_name import Curves

SIMULATION = "the simulation"

MOST_FIRMS_PAIRED = 125

_POOR = 3 * FEW  # an effective sample
_NEGLIGIBLE = 1e-60
_FORMAT_VERSION = 1
_FIGURES = ("probability", "hazard", "zero_spread", "cds_spread")


class FirmResult(NamedTuple):
    """A firm's curves at `Assessment.times`, and what they would be without jumps."""

    name: str
    curves: Curves
    no_jumps: Curves


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Presentable):
    """Each firm's curves, and the firms' defaults taken together. `at` is an index into `times`."""

    portfolio: Portfolio
    paths: int
    seed: int
    seconds: float
    times: Floats  # from 0 to the horizon
    maturities: dict[float, int]  # those to tabulate, each with its place in `times`
    firms: tuple[FirmResult, ...]
    products: Products  # baskets and tranches
    copula: Products  # the same under a Gaussian copula on the same curves
    _counts: DefaultCounts
    _joint: JointDefaults
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", self.warnings or tuple(self._own_warnings()))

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
            return self._share(np.cumsum(self._counts.firm[first], axis=0)[at])
        return Estimate(*self.pair_figures(at).both[:, self._joint.place(first, second)].tolist())

    def correlation(self, first: int, second: int, at: int = -1) -> Estimate | None:
        """Their default correlation; None if either is sure to default, or not to."""
        if first == second:
            return Estimate.exact(1.0) if 0 < self.both(first, first, at).value < 1 else None
        return estimate_of(self.pair_figures(at).correlation[:, self._joint.place(first, second)])

    def conditional(self, firm: int, given: int, at: int = -1) -> Estimate | None:
        """The chance that a firm has defaulted, given that another has; None if that one cannot."""
        if not (chance := self.firms[given].curves.probability.value[at]):
            return None
        return Estimate(*(min(float(x / chance), 1.0) for x in astuple(self.both(firm, given, at))))

    def too_few(self, first: int, second: int, at: int = -1) -> bool:
        """Whether they both defaulted on too few paths for their figures to be more than bounds."""
        if first == second:
            return not trusted(np.cumsum(self._counts.firm[first], axis=0)[at])
        return bool(self.pair_figures(at).too_few[self._joint.place(first, second)])

    def kth_default(self, k: int, at: int = -1) -> Estimate:
        """The chance of k defaults or more, for k from 1."""
        return Estimate(*self._kth[:, k, at].tolist())

    def number_of_defaults(self, at: int = -1) -> list[Estimate]:
        """The chances of exactly 0, 1, 2, ... defaults."""
        weights, at_least = self._joint.weights, self._at_least[:, at]
        sums = -np.diff(at_least, axis=0, append=0).clip(max=0) + 0.0
        # Exactly k is k or more, less k + 1 or more, so its error is at most the sum of theirs.
        errors = np.append(np.sqrt(self._effects[:, at] * weights.variance(at_least)), 0)
        effects = np.minimum((errors[:-1] + errors[1:]) ** 2 / np.maximum(weights.variance(sums), 1e-300), 1)
        exactly = weights.shares(sums, effects)
        exactly[1:] = np.minimum(exactly[1:], self._kth[3, :, at])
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
        """By the horizon, as a share of the total exposure. It needs only each firm's own curve."""
        value, stderr = (
            loss_shares(self.portfolio) @ np.array([firm.curves.probability for firm in self.firms])[..., -1]
        )
        return Estimate.normal(float(value), float(stderr))

    def to_dict(self) -> dict[str, Any]:
        """The figures at the maturities, as strict JSON."""
        places, names = list(self.maturities.values()), self.portfolio.names

        def figures(curves: Curves) -> dict[str, Any]:
            return {name: [json_of(getattr(curves, name).at(at)) for at in places] for name in _FIGURES}

        return {
            "version": _FORMAT_VERSION,
            "paths": self.paths,
            "seed": self.seed,
            "sampling": self.portfolio.run.sampling,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "maturities": list(self.maturities),
            "firms": [
                {
                    "name": f.name,
                    "source": f.curves.source,
                    **figures(f.curves),
                    "no_jumps": figures(f.no_jumps),
                    "shortfall_contribution": part.to_dict(),
                }
                for f, part in zip(self.firms, self.shortfall_contributions, strict=True)
            ],
            "pairs": [
                {
                    "names": [names[i], names[j]],
                    "both": [json_of(self.both(i, j, at)) for at in places],
                    "correlation": [json_of(self.correlation(i, j, at)) for at in places],
                    "first_given_second": [json_of(self.conditional(i, j, at)) for at in places],
                    "second_given_first": [json_of(self.conditional(j, i, at)) for at in places],
                    "too_few_paths": [self.too_few(i, j, at) for at in places],
                }
                for i, j in self.pairs
            ],
            "number_of_defaults": list(map(json_of, self.number_of_defaults())),
            "kth_default": [
                [json_of(self.kth_default(k + 1, at)) for at in places] for k in range(len(names))
            ],
            "loss_tail": self.loss_tail.to_dict(),
            "tranches": list(self.portfolio.tranches),
            **self.products.to_dict(),
            "gaussian_copula": self.copula.to_dict(),
            "measure": self.portfolio.measure,
            "confidence": self.portfolio.confidence,
            **{
                name: json_of(getattr(self, name))
                for name in ("expected_loss", "value_at_risk", "expected_shortfall")
            },
        }

    def _share(self, sums: Floats) -> Estimate:
        return Estimate(*self._joint.weights.shares(sums).tolist())

    @cached_property
    def _at_least(self) -> Floats:
        everything = np.broadcast_to(self._counts.paths, (1, len(self.times), 2))
        return np.concatenate([everything, np.cumsum(self._counts.kth, axis=1)])

    @cached_property
    def _effects(self) -> Floats:
        """Of Sobol points, on the chances in `_at_least`."""
        effects, baskets = np.ones(self._at_least.shape[:2]), self.products.effects.baskets
        effects[1 : len(baskets) + 1, -1] = baskets
        return effects

    @cached_property
    def _kth(self) -> Floats:
        """A bound on k defaults also bounds any more, and any sooner."""
        found = self._joint.weights.shares(self._at_least, self._effects)
        bound = np.minimum.accumulate(np.minimum.accumulate(found[3, :, ::-1], axis=1)[:, ::-1], axis=0)
        found[1:] = np.minimum(found[1:], np.maximum(bound, found[0]))
        return found

    @cached_property
    def _losses(self) -> Losses:
        return Losses(self._counts, self._joint.weights, loss_shares(self.portfolio))

    def _own_warnings(self) -> Iterator[str]:
        for firm, found in zip(self.portfolio.firm, self.firms, strict=True):
            if firm.in_default:
                yield f'"{firm.name}" has assets at or below its default point, so it is in default already.'
            elif firm.volatility >= 2 or max(abs(firm.drift), abs(firm.barrier_growth)) >= 1:
                yield f'"{firm.name}" has a volatility, drift or growth of 100% or more. For 3%, write 0.03.'
            elif found.curves.source == SIMULATION:
                yield f'The solver cannot reach its accuracy for "{firm.name}", so its curves are simulated.'
        if self.portfolio.jump_rate and not any(firm.jumps for firm in self.portfolio.firm):
            yield (
                "The shared jump rate has no effect, since no firm has jumps: give them a jump mean and std."
            )
        if len(self.firms) > MOST_FIRMS_PAIRED:
            yield f"Pairs are reported among the {MOST_FIRMS_PAIRED} firms whose default would cost most."
        yield from self._thin_pairs()
        if (beyond := self._losses.paths_beyond(self.portfolio.confidence)) < 10 * FEW:
            needed = math.ceil(self.paths * 10 * FEW / max(beyond, 1))
            yield f"Too few paths for VaR and expected shortfall at this confidence: take {needed:,} or more."

    def _thin_pairs(self) -> Iterator[str]:
        """At the longest maturity that has any, among those who can both default."""
        chances = np.array([firm.curves.probability.value for firm in self.firms])
        for maturity, at in reversed(self.maturities.items()):
            possible = chances[self._joint.firsts, at] * chances[self._joint.seconds, at] > _NEGLIGIBLE
            samples = self._joint.effective_sample(np.arange(len(possible)), at)
            if len(thin := np.flatnonzero((samples < _POOR) & possible)):
                one, other = (self.firms[index].name for index in self.pairs[thin[0]])
                more = f", as for {len(thin) - 1:,} more of the pairs" if len(thin) > 1 else ""
                alone = f" Among up to {MOST_FIRMS_PAIRED_ALONE} firms, each rare pair gets paths of its own."
                remedy = alone if len(self.firms) > MOST_FIRMS_PAIRED_ALONE else ""
                yield (
                    f'Too few paths for some joint figures: the effective sample of "{one}" and "{other}" at '
                    f"{maturity:g} y is below {_POOR}{more}.{remedy}"
                )
                return
