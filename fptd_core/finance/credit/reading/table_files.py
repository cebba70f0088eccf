"""Finding the table of firms or of quotes in a CSV file or a workbook."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from fptd_core.finance.credit.portfolio import MOST_FIRMS
from fptd_core.model import InputError, show, suggest
from fptd_core.tables import Cell, DecimalMark, Sheet, decimal_mark, parse_number, read_sheets

from .firm_columns import BALANCE_SHEET, FIRM_COLUMNS, is_tenor, known_columns, plain
from .firm_table import FirmTable, cell_value
from .quote_layouts import by_name

_SUMMARIES = ("totals", "grandtotal", "sum", "average", "mean", "total")
_REQUIRED = ("name", "assets", "volatility")
_NO_QUOTE = re.compile(r"(?i)#?n\.?/?a\.?( .*)?|nan|null|none|[-–—.]+")


def read_firm_table(data: bytes, name: str, *, partial: bool = False) -> FirmTable:
    """The first table in a file that describes firms: by assets, by balance sheets or by quotes.

    If `partial`, a name and any other column will do.
    """
    headers = [
        (sheet, index, known_columns(row), sheet is not saved)
        for saved in read_sheets(data, name)
        for sheet in filter(None, (saved, by_name(saved, name)))
        for index, row in enumerate(sheet.rows[:50])
    ]
    sheet, top, columns, turned = max(
        headers, key=lambda header: _completeness(header[2].values(), header[3])
    )
    keys = set(columns.values())
    if _completeness(keys, turned) < 3 and not (partial and "name" in keys and len(keys) > 1):
        missing = next(FIRM_COLUMNS[key] for key in _REQUIRED if key not in keys)
        raise InputError(
            f"{name} has no column {show(missing)}: its header needs "
            f"{', '.join(FIRM_COLUMNS[key] for key in _REQUIRED)}; or Name, "
            "Market cap, Debt, Equity volatility; "
            "or Name and tenors such as 5Y"
        )
    if any(map(is_tenor, keys)):  # vendors give a ticker and a name
        for place in [place for place, key in columns.items() if key == "name"][1:]:
            del columns[place]
    header, headings = sheet.rows[top], dict(FIRM_COLUMNS)
    for place, key in columns.items():
        if list(columns.values()).count(key) > 1:
            raise InputError(f"{name} has more than one column for {show(header[place])}")
        headings[key] = str(header[place])
    body = {
        number: row
        for number, row in enumerate(sheet.rows[top + 1 :], top + 2)
        if any(row[k] != "" for k in columns)
    }
    naming = next(place for place, key in columns.items() if key == "name")
    # Only at the foot: elsewhere, Total may well be a firm.
    summaries = [number for number in list(body)[1:][-1:] if plain(str(body[number][naming])) in _SUMMARIES]
    units = [top + 2] if _holds_units(body.get(top + 2), naming) else []
    body = {number: row for number, row in body.items() if number not in (*units, *summaries)}
    if not 1 <= len(body) <= MOST_FIRMS:
        raise InputError(f"{name} must list 1 to {MOST_FIRMS} firms below its header, got {len(body):,}")
    _check_nothing_spills(body, header, name)
    numeric = [row[place] for row in body.values() for place, key in columns.items() if key != "name"]
    mark = decimal_mark(numeric, sheet.usual_mark)
    rows = [
        {
            key: cell_value(key, _with_unit(row[k], key, header[k], mark), mark)
            for k, key in columns.items()
            if row[k] != "" and not (is_tenor(key) and _NO_QUOTE.fullmatch(str(row[k])))
        }
        for row in body.values()
    ]
    for number, row in zip(body, rows, strict=True):
        _gather_loadings(row)
        _divide_assets(row, keys, headings, f"{name}, row {number}")
    recoveries = [row["recovery"] for row in rows if isinstance(row.get("recovery"), float)]
    if any(map(is_tenor, keys)) and all(1 < value <= 100 for value in recoveries if value):
        rows = [
            row | {"recovery": row["recovery"] / 100} if row.get("recovery") in recoveries else row
            for row in rows
        ]
    around = [*(cell for row in sheet.rows[:top] for cell in row), sheet.name * (not sheet.delimiter)]
    around += [header[place] for place, key in columns.items() if is_tenor(key) or key == "name"]
    passed_over = (
        f"row {number} looks like a summary of the others, and is not used" for number in summaries
    )
    notes, words = (
        (*_notes(sheet, header, columns, rows), *passed_over),
        " ".join(map(str, around)).casefold(),
    )
    return FirmTable(rows, [number * (not turned) for number in body], headings, notes, words)


def _completeness(keys: Collection[str], turned: bool) -> float:
    """3 or more for a header that describes firms."""
    known = set(keys)
    shares = "equity_volatility" in known and ("leverage" in known or {"equity", "debt"} <= known)
    if "name" in known and (shares or any(map(is_tenor, known))):
        return 3 + turned
    return min(len(known.intersection(_REQUIRED)) + (len(known) > 1) / 2, 3)


def _holds_units(row: Sequence[Cell] | None, naming: int) -> bool:
    """A row of units below the header. One with "%" is not passed over: it changes what the numbers mean."""
    return row is not None and row[naming] == "" and not re.search(r"[\d%]", "".join(map(str, row)))


def _check_nothing_spills(body: Mapping[int, Sequence[Cell]], header: Sequence[Cell], name: str) -> None:
    """A number past the last heading means that an unquoted comma has shifted the row's cells."""
    width = max(place for place, cell in enumerate(header) if cell != "") + 1
    for number, row in body.items():
        if len(row) > width and parse_number(row[width]) is not None:
            raise InputError(
                f"{name}, row {number}, has more cells than the header; is a comma not in quotes?"
            )


def _divide_assets(row: dict[str, Any], keys: set[str], headings: Mapping[str, str], where: str) -> None:
    """Beside a column of default points, a column of assets holds amounts, unless it calls itself a ratio."""
    if "assets" not in keys:
        return
    debt = {key: row.pop(key, "") for key in BALANCE_SHEET}["debt"]
    if "debt" not in keys or re.search("/|over|ratio| to ", headings["assets"].lower()):
        return
    if not (isinstance(debt, float) and debt > 0):
        column = show(headings["debt"])
        raise InputError(f"{where}, column {column}: must be a number more than 0, got {show(debt)}")
    if isinstance(row.get("assets"), float):
        row["assets"] /= debt


def _with_unit(cell: Cell, key: str, heading: Cell, mark: DecimalMark) -> Cell:
    """Under a heading such as "Recovery (%)", 40 means 40%. A workbook's 0.4 may be shown as 40% too."""
    if (
        key == "name"
        or is_tenor(key)
        or "%" not in str(heading)
        or str(cell).endswith("%")
        or (value := parse_number(cell, mark)) is None
    ):
        return cell
    return cell if isinstance(cell, float) and abs(cell) < 1 else parse_number(f"{value!r}%") or 0.0


def _gather_loadings(row: dict[str, Any]) -> None:
    """Columns of one factor each."""
    found = {key.partition(".")[2]: row.pop(key) for key in list(row) if key.startswith("loadings.")}
    if (found := {name: value for name, value in found.items() if value != 0}) and not isinstance(
        row.get("loadings"), str
    ):
        row["loadings"] = row.get("loadings", {}) | found


def _notes(
    sheet: Sheet, header: Sequence[Cell], columns: Mapping[int, str], rows: Sequence[Mapping[str, Any]]
) -> tuple[str, ...]:
    notes = []
    for heading in [cell for place, cell in enumerate(header) if place not in columns and cell != ""][:10]:
        hint = suggest(heading, [label.lower() for label in FIRM_COLUMNS.values()])
        notes.append(f"the column {show(heading)} is not used" + (f"; {hint}" if hint else ""))
    if sheet.guessed_encoding and not all(str(row.get("name")).isascii() for row in rows):
        notes.append(f"it was read as {sheet.guessed_encoding}; if a name looks wrong, save it as UTF-8")
    return tuple(notes)
