"""Firms as a table: in a CSV or Excel file, or as typed on the page."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from fptd_core.model import InputError, is_list, show, suggest
from fptd_core.tables import (
    Cell,
    DecimalMark,
    Sheet,
    as_csv,
    decimal_mark,
    parse_number,
    read_sheets,
    typed_number,
    unguarded,
)

from .firm_columns import FIRM_COLUMNS, known_columns, plain
from .portfolio import MOST_FIRMS, Firm, Portfolio

_SUMMARIES = ("totals", "grandtotal", "sum", "average", "mean", "total")
_REQUIRED = [key for key, field in Firm.model_fields.items() if field.is_required()]


class FirmTable(NamedTuple):
    """Rows of cells by key, each a number if it reads as one, and where in the file they were."""

    rows: list[dict[str, Any]]
    row_numbers: Sequence[int]
    headings: Mapping[str, str] = FIRM_COLUMNS
    notes: tuple[str, ...] = ()

    @classmethod
    def typed(cls, rows: Any) -> "FirmTable":
        """Rows as typed on the page, where either decimal mark will do and an empty row is no firm."""
        if not (is_list(rows) and all(isinstance(row, Mapping) for row in rows)):
            raise InputError(f"firm must be a list of tables, got {show(rows)}", ("firm",))
        read = [
            {key: _value(key, cell) for key, cell in row.items() if cell not in ("", None)} for row in rows
        ]
        return cls([row for row in read if row], [number for number, row in enumerate(read, start=1) if row])

    def portfolio(self, **settings: Any) -> Portfolio:
        """These firms with the other keys of a portfolio. A bad cell is named by row and column."""
        try:
            return Portfolio.from_dict({**settings, "firm": self.rows})
        except InputError as error:
            match error.location:
                case ("firm", int(index), str(key), *_) if key in self.headings:
                    complaint = str(error).partition(f": {key} ")[2] or str(error)
                    number, name = self.row_numbers[index], self.rows[index].get("name")
                    named = f" ({show(name)})" if name and key != "name" else ""
                    where = f"row {number}, column {show(self.headings[key])}{named}"
                    raise InputError(f"{where}: {complaint}", ("firm", number - 1, key)) from None
            raise


def read_firm_table(data: bytes, name: str) -> FirmTable:
    """The first table in a file whose header has the required columns."""
    sheets = read_sheets(data, name)
    headers = [
        (sheet, index, known_columns(row)) for sheet in sheets for index, row in enumerate(sheet.rows[:50])
    ]
    sheet, top, columns = max(
        headers, key=lambda header: len(set(header[2].values()).intersection(_REQUIRED))
    )
    if missing := [FIRM_COLUMNS[key] for key in _REQUIRED if key not in columns.values()]:
        raise InputError(
            f"{name} has no column {show(missing[0])}: its header needs "
            f"{', '.join(FIRM_COLUMNS[key] for key in _REQUIRED)}"
        )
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
            key: _value(key, _with_unit(row[k], key, header[k], mark), mark)
            for k, key in columns.items()
            if row[k] != ""
        }
        for row in body.values()
    ]
    for number, row in zip(body, rows, strict=True):
        _gather_loadings(row)
        _divide_assets(row, headings, f"{name}, row {number}")
    passed_over = (
        f"row {number} looks like a summary of the others, and is not used" for number in summaries
    )
    return FirmTable(rows, list(body), headings, (*_notes(sheet, header, columns, rows), *passed_over))


def firm_table_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """A file that `read_firm_table` turns back into these rows."""
    rows = [{key: loadings_text(c) if isinstance(c, dict) else c for key, c in row.items()} for row in rows]
    return as_csv(
        [list(FIRM_COLUMNS.values()), *([row.get(key, "") for key in FIRM_COLUMNS] for row in rows)]
    )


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


def _divide_assets(row: dict[str, Any], headings: Mapping[str, str], where: str) -> None:
    """Beside a column of default points, a column of assets holds amounts, unless it calls itself a ratio."""
    debt = row.pop("default_point", "")
    if "default_point" not in headings or re.search("/|over|ratio| to ", headings["assets"].lower()):
        return
    if not (isinstance(debt, float) and debt > 0):
        column = show(headings["default_point"])
        raise InputError(f"{where}, column {column}: must be a number more than 0, got {show(debt)}")
    if isinstance(row.get("assets"), float):
        row["assets"] /= debt


def _with_unit(cell: Cell, key: str, heading: Cell, mark: DecimalMark) -> Cell:
    """Under a heading such as "Recovery (%)", 40 means 40%. A workbook's 0.4 may be shown as 40% too."""
    if (
        key == "name"
        or "%" not in str(heading)
        or str(cell).endswith("%")
        or (value := parse_number(cell, mark)) is None
    ):
        return cell
    return cell if isinstance(cell, float) and abs(cell) < 1 else parse_number(f"{value!r}%") or 0.0


def _value(key: str, cell: Any, mark: DecimalMark | None = None) -> Any:
    """A file's columns show their decimal mark; a typed cell stands alone."""
    if isinstance(cell, date):
        return cell.isoformat()
    if key == "name" and isinstance(cell, str | float):
        return " ".join(unguarded(cell).split()) if isinstance(cell, str) else f"{cell:.15g}"
    if key == "loadings" and isinstance(cell, str):
        return _loadings(unguarded(cell))
    number = parse_number(cell, mark) if mark else typed_number(cell)
    return cell if number is None else number


def _loadings(text: str) -> dict[str, Any] | str:
    """Such as "Energy 0.4; Europe 30%". Any other text stays, to be refused."""
    parts = [
        re.fullmatch(r"\s*(.*?[^\s:=])[\s:=]+(\S+?(?: %)?)\s*", part)
        for part in re.split(r";|,(?!\d)", text[:2000])
        if part.strip()
    ]
    return {part[1]: typed_number(part[2]) for part in parts if part} if all(parts) else text


def loadings_text(loadings: Mapping[str, Any]) -> str:
    """What `_loadings` reads."""
    return "; ".join(f"{name} {value}" for name, value in loadings.items())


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
