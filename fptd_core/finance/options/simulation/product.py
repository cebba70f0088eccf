"""An option's whole quote by simulation, as a product that averages over paths."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fptd_core.estimation import Curve, Estimate, Means
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.quote import Quote, contract_warnings
from fptd_core.finance.options.solver import price_without_jumps, same_variance_price, solved_price
from fptd_core.finance.options.valuation import (
    BUMP_BIAS,
    Stencil,
    barrier_sweep,
    closed_form_greeks,
    greeks_stencil,
    spot_sweep,
)
from fptd_core.running import PathProduct, thinned

from .figures import SimulatedFigures
from .hit import hit_simulation

# The price matters most, and greeks and sweeps cost many contracts a path. So they get one path in this many.
_GREEKS_THINNING = 4
_SWEEPS_THINNING = 48
_FEW_PATHS = 5000  # a sweep then has about 100

_DISAGREEMENT = 4  # standard errors between the simulation and the solver
_THINLY_CARRIED = 0.05  # a relative error above which a skewed payoff has been seen to outrun its error bar
_SECONDS_PER_PATH = 1e-8  # even if all has a closed form


class OptionTally(NamedTuple):
    """The sums behind a simulated quote. A part is None if it has a closed form."""

    paths: int
    price: Means | None
    greeks: Means | None
    by_spot: Means | None
    by_barrier: Means | None
    hit: Any


class SimulatedOption(PathProduct[OptionTally, Quote]):
    """Prices an option by survival weighting. A target error is about the price."""

    values_per_path = 16
    tally_bytes = 2**19

    def __init__(self, option: Option) -> None:
        self._option = option
        self._spots = spot_sweep(option)
        self._barriers = barrier_sweep(option)
        self._price = SimulatedFigures(option, Stencil.prices(option))
        self._greeks = SimulatedFigures(option, greeks_stencil(option))
        self._by_spot = SimulatedFigures(option, Stencil.prices(option, spot=self._spots))
        self._by_barrier = SimulatedFigures(option, Stencil.prices(option, barrier=self._barriers))
        self._hit = hit_simulation(option)
        self.seconds_per_path = (
            _SECONDS_PER_PATH
            + self._price.seconds_per_path
            + self._greeks.seconds_per_path / _GREEKS_THINNING
            + (self._by_spot.seconds_per_path + self._by_barrier.seconds_per_path) / _SWEEPS_THINNING
            + self._hit.seconds_per_path
        )

    def tally(self, first: int, paths: int) -> OptionTally:
        sweep_batch = thinned(first, paths, _SWEEPS_THINNING, all_up_to=32)
        return OptionTally(
            paths=paths,
            price=self._price.tally(first, paths),
            greeks=self._greeks.tally(*thinned(first, paths, _GREEKS_THINNING, all_up_to=2048)),
            by_spot=self._by_spot.tally(*sweep_batch),
            by_barrier=self._by_barrier.tally(*sweep_batch),
            hit=self._hit.tally(first, paths),
        )

    def largest_error(self, tally: OptionTally) -> float:
        return self._price.prices(tally.price)[0].stderr

    def least_error(self, tally: OptionTally) -> float:
        return float(self._price.least_errors(tally.price)[0])

    def result(self, tally: OptionTally, seconds: float) -> Quote:
        option = self._option
        (price,) = self._price.prices(tally.price)
        delta, gamma, vega = self._estimate_greeks(tally.greeks)
        hit = self._hit.law(tally.hit)
        no_jump_price, at_same_variance = self._comparisons if option.jump_rate else (price, price)
        return Quote(
            option=option,
            paths=tally.paths,
            seed=option.run.seed,
            seconds=seconds,
            warnings=(*contract_warnings(option), *self._doubts(price, tally.paths)),
            reference=self._reference,
            price=price,
            vanilla=self._price.vanillas()[0],
            no_jump_price=no_jump_price,
            same_variance_price=at_same_variance,
            hit_probability=hit.probability,
            delta=delta,
            gamma=gamma,
            vega=vega,
            hit_density=hit.density,
            by_spot=Curve.of(self._spots, self._by_spot.prices(tally.by_spot)),
            vanilla_by_spot=Curve.of(self._spots, self._by_spot.vanillas()),
            by_barrier=Curve.of(self._barriers, self._by_barrier.prices(tally.by_barrier)),
            sampling="sobol" if self._hit.sobol else "plain",
        )

    def _estimate_greeks(self, means: Means | None) -> list[Estimate]:
        """Delta, gamma and vega. Their closed forms have no noise, so they take a finer bump."""
        if self._option.is_hit and not self._option.knocks_in:
            return [Estimate.exact(0.0)] * 3
        closed, closed_error = closed_form_greeks(self._option)
        simulated, stderr = self._greeks.simulated_part(means)
        bump_error = np.hypot(closed_error, BUMP_BIAS * simulated)
        return list(
            map(Estimate.normal, (closed + simulated).tolist(), np.hypot(stderr, bump_error).tolist())
        )

    def _doubts(self, price: Estimate, paths: int) -> Iterator[str]:
        """Warnings that the error bars may not hold."""
        gap = abs(price.gap(self._reference) or 0)
        if gap > _DISAGREEMENT:
            yield (
                f"The solver gives {self._reference.text(digits=5)}, which is {gap:.0f} standard errors "
                "away: the price rests on paths too rare for this many, so the simulation's error bars are "
                "too small."
            )
        elif price.value and price.stderr > _THINLY_CARRIED * price.value:
            yield (
                "The price rests on few paths, so the simulation's error bars may be too small. Take more "
                "paths, or use the solver."
            )
        if paths < _FEW_PATHS and not self._price.valuation.is_exact:
            yield f"With under {_FEW_PATHS:,} paths, the greeks' and sweeps' error bars may be too small."

    # Only `result` asks the solver for the following, so that work never goes to Dask's workers.

    @cached_property
    def _reference(self) -> Estimate:
        return solved_price(self._option)

    @cached_property
    def _comparisons(self) -> tuple[Estimate, Estimate]:
        return price_without_jumps(self._option), same_variance_price(self._option)
