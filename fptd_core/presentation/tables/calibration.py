"""The tables of a calibration."""

from collections.abc import Sequence

from fptd_core.finance.credit.calibration import ASSUMPTIONS, Calibration, tenor_label
from fptd_core.model import PARAMETERS

from .base import NOTHING, ResultTable, Row

# For each kind of quote: its label, and the factor that puts it into the label's unit.
QUOTE_SCALES = {"cds": ("CDS spread (bp)", 1e4), "probability": ("Default probability (%)", 100)}


def curve_fit_table(calibration: Calibration, firms: Sequence[int] | None = None) -> ResultTable:
    """Each firm's quotes by tenor, with the model's in brackets. `firms` are indices; by default all."""
    label, scale = QUOTE_SCALES[calibration.market.quoted]
    fits = calibration.fits if firms is None else [calibration.fits[index] for index in firms]
    tenors = sorted({tenor for fit in fits for tenor in fit.tenors.tolist()})
    rows = []
    for fit in fits:
        quotes = zip(fit.tenors.tolist(), scale * fit.quotes, scale * fit.fitted, strict=True)
        by_tenor = {tenor: f"{quote:,.5g} ({round(fitted, 4):,.5g})" for tenor, quote, fitted in quotes}
        cells = [by_tenor.get(tenor, NOTHING) for tenor in tenors]
        rows.append([fit.firm.name, *cells, f"{abs(fit.misses).max():.2%}"])
    headings = ["Firm", *map(tenor_label, tenors), "Largest miss"]
    return ResultTable(f"{label}: quoted (and in the model)", headings, rows)


def assumption_table(calibration: Calibration) -> ResultTable:
    """The parameters that a calibration assumes, because the quotes do not determine them."""
    rows: list[Row] = []
    for key, parameter in ASSUMPTIONS.items():
        value = getattr(calibration.market, key)
        rows.append([PARAMETERS[parameter].label, "a matrix" if isinstance(value, tuple) else value])
    return ResultTable("Assumptions, which the quotes cannot tell", ["Assumption", "Value"], rows)
