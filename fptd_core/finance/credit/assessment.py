"""What assessing a portfolio found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import DefaultCounts, Floats, Ints, pair_row
from fptd_core.estimation import FEW, Estimate, Presentable, indicator_correlation, json_of, proportion

from .losses import tail_losses
from .portfolio import Portfolio
from .single_name import Curves

SIMULATION = "the simulation"

_FORMAT_VERSION = 1
_FIGURES = ("probability", "hazard", "zero_spread", "cds_spread")


class FirmResult(NamedTuple):
    """A firm's curves at `Assessment.times`, and what they would be without jumps."""

    name: str
    curves: Curves
    no_jumps: Curves


def loss_shares(portfolio: Portfolio) -> Floats:
    """What each firm's default costs, as a share of the total exposure."""
    exposures = np.array([firm.exposure for firm in portfolio.firm])
    return np.asarray(exposures / exposures.sum() * [1 - firm.recovery for firm in portfolio.firm])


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
    _counts: DefaultCounts
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", self.warnings or tuple(self._own_warnings()))

    def both(self, first: int, second: int, at: int = -1) -> Estimate:
        """The chance that two firms, by index, have both defaulted."""
        return proportion(self._count(first, second, at), self.paths)

    def correlation(self, first: int, second: int, at: int = -1) -> Estimate | None:
        """Their default correlation; None if either defaulted on no path, or on all."""
        one, other = self._count(first, first, at), self._count(second, second, at)
        return indicator_correlation(one, other, self._count(first, second, at), self.paths)

    def too_few(self, first: int, second: int, at: int = -1) -> bool:
        """Whether they both defaulted on too few paths for their correlation to mean much."""
        return self._count(first, second, at) < FEW

    def kth_default(self, k: int, at: int = -1) -> Estimate:
        """The chance of k defaults or more, for k from 1."""
        return proportion(int(self._at_least[k, at]), self.paths)

    def number_of_defaults(self, at: int = -1) -> list[Estimate]:
        """The chances of exactly 0, 1, 2, ... defaults."""
        return [
            proportion(count, self.paths) for count in (-np.diff(self._at_least[:, at], append=0)).tolist()
        ]

    @property
    def expected_loss(self) -> Estimate:
        """By the horizon, as a share of the total exposure. It needs only each firm's own curve."""
        value, stderr = (
            loss_shares(self.portfolio) @ np.array([firm.curves.probability for firm in self.firms])[..., -1]
        )
        return Estimate.normal(float(value), float(stderr))

    @property
    def value_at_risk(self) -> Estimate:
        """The loss that is not exceeded, at the portfolio's confidence."""
        return self._tail[0]

    @property
    def expected_shortfall(self) -> Estimate:
        """The mean loss over the worst paths, those beyond that confidence."""
        return self._tail[1]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Every pair of indices."""
        return list(combinations(range(len(self.firms)), 2))

    def to_dict(self) -> dict[str, Any]:
        """The figures at the maturities, as strict JSON."""
        places, names = list(self.maturities.values()), self.portfolio.names

        def figures(curves: Curves) -> dict[str, Any]:
            return {name: [json_of(getattr(curves, name).at(at)) for at in places] for name in _FIGURES}

        return {
            "version": _FORMAT_VERSION,
            "paths": self.paths,
            "seed": self.seed,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "maturities": list(self.maturities),
            "firms": [
                {
                    "name": f.name,
                    "source": f.curves.source,
                    **figures(f.curves),
                    "no_jumps": figures(f.no_jumps),
                }
                for f in self.firms
            ],
            "pairs": [
                {
                    "names": [names[i], names[j]],
                    "both": [json_of(self.both(i, j, at)) for at in places],
                    "correlation": [json_of(self.correlation(i, j, at)) for at in places],
                    "too_few_paths": [self.too_few(i, j, at) for at in places],
                }
                for i, j in self.pairs
            ],
            "number_of_defaults": list(map(json_of, self.number_of_defaults())),
            "kth_default": [
                [json_of(self.kth_default(k + 1, at)) for at in places] for k in range(len(names))
            ],
            "confidence": self.portfolio.confidence,
            **{
                name: json_of(getattr(self, name))
                for name in ("expected_loss", "value_at_risk", "expected_shortfall")
            },
        }

    @cached_property
    def _both(self) -> Ints:
        return np.cumsum(self._counts.both, axis=1)

    @cached_property
    def _at_least(self) -> Ints:
        return np.vstack([np.full(len(self.times), self.paths), np.cumsum(self._counts.kth, axis=1)])

    @cached_property
    def _tail(self) -> tuple[Estimate, Estimate]:
        return tail_losses(self._counts.losses, self.portfolio.confidence, loss_shares(self.portfolio))

    def _count(self, first: int, second: int, at: int) -> int:
        return int(self._both[pair_row(first, second), at])

    def _own_warnings(self) -> Iterator[str]:
        for firm, found in zip(self.portfolio.firm, self.firms, strict=True):
            if firm.assets <= 1:
                yield f'"{firm.name}" has assets at or below its default point, so it is in default already.'
            elif firm.volatility >= 2 or max(abs(firm.drift), abs(firm.barrier_growth)) >= 1:
                yield f'"{firm.name}" has a volatility, drift or growth of 100% or more. For 3%, write 0.03.'
            elif found.curves.source == SIMULATION:
                yield f'The solver cannot reach its accuracy for "{firm.name}", so its curves are simulated.'
        if thin := [pair for pair in self.pairs if self.too_few(*pair)]:
            one, other = (self.firms[index].name for index in thin[0])
            more = f", and so did {len(thin) - 1:,} more of the pairs" if len(thin) > 1 else ""
            yield (
                f'Too few paths for some joint figures: "{one}" and "{other}" both defaulted on fewer than '
                f"{FEW} of {self.paths:,} paths{more}."
            )
        if self.paths < (needed := math.ceil(10 * FEW / (1 - self.portfolio.confidence) - 1e-3)):
            yield f"Too few paths for VaR and expected shortfall at this confidence: take {needed:,} or more."
