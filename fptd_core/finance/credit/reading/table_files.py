"""Finding the table of firms or of quotes in a CSV file or a workbook."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fptd_core.finance.credit.portfolio import MOST_FIRMS
from fptd_core.model import InputError, show, suggest
from fptd_core.tables import Cell, DecimalMark, Sheet, decimal_mark, parse_number, read_sheets

from .firm_columns import BALANCE_SHEET, FIRM_COLUMNS, HEADER_WITHIN, is_summary, is_tenor, known_columns
from .firm_table import FirmTable, cell_value
from .quote_layouts import with_a_row_per_name

_REQUIRED = ("name", "assets", "volatility")
_COMPLETE = len(_REQUIRED)  # the score from which a header describes firms
_NO_QUOTE = re.compile(r"(?i)#?n\.?/?a\.?( .*)?|nan|null|none|[-–—.]+")
_MOST_NOTED_COLUMNS = 10

Body = dict[int, list[Cell]]  # the rows below a header, by their number in the sheet


class _Header(NamedTuple):
    """A row of a sheet, read as the header of a table."""

    sheet: Sheet
    place: int  # among the sheet's rows
    columns: dict[int, str]  # the key of each column that is known, by the column's place
    rearranged: bool  # whether the sheet was turned to have a row for each name

    @property
    def cells(self) -> list[Cell]:
        """The headings as they are written."""
        return self.sheet.rows[self.place]

    @property
    def keys(self) -> set[str]:
        """The keys of the known columns."""
        return set(self.columns.values())

    @property
    def has_quotes(self) -> bool:
        """Whether any heading is a tenor."""
        return any(map(is_tenor, self.keys))

    @property
    def score(self) -> float:
        """How well the row serves as a header. From `_COMPLETE` on, it has all that describes firms."""
        keys = self.keys
        has_leverage = "leverage" in keys or {"equity", "debt"} <= keys
        has_balance_sheet = has_leverage and "equity_volatility" in keys
        if "name" in keys and (has_balance_sheet or self.has_quotes):
            # A sheet is rearranged only if it has a column of tenors, which reading it as saved would miss.
            return _COMPLETE + 1 if self.rearranged else _COMPLETE
        tie_break = 0.5 if len(keys) > 1 else 0.0
        return min(len(keys.intersection(_REQUIRED)) + tie_break, _COMPLETE)


def read_firm_table(data: bytes, name: str, *, partial: bool = False) -> FirmTable:
    """Read the first table in a file that describes firms: by assets, by balance sheets or by quotes.

    If `partial`, a column of names and any other known column will do. Errors call the file `name`.
    """
    header = max(_possible_headers(data, name), key=lambda header: header.score)
    _check_is_complete(header, name, partial=partial)
    if header.has_quotes:
        header = _with_one_name_column(header)
    headings = _headings(header, name)
    body, summary_row = _body(header)
    if not 1 <= len(body) <= MOST_FIRMS:
        raise InputError(f"{name} must list 1 to {MOST_FIRMS} firms below its header, got {len(body):,}")
    _check_nothing_spills(body, header.cells, name)

    numeric_places = [place for place, key in header.columns.items() if key != "name"]
    numeric_cells = [cells[place] for cells in body.values() for place in numeric_places]
    mark = decimal_mark(numeric_cells, header.sheet.usual_mark)
    rows = []
    for number, cells in body.items():
        row = _read_row(cells, header, mark)
        _gather_loadings(row)
        _divide_assets(row, header.keys, headings, f"{name}, row {number}")
        rows.append(row)
    if header.has_quotes:
        _scale_percent_recoveries(rows)

    row_numbers = [0] * len(body) if header.rearranged else list(body)
    notes = tuple(_notes(header, rows, summary_row))
    return FirmTable(rows, row_numbers, headings, notes, _surrounding_words(header))


def _possible_headers(data: bytes, name: str) -> Iterator[_Header]:
    """The first rows of each sheet, both as it was saved and, if it has a column of tenors, rearranged."""
    for saved in read_sheets(data, name):
        layouts = [saved]
        if rearranged := with_a_row_per_name(saved, name):
            layouts.append(rearranged)
        for sheet in layouts:
            for place, row in enumerate(sheet.rows[:HEADER_WITHIN]):
                yield _Header(sheet, place, known_columns(row), rearranged=sheet is rearranged)


def _check_is_complete(header: _Header, name: str, *, partial: bool) -> None:
    """Require the columns that describe firms or, if `partial`, just a name and something else."""
    keys = header.keys
    if header.score >= _COMPLETE or (partial and "name" in keys and len(keys) > 1):
        return
    missing = next(FIRM_COLUMNS[key] for key in _REQUIRED if key not in keys)
    required = ", ".join(FIRM_COLUMNS[key] for key in _REQUIRED)
    raise InputError(
        f"{name} has no column {show(missing)}: its header needs {required}; "
        "or Name, Market cap, Debt, Equity volatility; or Name and tenors such as 5Y"
    )


def _with_one_name_column(header: _Header) -> _Header:
    """The header with only the first of its columns of names. Vendors give both a ticker and a name."""
    _, *others = [place for place, key in header.columns.items() if key == "name"]
    columns = {place: key for place, key in header.columns.items() if place not in others}
    return header._replace(columns=columns)


def _headings(header: _Header, name: str) -> dict[str, str]:
    """What errors call each key's column: its heading in the file, or else the usual one."""
    keys = list(header.columns.values())
    headings = dict(FIRM_COLUMNS)
    for place, key in header.columns.items():
        if keys.count(key) > 1:
            raise InputError(f"{name} has more than one column for {show(header.cells[place])}")
        headings[key] = str(header.cells[place])
    return headings


def _body(header: _Header) -> tuple[Body, int | None]:
    """The rows that hold firms, and the number of a summary row that was left out, if there was one."""
    first_number = header.place + 2  # a spreadsheet counts from 1
    below = enumerate(header.sheet.rows[header.place + 1 :], first_number)
    body = {number: row for number, row in below if any(row[place] != "" for place in header.columns)}
    name_place = next(place for place, key in header.columns.items() if key == "name")
    summary_row = None
    # Only the last row can be a summary: elsewhere, Total may well be a firm.
    if len(body) > 1 and is_summary(str(body[max(body)][name_place])):
        summary_row = max(body)
        del body[summary_row]
    if first_number in body and _holds_units(body[first_number], name_place):
        del body[first_number]
    return body, summary_row


def _holds_units(row: Sequence[Cell], name_place: int) -> bool:
    """Whether the row below the header only gives the columns' units, and can be passed over.

    One with "%" cannot, since it changes what the numbers mean.
    """
    return row[name_place] == "" and not re.search(r"[\d%]", "".join(map(str, row)))


def _check_nothing_spills(body: Body, headings: Sequence[Cell], name: str) -> None:
    """Refuse a number past the last heading, which means that an unquoted comma has shifted a row's cells."""
    width = max(place for place, cell in enumerate(headings) if cell != "") + 1
    for number, row in body.items():
        if len(row) > width and parse_number(row[width]) is not None:
            raise InputError(
                f"{name}, row {number}, has more cells than the header; is a comma not in quotes?"
            )


def _read_row(cells: Sequence[Cell], header: _Header, mark: DecimalMark) -> dict[str, Any]:
    """A row's values by key. Empty cells are left out, and so are quotes such as "n/a"."""
    row = {}
    for place, key in header.columns.items():
        cell = cells[place]
        if cell == "" or (is_tenor(key) and _NO_QUOTE.fullmatch(str(cell))):
            continue
        if "%" in str(header.cells[place]) and key != "name" and not is_tenor(key):
            cell = _from_percent(cell, mark)
        row[key] = cell_value(key, cell, mark)
    return row


def _from_percent(cell: Cell, mark: DecimalMark) -> Cell:
    """The value of a cell under a heading such as "Recovery (%)", where 40 means 0.4."""
    value = parse_number(cell, mark)
    if value is None or str(cell).endswith("%"):
        return cell
    if isinstance(cell, float) and abs(cell) < 1:  # a workbook holds 0.4 where it shows 40%
        return cell
    return parse_number(f"{value!r}%") or 0.0


def _gather_loadings(row: dict[str, Any]) -> None:
    """Move the values of columns such as "Energy loading" into the row's one table of loadings."""
    loadings = {}
    for key in list(row):
        if key.startswith("loadings."):
            loading = row.pop(key)
            if loading != 0:
                loadings[key.removeprefix("loadings.")] = loading
    is_unreadable = isinstance(row.get("loadings"), str)  # it stays as it is, to be refused
    if loadings and not is_unreadable:
        row["loadings"] = row.get("loadings", {}) | loadings


def _divide_assets(
    row: dict[str, Any], keys: Collection[str], headings: Mapping[str, str], where: str
) -> None:
    """Turn a row's assets from an amount into a multiple of its default point.

    Assets are amounts if the table has a column of default points too, unless their heading names a ratio.
    A table that gives assets needs no balance sheet, so the row loses those keys.
    """
    if "assets" not in keys:
        return
    debt = row.get("debt", "")
    for key in BALANCE_SHEET:
        row.pop(key, None)
    if "debt" not in keys or re.search("/|over|ratio| to ", headings["assets"].lower()):
        return
    if not (isinstance(debt, float) and debt > 0):
        column = show(headings["debt"])
        raise InputError(f"{where}, column {column}: must be a number more than 0, got {show(debt)}")
    if isinstance(row.get("assets"), float):
        row["assets"] /= debt


def _scale_percent_recoveries(rows: Sequence[dict[str, Any]]) -> None:
    """Divide the recoveries by 100 if all are plainly in percent, as vendors of quotes write them."""
    with_recovery = [row for row in rows if isinstance(row.get("recovery"), float)]
    if all(row["recovery"] == 0 or 1 < row["recovery"] <= 100 for row in with_recovery):
        for row in with_recovery:
            row["recovery"] /= 100


def _surrounding_words(header: _Header) -> str:
    """The text that may say what a table's quotes are: its titles, its sheet's name and its main headings."""
    sheet = header.sheet
    titles = [cell for row in sheet.rows[: header.place] for cell in row]
    sheet_name = "" if sheet.delimiter else sheet.name  # a CSV file's sheet only has the file's name
    headings = [
        header.cells[place] for place, key in header.columns.items() if is_tenor(key) or key == "name"
    ]
    return " ".join(map(str, [*titles, sheet_name, *headings])).casefold()


def _notes(header: _Header, rows: Sequence[Mapping[str, Any]], summary_row: int | None) -> Iterator[str]:
    """Remarks for the user on what in the file was not used, or had to be guessed."""
    unused = [cell for place, cell in enumerate(header.cells) if place not in header.columns and cell != ""]
    for heading in unused[:_MOST_NOTED_COLUMNS]:
        note = f"the column {show(heading)} is not used"
        hint = suggest(heading, [label.lower() for label in FIRM_COLUMNS.values()])
        yield f"{note}; {hint}" if hint else note
    encoding = header.sheet.guessed_encoding
    if encoding and not all(str(row.get("name")).isascii() for row in rows):
        yield f"it was read as {encoding}; if a name looks wrong, save it as UTF-8"
    if summary_row:
        yield f"row {summary_row} looks like a summary of the others, and is not used"
