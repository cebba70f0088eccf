"""The tables of a calibration."""

from collections.abc import Sequence

from fptd_core.finance.credit.calibration import ASSUMPTIONS, Calibration, tenor_label
from fptd_core.model import PARAMETERS

from .base import NOTHING, ResultTable

QUOTE_SCALES = {"cds": ("CDS spread (bp)", 1e4), "probability": ("Default probability (%)", 100)}


def curve_fit_table(found: Calibration, firms: Sequence[int] | None = None) -> ResultTable:
    """Each firm's quotes, and the model's in brackets."""
    title, scale = QUOTE_SCALES[found.market.quoted]
    fits = found.fits if firms is None else [found.fits[index] for index in firms]
    tenors, rows = sorted({tenor for fit in fits for tenor in fit.tenors.tolist()}), []
    for fit in fits:
        pairs = zip(fit.tenors.tolist(), scale * fit.quotes, scale * fit.fitted, strict=True)
        cells = {tenor: f"{quote:,.5g} ({round(fitted, 4):,.5g})" for tenor, quote, fitted in pairs}
        rows.append(
            [fit.firm.name, *(cells.get(tenor, NOTHING) for tenor in tenors), f"{abs(fit.misses).max():.2%}"]
        )
    return ResultTable(
        f"{title}: quoted (and in the model)", ["Firm", *map(tenor_label, tenors), "Largest miss"], rows
    )


def assumption_table(found: Calibration) -> ResultTable:
    """What the quotes cannot tell."""
    values = {
        PARAMETERS[parameter].label: getattr(found.market, key) for key, parameter in ASSUMPTIONS.items()
    }
    rows = [[label, "a matrix" if isinstance(value, tuple) else value] for label, value in values.items()]
    return ResultTable("Assumptions, which the quotes cannot tell", ["Assumption", "Value"], rows)
