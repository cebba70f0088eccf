"""Loading a portfolio, or the quotes to calibrate one to, from a file of any format."""

import os
import re
import warnings
from typing import Any

from fptd_core.finance.credit.calibration import Market, Quoted
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.model import InputError, read_bytes

from .firm_table import FirmTable
from .quote_units import Unit
from .table_files import read_firm_table

FilePath = str | os.PathLike[str]


def load_portfolio(path: FilePath, **settings: Any) -> Portfolio:
    """Read a portfolio file (TOML or JSON), or a table of firms (CSV or Excel).

    Args:
        path: The file.
        **settings: A portfolio's other keys, such as `rate` and `correlation`; they override a file's.

    Returns:
        The portfolio.

    Raises:
        InputError: The file cannot be read, or a cell is wrong.

    Example:
        >>> load_portfolio("examples/firms.csv", rate=0.03).names
        ('Utility', 'Retailer', 'Airline', 'Driller')
    """
    data, name = read_bytes(path), os.fspath(path)
    if is_document(data, name):
        return Portfolio.from_dict(Portfolio.from_bytes(data, name).to_dict() | settings)
    return _warn_of_notes(read_firm_table(data, name), name).portfolio(**settings)


def load_market(
    path: FilePath, quoted: Quoted | None, unit: Unit | None, firms: FilePath | None, **settings: Any
) -> Market:
    """Read a file of quotes, and perhaps a table of `firms` that adds to them, as a calibration's input.

    Where `quoted` or `unit` is None, it is taken from what the table shows.
    """
    data, name = read_bytes(path), os.fspath(path)
    if is_document(data, name):
        if firms or unit:
            raise InputError(f"{name} is no table of quotes, so it takes no unit and no table of firms")
        if quoted:
            settings["quoted"] = quoted
        return Market.from_dict(Market.from_bytes(data, name).to_dict() | settings)
    table = _warn_of_notes(read_firm_table(data, name), name)
    if not table.quotes:
        raise InputError(f"{name} has no quotes: its header needs Name and tenors such as 5Y")
    quoted, likely_unit = table.guesses(quoted)
    return with_firms(table, firms).market(quoted, unit or likely_unit, **settings)


def with_firms(quotes: FirmTable, path: FilePath | None) -> FirmTable:
    """A table of quotes joined with the table of firms in the file at `path`, if a path is given."""
    if path is None:
        return quotes
    data, name = read_bytes(path), os.fspath(path)
    firms = _warn_of_notes(read_firm_table(data, name, partial=True), name)
    return _warn_of_notes(quotes.joined(firms), name)


def _warn_of_notes(table: FirmTable, name: str) -> FirmTable:
    """Issue a warning for each of a table's notes, and return the table."""
    for note in table.notes:
        warnings.warn(f"{name}: {note}", stacklevel=3)
    return table


def is_document(data: bytes, name: str) -> bool:
    """Whether a file is TOML or JSON rather than a table."""
    # Without zero bytes and a byte-order mark, UTF-16 and UTF-32 read as ASCII does.
    start = data[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    lists_firms = re.search(rb"(?m)^[ \t]*\[\[firm\]\]\s*(#|$)", start) is not None
    return name.lower().endswith((".toml", ".json")) or start.startswith(b"{") or lists_firms
