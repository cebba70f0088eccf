"""Rearranging a table of quotes that has a column of tenors, so that it has a row for each name.

There are two such layouts. One has a row for each tenor and a column for each name. The other, the long
layout, has a row for each quote, with its name and its tenor.
"""

import re

from fptd_core.finance.credit.calibration import tenor_label, years_of
from fptd_core.model import InputError, show
from fptd_core.tables import Cell, DecimalMark, Sheet, decimal_mark, parse_number

from .firm_columns import HEADER_WITHIN, known_columns, plain

_TENOR_HEADING = re.compile(
    r"tenors?|maturity|maturities|term|horizon|years?|months?|time|t|(tenor|maturity|term)(in)?(y|years?|months?)"
)
_QUOTE_HEADING = re.compile(
    r".*(spreads?|quotes?|probability|pd|defaultrate)(bps?)?|cds|mid|value|rate|bps?|px(last|mid)"
)

Row = list[Cell]


def with_a_row_per_name(sheet: Sheet, file: str) -> Sheet | None:
    """A sheet of quotes with a row for each name and a column for each tenor; None without a tenor column.

    The titles and the old header stay above the new table as text, since they may say what the quotes are.
    """
    filled = [row for row in sheet.rows if any(cell != "" for cell in row)]
    for top, header in enumerate(filled[:HEADER_WITHIN]):
        if _heads_names(header, filled[top + 1 : top + 2], sheet.usual_mark):
            return None  # the rows below are firms, even one called 3M
        table = _rearranged(header, filled[top + 1 :], sheet.usual_mark, file)
        if table is not None:
            padding: Row = [""] * (len(table[0]) - 1)
            titles = [[" ".join(map(str, row)), *padding] for row in filled[: top + 1]]
            return sheet._replace(rows=[*titles, *table])
    return None


def _heads_names(header: Row, below: list[Row], mark: DecimalMark) -> bool:
    """Whether a row heads a table that has a row for each name already: of firms, or of quotes by tenor."""
    keys = set(known_columns(header).values())
    tenor_places = [place for place, cell in enumerate(header) if years_of(cell, bare=False)]
    quotes = (parse_number(row[place], mark) for row in below for place in tenor_places)
    has_quotes = any(quote is not None for quote in quotes)
    return "name" in keys and (has_quotes or bool(keys & {"assets", "equity_volatility"}))


def _rearranged(header: Row, body: list[Row], usual_mark: DecimalMark, file: str) -> list[Row] | None:
    """A table with a new header and a row for each name; None if `header` heads neither of the layouts."""
    known = {place: key for place, key in known_columns(header).items() if header[place] != ""}
    keys = set(known.values())
    describes_firms = "assets" in keys or "equity_volatility" in keys
    has_tenors_across = any(years_of(cell, bare=False) for cell in header)
    if describes_firms or has_tenors_across:
        return None
    tenor_place = _tenor_column(header, body)
    if tenor_place is None:
        return None
    tenors = [_with_unit(row[tenor_place], header[tenor_place]) for row in body]
    if "name" not in keys and "rating" not in keys:
        return _transposed(header, body, known, tenor_place, tenors)
    quote_places = _quote_columns(header, tenor_place)
    if not quote_places:
        return None
    mark = decimal_mark((row[place] for row in body for place in quote_places), usual_mark)
    quotes = [_quote([row[place] for place in quote_places], mark) for row in body]
    return _gathered_by_name(header, body, known, tenors, quotes, file)


def _tenor_column(header: Row, body: list[Row]) -> int | None:
    """The place of the column of tenors, or None. If no heading names it, only the first column is tried."""
    if not body or all(cell == "" for cell in header[1:]):
        return None
    headed = [place for place, cell in enumerate(header) if _TENOR_HEADING.fullmatch(plain(str(cell)))]
    place = headed[0] if headed else 0
    numbers_are_tenors = bool(headed) or header[0] == ""
    first = str(body[0][place])
    if headed:  # a negative tenor shows the layout as well as any, and is dealt with later
        first = first.lstrip("-−– ")
    return place if years_of(first, bare=numbers_are_tenors) else None


def _with_unit(tenor: Cell, heading: Cell) -> Cell:
    """A tenor with its unit. A number alone is in months if the heading says so, and otherwise in years."""
    if not re.fullmatch(r"[\d.,]+", str(tenor)):
        return tenor
    unit = "M" if "month" in str(heading).casefold() else "Y"
    return f"{tenor}{unit}"


def _transposed(
    header: Row, body: list[Row], known: dict[int, str], tenor_place: int, tenors: Row
) -> list[Row]:
    """Turn a table with a column for each name. A column of recoveries gives its first to every name."""
    recovery_places = [place for place, key in known.items() if key == "recovery"]
    recoveries = [body[0][place] for place in recovery_places]
    table: list[Row] = [["Name", *tenors, *(header[place] for place in recovery_places)]]
    for place, name in enumerate(header):
        if name != "" and place not in (tenor_place, *recovery_places):
            table.append([name, *(row[place] for row in body), *recoveries])
    return table


def _quote_columns(header: Row, tenor_place: int) -> list[int]:
    """The place of the long layout's column of quotes, or else the places of its bid and its ask."""
    headings = [plain(str(cell)) for cell in header]
    bid_and_ask = [place for place, heading in enumerate(headings) if re.match("bid|ask|offer", heading)]
    for place, heading in enumerate(headings):
        if place not in (tenor_place, *bid_and_ask) and _QUOTE_HEADING.fullmatch(heading):
            return [place]
    return bid_and_ask[:2]


def _quote(cells: Row, mark: DecimalMark) -> Cell:
    """The middle of a bid and an ask that are both numbers, or else the first of a row's quote cells."""
    match [parse_number(cell, mark) for cell in cells]:
        case [float(bid), float(ask)]:
            return (bid + ask) / 2
    return cells[0]


def _gathered_by_name(
    header: Row, body: list[Row], known: dict[int, str], tenors: Row, quotes: Row, file: str
) -> list[Row]:
    """Turn a table in the long layout, given each row's tenor and quote.

    A name's other cells, such as its recovery, come from the first of its rows that has them.
    """
    name_key = "name" if "name" in known.values() else "rating"
    name_place = next(place for place, key in known.items() if key == name_key)
    firms: dict[Cell, dict[Cell, Cell]] = {}  # each name's cells, by their new heading
    for row, tenor, quote in zip(body, tenors, quotes, strict=True):
        name = row[name_place]
        years = years_of(tenor)
        if not years:
            raise InputError(f"{file}: {show(tenor)} of {show(name)} is no tenor; write it as 6M, 5Y or 0.25")
        label = tenor_label(years)
        cells = firms.setdefault(name, {})
        if cells.setdefault(label, quote) != quote:
            raise InputError(f"{file} has more than one quote for {show(name)} at {label}: keep one day's")
        cells |= {header[place]: row[place] for place in known if cells.get(header[place], "") == ""}
    used_headings = [heading for cells in firms.values() for heading in cells]
    headings = list(dict.fromkeys([header[name_place], *used_headings]))
    rows = [[cells.get(heading, "") for heading in headings] for cells in firms.values()]
    return [headings, *rows]
