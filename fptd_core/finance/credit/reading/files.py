"""Loading a portfolio, and a matrix of correlations."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

from fptd_core.finance.credit.calibration import Market, Quoted
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.model import InputError, read_bytes, show
from fptd_core.tables import decimal_mark, parse_number, read_sheets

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
    return _noted(read_firm_table(data, name), name).portfolio(**settings)


def load_market(
    path: FilePath, quoted: Quoted | None, unit: Unit | None, firms: FilePath | None, **settings: Any
) -> Market:
    """Read quotes, and perhaps a table of firms that adds to them."""
    data, name = read_bytes(path), os.fspath(path)
    if is_document(data, name):
        if firms or unit:
            raise InputError(f"{name} is no table of quotes, so it takes no unit and no table of firms")
        given = settings | ({"quoted": quoted} if quoted else {})
        return Market.from_dict(Market.from_bytes(data, name).to_dict() | given)
    table = _noted(read_firm_table(data, name), name)
    if not table.quotes:
        raise InputError(f"{name} has no quotes: its header needs Name and tenors such as 5Y")
    quoted, likely = table.guesses(quoted)
    return with_firms(table, firms).market(quoted, unit or likely, **settings)


def with_firms(quotes: FirmTable, path: FilePath | None) -> FirmTable:
    """Quotes joined with the table of firms in a file, if there is one."""
    if path is None:
        return quotes
    firms = _noted(read_firm_table(read_bytes(path), name := os.fspath(path), partial=True), name)
    return _noted(quotes.joined(firms), name)


def _noted(table: FirmTable, name: str) -> FirmTable:
    for note in table.notes:
        warnings.warn(f"{name}: {note}", stacklevel=3)
    return table


def is_document(data: bytes, name: str) -> bool:
    """Whether a file is TOML or JSON rather than a table."""
    start = data[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return name.lower().endswith((".toml", ".json")) or start.startswith(b"{") or b"[[firm]]" in start


def read_matrix(data: bytes, name: str, firms: Sequence[str]) -> list[list[float]]:
    """The square of numbers that ends a table. If firms' names label its rows, they decide the order."""
    sheet, size = read_sheets(data, name)[0], len(firms)
    filled = {number: row for number, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)}
    numbers = list(filled)[-size:]
    width = max(place for number in numbers for place, cell in enumerate(filled[number]) if cell != "") + 1
    if len(numbers) < size or not size <= width <= size + 1:
        raise InputError(
            f"{name} must hold a row and a column for each of the {size} firms", ("correlation",)
        )
    mark = decimal_mark((cell for number in numbers for cell in filled[number]), sheet.usual_mark)

    def entry(number: int, place: int) -> float:
        if (value := parse_number(cell := filled[number][place], mark)) is None:
            raise InputError(f"{name}, row {number}, column {place + 1}: must be a number, got {show(cell)}")
        return value

    matrix = [[entry(number, place) for place in range(width - size, width)] for number in numbers]
    if width == size:
        return matrix
    labels = [str(filled[number][0]).casefold() for number in numbers]
    if strangers := [firm for firm in firms if firm.casefold() not in labels]:
        raise InputError(f"{name} has no row for the firm {show(strangers[0])}", ("correlation",))
    order = [labels.index(firm.casefold()) for firm in firms]
    return [[matrix[i][j] for j in order] for i in order]
