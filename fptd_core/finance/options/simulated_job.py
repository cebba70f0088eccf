"""Pricing an option by simulation, as a job of chunks."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Curve, Estimate
from fptd_core.running import PathProduct

from .greeks import BUMP_BIAS, greeks, greeks_stencil
from .hit import hit_of
from .option import Option
from .quote import Quote, contract_warnings
from .solved_job import same_variance_price, solved_price
from .sweep_points import sweep_points
from .valuation import Stencil, Valuation

# Of each chunk's paths, the share that each valuation gets: the price itself matters most.
_SHARES = {"price": 1.0, "greeks": 1 / 4, "no_jumps": 1 / 4, "by_spot": 1 / 48, "by_barrier": 1 / 48}
_LEAST_PATHS = 32
_FEW_PATHS = 5000  # a sweep then has about 100
_REFERENCE_UNKNOWNS = 150


class _Tally(NamedTuple):
    sums: dict[str, Floats]
    hit: Any
    paths: int


class SimulatedJob(PathProduct[_Tally, Quote]):
    def __init__(self, option: Option) -> None:
        self._option, self._hit = option, hit_of(option)
        self._spots, self._barriers = sweep_points(option)
        plain = option.model_copy(update={"jump_rate": 0.0, "jump": None})
        self._valuations = {
            "price": Valuation(option, Stencil.prices(option)),
            "greeks": Valuation(option, greeks_stencil(option)),
            "no_jumps": Valuation(plain, Stencil.prices(plain)),
            "by_spot": Valuation(option, Stencil.prices(option, spot=self._spots)),
            "by_barrier": Valuation(option, Stencil.prices(option, barrier=self._barriers)),
        }
        per_path = 1e-8 + self._hit.seconds_per_path
        per_path += sum(_SHARES[name] * v.seconds_per_path for name, v in self._valuations.items())
        self.seconds_per_path = per_path

    def largest_error(self, tally: _Tally) -> float:
        return self._valuations["price"].prices(tally.sums["price"])[0].stderr

    @cached_property
    def _reference(self) -> Estimate:
        return solved_price(self._option, _REFERENCE_UNKNOWNS)

    @cached_property
    def _same_variance(self) -> Estimate:
        return same_variance_price(self._option)

    def tally(self, first: int, paths: int) -> _Tally:
        sums = {}
        for name, valuation in self._valuations.items():
            share = min(paths, max(math.ceil(_SHARES[name] * paths), 0 if first else _LEAST_PATHS))
            sums[name] = valuation.sums(
                self._option.run.seed, first, share if valuation.seconds_per_path else 0
            )
        return _Tally(sums, self._hit.tally(first, paths), paths)

    def result(self, tally: _Tally, seconds: float) -> Quote:
        option, valuations = self._option, self._valuations
        prices = {name: v.prices(tally.sums[name]) for name, v in valuations.items() if name != "greeks"}
        rest, stderr = valuations["greeks"].simulated_part(tally.sums["greeks"])
        delta, gamma, vega = greeks(option, rest, np.hypot(stderr, BUMP_BIAS * rest))
        chance, density = self._hit.read(tally.hit)
        warnings = [*contract_warnings(option, gamma), *disagreement(prices["price"][0], self._reference)]
        if tally.paths < _FEW_PATHS and valuations["price"].seconds_per_path:
            warnings.append(
                f"With under {_FEW_PATHS:,} paths, the greeks' and sweeps' error bars may be too small."
            )
        return Quote(
            option=option,
            paths=tally.paths,
            seed=option.run.seed,
            seconds=seconds,
            warnings=tuple(warnings),
            reference=self._reference,
            price=prices["price"][0],
            vanilla=valuations["price"].vanillas()[0],
            no_jump_price=prices["no_jumps" if option.jump_rate else "price"][0],
            same_variance_price=self._same_variance if option.jump_rate else prices["price"][0],
            hit_probability=chance,
            delta=delta,
            gamma=gamma,
            vega=vega,
            hit_density=density,
            by_spot=Curve.of(self._spots, prices["by_spot"]),
            vanilla_by_spot=Curve.of(self._spots, valuations["by_spot"].vanillas()),
            by_barrier=Curve.of(self._barriers, prices["by_barrier"]),
            sampling="sobol" if self._hit.even else "plain",
        )


def disagreement(simulated: Estimate, solved: Estimate) -> Iterator[str]:
    """A warning if the two methods part."""
    if abs(gap := simulated.gap(solved) or 0) > 4:
        yield (
            f"The solver gives {solved.text(digits=5)}, which is {abs(gap):.0f} standard errors away: the "
            "price rests on paths too rare for this many, so the simulation's error bars are too small."
        )
