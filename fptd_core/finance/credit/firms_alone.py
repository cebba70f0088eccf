"""Each firm's own curves, as a product that needs no paths, and the times at which they are reported."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.running import ItemProduct

from .assessment import FirmResult
from .firm import Firm
from .portfolio import Portfolio
from .single_name import SECONDS_PER_FIRM, Band, Curves, firm_curves, firm_law, without_jumps

_USUAL_MATURITIES = (0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30)
_EARLY_SHARES = (0, 1 / 640, 1 / 320, 1 / 160, 1 / 80, 3 / 80)
EVEN_STEPS = 40


def usual_maturities(horizon: float) -> Floats:
    """The maturities that are tabulated unless others are asked for. The last is the horizon."""
    return np.array([*(maturity for maturity in _USUAL_MATURITIES if maturity < horizon), horizon], float)


def standard_times(horizon: float) -> Floats:
    """The times that every assessment reports. Further maturities change no figure at these."""
    shares = np.append(_EARLY_SHARES, np.arange(1, EVEN_STEPS + 1) / EVEN_STEPS)
    return np.union1d(horizon * shares, usual_maturities(horizon))


class SolvedFirm(NamedTuple):
    """A firm's curves, and its default probability at the `fine_times` of the standard times."""

    result: FirmResult
    fine_chances: Floats


class FirmsAlone(ItemProduct[Firm, SolvedFirm, tuple[SolvedFirm, ...]]):
    """Solves for each firm's curves at `times`, which include the standard times."""

    def __init__(self, portfolio: Portfolio, times: Floats) -> None:
        self.items = portfolio.firm
        self._shared_rate = portfolio.jump_rate
        self._terms = portfolio.terms
        self._times = times
        self._standard = standard_times(portfolio.horizon)
        self.seconds_per_item = SECONDS_PER_FIRM * (2 if len(times) > len(self._standard) else 1)
        self.bytes_per_item = 2**15 + 128 * len(times)

    def answer(self, item: Firm) -> SolvedFirm:
        curves = self._curves(item, self._shared_rate)
        result = FirmResult(item.name, curves, self._curves(without_jumps(item), 0.0))
        return SolvedFirm(result, firm_law(item, self._shared_rate, self._standard).cdf)

    def result(self, answers: Sequence[SolvedFirm], _seconds: float) -> tuple[SolvedFirm, ...]:
        return tuple(answers)

    def _curves(self, firm: Firm, shared_rate: float) -> Curves:
        """A firm's curves. Its last digits depend on the solver's times, so further ones are solved apart."""
        standard = firm_curves(firm, shared_rate, self._terms, tuple(self._standard.tolist()))
        if len(self._times) == len(self._standard):
            return standard
        further = firm_curves(firm, shared_rate, self._terms, tuple(self._times.tolist()))
        bands = {}
        for figure in ("probability", "hazard", "zero_spread", "cds_spread"):
            band = np.array(getattr(further, figure))
            band[:, np.searchsorted(self._times, self._standard)] = getattr(standard, figure)
            bands[figure] = Band(*band)
        return Curves(standard.source, **bands)
