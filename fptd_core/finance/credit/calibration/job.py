"""Calibrating a market, as a product that fits its firms one by one."""

from collections.abc import Iterator, Sequence

import numpy as np

from fptd_core.model import InputError, first_few, show
from fptd_core.running import ItemJob, ItemProduct, Run, thread_count

from .hazards import ImpossibleCurveError
from .implied_firm import PROMISED, Assumptions, CurveFit, check_shared_shocks, fit_curve
from .market import Market, QuotedFirm
from .result import Calibration, shared_rate
from .tenors import tenor_label

_SECONDS, _SECONDS_WITH_JUMPS = 0.1, 1.5  # a firm


def calibration_run(
    market: Market, threads: int | None = None, scheduler: str | None = None
) -> Run[Calibration]:
    """The run of a calibration, to be advanced a little at a time.

    `threads` serves a "local" cluster alone, since the GIL would leave nothing for a second thread.
    """
    processes = thread_count(threads)
    return Run(ItemJob(_FirmFits(market)), threads=1 if scheduler is None else processes, scheduler=scheduler)


class _FirmFits(ItemProduct[QuotedFirm, CurveFit | str, Calibration]):
    """A firm's answer is its fit, or else the reason why it is left out."""

    bytes_per_item = 2**13

    def __init__(self, market: Market) -> None:
        self.items = market.firm
        seconds = [_SECONDS_WITH_JUMPS if firm.jumps else _SECONDS for firm in market.firm]
        self.seconds_per_item = sum(seconds) / len(seconds)
        self._market = market
        self._assumed = Assumptions(
            market.quoted,
            market.terms,
            shared_rate(market),
            market.volatility,
            market.jump_share,
            market.shared_share,
        )
        if not all(firm.jumps for firm in market.firm):
            check_shared_shocks(self._assumed)

    def answer(self, item: QuotedFirm) -> CurveFit | str:
        if not item.quotes:
            return "it has no quote"
        try:
            return fit_curve(item, self._assumed)
        except ImpossibleCurveError as error:
            return str(error)

    def result(self, answers: Sequence[CurveFit | str], seconds: float) -> Calibration:
        fits = tuple(answer for answer in answers if isinstance(answer, CurveFit))
        by_name = zip(self._market.names, answers, strict=True)
        left_out = {name: answer for name, answer in by_name if isinstance(answer, str)}
        warnings = [f"{show(name)} is left out: {reason}." for name, reason in left_out.items()]
        if not fits:
            raise InputError(f"no firm can be calibrated. {warnings[0]}", ("firm",))
        if not any(fit.firm.exposure for fit in fits):
            raise InputError(f"no firm with an exposure can be calibrated. {warnings[0]}", ("firm",))
        return Calibration(self._market, fits, left_out, seconds, (*warnings, *self._doubts(fits)))

    def _doubts(self, fits: tuple[CurveFit, ...]) -> Iterator[str]:
        """Warnings of quotes that were missed, and of a horizon that the quotes do not reach."""
        for fit in fits:
            worst = np.abs(fit.misses).argmax()
            miss = fit.misses[worst]
            if not abs(miss) <= PROMISED:
                tenor = tenor_label(fit.tenors[worst])
                yield f"{show(fit.firm.name)} misses its quote at {tenor} by {miss:+.1%}."
        too_short = [show(fit.firm.name) for fit in fits if fit.tenors[-1] < (self._market.horizon or 0)]
        if too_short:
            yield (
                f"The horizon is past the last quote of {first_few(too_short[:3], len(too_short))}: "
                "there the barrier is a guess."
            )
