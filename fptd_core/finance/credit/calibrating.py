"""`calibrate`: quotes in any form to a portfolio."""

import os
from collections.abc import Mapping
from typing import Any, get_args

from fptd_core.model import InputError, show

from .calibration import Calibration, Market, Quoted, calibration_run, tenor_label, years_of
from .reading import FilePath, FirmTable, Unit, load_market, with_firms


def calibrate(
    quotes: FilePath | Mapping[str, Mapping[Any, float]],
    quoted: str | None = None,
    *,
    unit: str | None = None,
    firms: FilePath | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Calibration:
    """Find firms that give back whole curves of CDS spreads, or of default probabilities.

    Args:
        quotes: A CSV or Excel file; or for each name its quotes by tenor, where 0.01 is 100 bp or 1%.
        quoted: "cds" or "probability"; by default as the file shows, or "cds" for a mapping.
        unit: "bp", "percent" or "decimal", where a file does not show it.
        firms: A table with what the quotes do not give, such as exposures, volatilities, jumps or ratings.
        scheduler: The address of a Dask scheduler to run on, or "local" to start worker processes here.
            The digits are the same as without.
        threads: How many processes "local" starts; by default as many as there are cores.
        **settings: A portfolio's keys, such as `rate` and `correlation`, and the assumptions `volatility`,
            `jump_share` and `shared_share`.

    Returns:
        The portfolio, and each firm's fit.

    Raises:
        InputError: The quotes cannot be read, their unit is in doubt, or no curve is possible.

    Example:
        >>> found = calibrate({"Mill": {"1Y": 0.0015, "5Y": 0.0048}}, rate=0.03)
        >>> found.portfolio.names, found.largest_miss < 0.001
        (('Mill',), True)
    """
    market = market_of(quotes, quoted, unit, firms, **settings)
    return calibration_run(market, threads, scheduler).finish()


def market_of(quotes: Any, quoted: Any, unit: Any, firms: FilePath | None, **settings: Any) -> Market:
    """The market that `calibrate`'s arguments describe. Raises `InputError` if they are not valid."""
    for name, value, kind in (("quoted", quoted, Quoted), ("unit", unit, Unit)):
        if value is not None and value not in get_args(kind):
            raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, got {show(value)}", (name,))
    if isinstance(quotes, str | os.PathLike):
        return load_market(quotes, quoted, unit, firms, **settings)
    if not (isinstance(quotes, Mapping) and all(isinstance(curve, Mapping) for curve in quotes.values())):
        raise InputError(f"quotes must be a file, or each name's quotes by tenor, got {show(quotes)}")
    rows = []
    for name, curve in quotes.items():
        row: dict[str, Any] = {"name": name}
        for tenor, quote in curve.items():
            years = years_of(tenor)
            if not years:
                raise InputError(f"quotes must be by tenors such as 6M, 5Y or 0.25, got {show(tenor)}")
            row[tenor_label(years)] = quote
        rows.append(row)
    table = with_firms(FirmTable(rows, [0] * len(rows)), firms)
    return table.market(quoted or "cds", unit or "decimal", **settings)
