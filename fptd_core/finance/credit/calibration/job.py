"""Calibrating as a job with a chunk for each firm."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fptd_core.model import InputError, first_few, show
from fptd_core.running import Run, Threads

from .hazards import ImpossibleCurveError
from .implied_firm import PROMISED, Assumptions, CurveFit, fit_curve
from .market import Market
from .result import Calibration, shared_rate
from .tenors import tenor_label

_SECONDS, _SECONDS_WITH_JUMPS = 0.1, 1.5  # a firm


def calibration_run(market: Market, threads: int | None = None) -> Run[Calibration]:
    """A calibration, to be advanced a little at a time. The GIL leaves nothing for a second thread."""
    job = _CalibrationJob(market)
    return Run(job, Threads(job, min(threads or 1, 1)))


@dataclass(eq=False)
class _Tally:
    found: list[CurveFit | str] = field(default_factory=list)
    paths: int = 0

    def absorb(self, other: "_Tally") -> None:
        self.found += other.found


class _CalibrationJob:
    def __init__(self, market: Market) -> None:
        self._market, self.chunks, self.least_chunks = market, len(market.firm), len(market.firm)
        self.expected_seconds = sum(_SECONDS_WITH_JUMPS if firm.jumps else _SECONDS for firm in market.firm)
        self.nbytes = 2**13 * self.chunks
        self._assumed = Assumptions(
            market.quoted,
            market.terms,
            shared_rate(market),
            market.volatility,
            market.jump_share,
            market.shared_share,
        )

    def compile(self) -> None:
        """Nothing is worth compiling ahead."""

    def empty_tally(self) -> _Tally:
        return _Tally()

    def run_chunk(self, index: int) -> _Tally:
        firm = self._market.firm[index]
        try:
            return _Tally([fit_curve(firm, self._assumed) if firm.quotes else "it has no quote"])
        except ImpossibleCurveError as error:
            return _Tally([str(error)])

    def share_done(self, tally: _Tally) -> float:
        return len(tally.found) / self.chunks

    def result(self, tally: _Tally, seconds: float) -> Calibration:
        fits = tuple(fit for fit in tally.found if isinstance(fit, CurveFit))
        left_out = {
            name: why
            for name, why in zip(self._market.names, tally.found, strict=True)
            if isinstance(why, str)
        }
        warnings = [f"{show(name)} is left out: {why}." for name, why in left_out.items()]
        if not fits:
            raise InputError(f"no firm can be calibrated. {warnings[0]}", ("firm",))
        return Calibration(self._market, fits, left_out, seconds, (*warnings, *self._doubts(fits)))

    def _doubts(self, fits: tuple[CurveFit, ...]) -> Iterator[str]:
        for fit in fits:
            if not abs(miss := fit.misses[worst := np.abs(fit.misses).argmax()]) <= PROMISED:
                yield (
                    f"{show(fit.firm.name)} misses its quote at "
                    f"{tenor_label(fit.tenors[worst])} by {miss:+.1%}."
                )
        if short := [show(fit.firm.name) for fit in fits if fit.tenors[-1] < (self._market.horizon or 0)]:
            yield (
                f"The horizon is past the last quote of {first_few(short[:3], len(short))}: "
                "there the barrier is a guess."
            )
