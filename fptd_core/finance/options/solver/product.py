"""An option's whole quote by the solver, as a product with a few independent items."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fptd_core.estimation import Estimate
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.quote import Quote, contract_warnings
from fptd_core.finance.options.valuation import Variants, has_early_tie, hit_leg
from fptd_core.running import ItemProduct

from .figures import PRICE_AIM, price_without_jumps, same_variance_price, solved_figures
from .hit import solved_hit

_NEGLIGIBLE = 1e-10  # of the spot, or of the cash: an error below this is never warned of

Part = Callable[[Option], Any]


class SolvedOption(ItemProduct[Part, Any, Quote]):
    """Prices an option without noise. Each item is a function that works out one part of the quote."""

    seconds_per_item = 0.04
    bytes_per_item = 2**14

    def __init__(self, option: Option, target_error: float | None = None) -> None:
        self._option = option
        self._target_error = target_error
        self.items = [partial(solved_figures, target_error=target_error), solved_hit]
        if option.jump_rate:
            self.items += [price_without_jumps, same_variance_price]

    def answer(self, item: Part) -> Any:
        return item(self._option)

    def result(self, answers: Sequence[Any], seconds: float) -> Quote:
        option = self._option
        figures, hit, *comparisons = answers
        no_jump_price, at_same_variance = comparisons or (figures.price, figures.price)
        return Quote(
            option=option,
            paths=0,
            seed=option.run.seed,
            seconds=seconds,
            warnings=(*contract_warnings(option), *self._missed_aims(figures.price)),
            no_jump_price=no_jump_price,
            same_variance_price=at_same_variance,
            hit_probability=hit.probability,
            hit_density=hit.density,
            **figures._asdict(),
        )

    def _missed_aims(self, price: Estimate) -> Iterator[str]:
        """Warnings if the price is less accurate than the solver aims for, or than was asked for."""
        option = self._option
        if price.stderr > PRICE_AIM * price.value + _NEGLIGIBLE * (option.cash or option.spot):
            yield (
                f"The solver has not reached {PRICE_AIM:g} of this price: it is too sharp a function of the "
                "spot. The error shown is an estimate; the simulation can check it."
            )
        if not option.already_hit and has_early_tie(hit_leg(option, Variants.of(option), 0.0, 1.0).contracts):
            yield (
                "The drift takes the price almost exactly to the barrier on a monitoring date, with little "
                "volatility. The solver's errors leave out that sharp step, and its figures may be off by a "
                "few percent: use the simulation."
            )
        if self._target_error is not None and price.stderr > self._target_error:
            yield (
                f"The target error of {self._target_error:g} was not met: the solver's standard error stays "
                f"at {price.stderr:.2g}."
            )
