"""Quotes with a row for each tenor, or one to a row, turned into a row for each name."""

import re

from fptd_core.finance.credit.calibration import tenor_label, years_of
from fptd_core.model import InputError, show
from fptd_core.tables import Cell, Sheet, decimal_mark, parse_number

from .firm_columns import known_columns, plain

_TENOR = re.compile(
    r"tenors?|maturity|maturities|term|horizon|years?|months?|time|t|(tenor|maturity|term)(in)?(y|years?|months?)"
)
_QUOTE = re.compile(
    r".*(spreads?|quotes?|probability|pd|defaultrate)(bps?)?|cds|mid|value|rate|bps?|px(last|mid)"
)
_HEADER_WITHIN = 50  # rows


def by_name(sheet: Sheet, file: str) -> Sheet | None:
    """The sheet with its title rows and then a column for each tenor; None if it has no column of tenors."""
    filled = [row for row in sheet.rows if any(cell != "" for cell in row)]
    for top, header in enumerate(filled[:_HEADER_WITHIN]):
        body, known = (
            filled[top + 1 :],
            {k: key for k, key in known_columns(header).items() if header[k] != ""},
        )
        if {"assets", "equity_volatility"} & set(known.values()) or any(
            years_of(c, bare=False) for c in header
        ):
            continue
        if not (found := _tenors(header, body)):
            continue
        place, tenors = found
        if {"name", "rating"} & set(known.values()):
            if not (quoting := _quoting(header, place)):
                continue
            rows = _gathered(sheet._replace(rows=[header, *body]), known, tenors, quoting, file)
        else:
            shared = [k for k, key in known.items() if key == "recovery"]
            names = [k for k, cell in enumerate(header) if k not in (place, *shared) and cell != ""]
            rows = [["Name", *tenors, *(header[k] for k in shared)]]
            rows += [[header[k], *(row[k] for row in body), *(body[0][j] for j in shared)] for k in names]
        rest: list[Cell] = [""] * (len(rows[0]) - 1)
        return sheet._replace(rows=[*([" ".join(map(str, row)), *rest] for row in filled[: top + 1]), *rows])
    return None


def _tenors(header: list[Cell], body: list[list[Cell]]) -> tuple[int, list[Cell]] | None:
    """The place of the column of tenors, and its cells with their unit. Without a heading it is the first."""
    headed = [place for place, cell in enumerate(header) if _TENOR.fullmatch(plain(str(cell)))]
    if not any(cell != "" for cell in header[1:]) or not body:
        return None
    place = headed[0] if headed else 0
    if not years_of(body[0][place], bare=bool(headed) or header[0] == ""):
        return None
    unit = "M" if "month" in str(header[place]).casefold() else "Y"
    cells = (row[place] for row in body)
    return place, [f"{cell}{unit}" if re.fullmatch(r"[\d.,]+", str(cell)) else cell for cell in cells]


def _quoting(header: list[Cell], tenors: int) -> list[int]:
    """The column of quotes, or else those of the bid and the ask."""
    words = [plain(str(cell)) for cell in header]
    sides = [place for place, word in enumerate(words) if re.match("bid|ask|offer", word)]
    whole = [k for k, word in enumerate(words) if k not in (tenors, *sides) and _QUOTE.fullmatch(word)]
    return whole[:1] or sides[:2]


def _gathered(
    sheet: Sheet, known: dict[int, str], labels: list[Cell], quoting: list[int], file: str
) -> list[list[Cell]]:
    """A bid and an ask give their middle. A name's other cells are those of its first row that has them."""
    header, *body = sheet.rows
    naming = next(k for wanted in ("name", "rating") for k, key in known.items() if key == wanted)
    mark = decimal_mark((row[k] for row in body for k in quoting), sheet.usual_mark)
    firms: dict[Cell, dict[Cell, Cell]] = {}
    for row, label in zip(body, labels, strict=True):
        if not (years := years_of(label)):
            raise InputError(
                f"{file}: {show(label)} of {show(row[naming])} is no tenor; write it as 6M, 5Y or 0.25"
            )
        cells, sides = firms.setdefault(row[naming], {}), [parse_number(row[k], mark) for k in quoting]
        quote = sum(filter(None, sides)) / 2 if len(sides) == 2 and None not in sides else row[quoting[0]]
        if cells.setdefault(tenor_label(years), quote) != quote:
            raise InputError(
                f"{file} has more than one quote for {show(row[naming])} at "
                f"{tenor_label(years)}: keep one day's"
            )
        cells |= {header[k]: row[k] for k in known if cells.get(header[k], "") == ""}
    columns = list(dict.fromkeys([header[naming], *(key for cells in firms.values() for key in cells)]))
    return [columns, *([cells.get(column, "") for column in columns] for cells in firms.values())]
