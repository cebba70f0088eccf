"""Firms or quotes as rows of cells, and the portfolio that they make."""

import re
from collections.abc import Container, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

from fptd_core.finance.credit.calibration import Market, Quoted
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.model import FieldError, InputError, first_few, is_list, show
from fptd_core.tables import DecimalMark, as_csv, has_unit, parse_number, typed_number, unguarded

from .balance_sheet import from_balance_sheet
from .compound_cells import COMPOUND, compound_text, compound_value
from .firm_columns import BALANCE_SHEET, FIRM_COLUMNS, columns_of, is_summary, is_tenor
from .quote_units import SIGNS, Unit, kind_of, unit_of

AnyBook = TypeVar("AnyBook", Portfolio, Market)

_LINE_BREAK = re.compile(r"[\t-\r\x1c-\x1f\x85\u2028\u2029]")  # or a tab: no name may hold either
_ODD_SPACE = re.compile(r"\s\s|[^\S ]")  # two in a row, or one such as a no-break space


class FirmTable(NamedTuple):
    """A table of firms or of their quotes, as it was read and before it is checked.

    Each row holds its cells by key, each as a number if it reads as one. A quote's key is its tenor. A quote
    that carries its unit stays text, such as "48bp".
    """

    rows: list[dict[str, Any]]
    row_numbers: Sequence[int]  # in the file, for errors; 0 if the file has no such row
    headings: Mapping[str, str] = FIRM_COLUMNS  # what errors call each key's column
    notes: tuple[str, ...] = ()  # for the user, on what was not used or had to be guessed
    words: str = ""  # the text around the table, which may say what its quotes are

    @classmethod
    def typed(cls, rows: Any) -> "FirmTable":
        """A table from rows as typed on the page. Either decimal mark will do, and empty rows are skipped."""
        if not (is_list(rows) and all(isinstance(row, Mapping) for row in rows)):
            raise InputError(f"firm must be a list of tables, got {show(rows)}", ("firm",))
        by_number = {}
        for number, row in enumerate(rows, start=1):
            if values := {key: cell_value(key, cell) for key, cell in row.items() if cell not in ("", None)}:
                by_number[number] = values
        return cls(list(by_number.values()), list(by_number))

    @property
    def quotes(self) -> list[Any]:
        """The quotes of all rows, in one list. It is empty for a table that only describes firms."""
        return [cell for row in self.rows for key, cell in row.items() if is_tenor(key)]

    def guesses(self, quoted: Quoted | None = None) -> tuple[Quoted | None, Unit | None]:
        """The kind and the unit of the quotes, each None unless the table shows it or `quoted` gives it."""
        quoted = quoted or kind_of(self.words, [row.get("name") for row in self.rows], self.quotes)
        return quoted, unit_of(self.words, self.quotes, quoted)

    def portfolio(self, **settings: Any) -> Portfolio:
        """A portfolio of these firms, with `settings` as its other keys. Errors name a row and a column."""
        if self.quotes:
            raise InputError("this is a table of quotes: calibrate it first, with `fptd calibrate`")
        derives_a_drift = any("drift" not in row and set(BALANCE_SHEET) & row.keys() for row in self.rows)
        if derives_a_drift and not settings.get("measure"):
            settings["measure"] = "risk-neutral"
        return self._checked(Portfolio, self.rows, settings)

    def market(self, quoted: Quoted | None, unit: Unit | None, **settings: Any) -> Market:
        """A calibration's input from these quotes, with `settings` as its other keys.

        If the quotes' kind or unit is None, the `InputError` asks the user for it.
        """
        example = next((cell for cell in self.quotes if cell), 0)
        question = f"are quotes such as {show(example)}"
        if not quoted:
            raise InputError(f"{question} CDS spreads or default probabilities?", ("quoted",))
        if not unit:
            raise InputError(f"{question} in basis points, in percent, or decimals?", ("unit",))
        firms = []
        for row in self.rows:
            fields = {key: cell for key, cell in row.items() if not is_tenor(key)}
            quotes = {key: typed_number(cell, SIGNS[unit]) for key, cell in row.items() if is_tenor(key)}
            firms.append(fields | {"quotes": quotes})
        return self._checked(Market, firms, settings | {"quoted": quoted})

    def joined(self, firms: "FirmTable") -> "FirmTable":
        """This table of quotes, with what a table of firms adds to each name.

        A firm that is not quoted takes its rating's quotes. If any firm does, the result has a row for each
        row of `firms`. Otherwise it has one for each row of quotes.
        """
        quoted_rows = {_folded(row.get("name")): row for row in self.rows}
        firm_rows = {_folded(row.get("name")): row for row in firms.rows}
        sources = [(firm, _quoted_as(firm, quoted_rows)) for firm in firms.rows]
        unquoted = [show(firm.get("name")) for firm, source in sources if not source]
        if len(unquoted) == len(firms.rows):
            raise InputError(
                f"the quotes have no name or rating of the table of firms, such as {unquoted[0]}"
            )

        if any(source and source not in firm_rows for _, source in sources):
            rows = [quoted_rows.get(source, {}) | firm for firm, source in sources]
        else:
            rows = []
            for row in self.rows:
                name = row.get("name")
                rows.append(row | firm_rows.get(_folded(name), {}) | {"name": name})
        notes = (f"there are no quotes for {first_few(unquoted[:3], len(unquoted))}",) if unquoted else ()
        return FirmTable(rows, [0] * len(rows), {**self.headings, **firms.headings}, notes, self.words)

    def _checked(self, kind: type[AnyBook], rows: list[dict[str, Any]], settings: dict[str, Any]) -> AnyBook:
        """Build a portfolio or a market from rows, and reword an error in a firm to point at its cell."""
        rate = _number_setting(kind, settings, "rate")
        shared_rate = _number_setting(kind, settings, "jump_rate")
        firms = []
        for index, row in enumerate(rows):
            without_rating = {key: cell for key, cell in row.items() if key != "rating"}
            try:
                firms.append(from_balance_sheet(without_rating, rate, shared_rate))
            except FieldError as error:
                raise self._cell_error(index, str(error.below[0]), str(error)) from None
        try:
            return kind.from_dict({**settings, "firm": firms})
        except InputError as error:
            match [part for part in error.location if part != "quotes"]:
                case ["firm", int(index), str(key), *_] if key in self.headings or is_tenor(key):
                    # The message names the firm and the field first, and the complaint follows.
                    complaint = re.split(rf"(?:: |quotes\.){re.escape(key)}[ .]?", str(error), maxsplit=1)[-1]
                    raise self._cell_error(index, key, complaint) from None
            raise

    def _cell_error(self, index: int, key: str, complaint: str) -> InputError:
        """An error about a cell of `rows[index]`, which names its row and column as the user sees them."""
        where = f"column {show(self.headings.get(key, key))}"
        number = self.row_numbers[index]
        if number:
            where = f"row {number}, {where}"
        name = self.rows[index].get("name")
        if name and key != "name":
            where += f" ({show(name)})"
        place = number - 1 if number else index
        return InputError(f"{where}: {complaint}", ("firm", place, key))


def firm_table_csv(rows: Sequence[Mapping[str, Any]], unit: Unit | None = None) -> bytes:
    """A CSV file that `read_firm_table` turns back into these rows. The tenors' headings name the `unit`."""
    columns = columns_of(rows)
    suffix = f" ({SIGNS[unit] or unit})" if unit else ""
    headings = [heading + suffix if is_tenor(key) else heading for key, heading in columns.items()]
    body = [[_cell_text(key, row.get(key, "")) for key in columns] for row in rows]
    if rows and is_summary(str(rows[-1].get("name"))):
        body.append(["Total"])  # only the last row is passed over as a summary, so the firm above it stays
    return as_csv([headings, *body])


def _cell_text(key: str, value: Any) -> Any:
    """A value as a file's cell has it. Quotation marks say that a name's odd spaces are meant."""
    if key == "name" and isinstance(value, str) and _ODD_SPACE.search(value.strip()):
        return f'"{value.strip()}"'
    return compound_text(value)


def _name_in_file(text: str) -> str:
    """The name in a file's cell. Unless it is quoted, odd spaces are slips, which become plain ones."""
    is_quoted = text.startswith('"') and text.endswith('"')
    return text[1:-1] if is_quoted and _ODD_SPACE.search(text) else " ".join(text.split())


def cell_value(key: str, cell: Any, mark: DecimalMark | None = None) -> Any:
    """The value that a `FirmTable` holds for a cell of the column `key`.

    `mark` is a file's decimal mark. A typed cell has none, and is read with either. Only a file's text has
    apostrophes that guard against formulas.
    """
    if isinstance(cell, date):
        return cell.isoformat()
    if mark and isinstance(cell, str) and key in ("name", "rating", *COMPOUND):
        cell = unguarded(cell)
    if key in ("name", "rating"):
        if isinstance(cell, str):
            on_one_line = " ".join(filter(None, map(str.strip, _LINE_BREAK.split(cell))))
            return _name_in_file(on_one_line) if mark else on_one_line
        if isinstance(cell, float):  # a workbook holds a name such as 1001 as a number
            return f"{cell:.15g}"
    if key in COMPOUND and isinstance(cell, str):
        return compound_value(key, cell)
    number = parse_number(cell, mark) if mark else typed_number(cell)
    if isinstance(number, float) and is_tenor(key) and has_unit(str(cell)):
        # The quote keeps its unit, so that the table's own unit is not applied to it later.
        return f"{100 * number:.12g}%" if cell.strip().endswith("%") else f"{1e4 * number:.12g}bp"
    return cell if number is None else number


def _quoted_as(firm: Mapping[str, Any], quoted_names: Container[str]) -> str:
    """The name under which a firm's quotes are listed: its own, or else its rating; empty if neither is."""
    rating = _folded(firm.get("rating"))
    without_notch = rating.rstrip("+-−123")  # BBB+ counts as BBB where the quotes lack it
    candidates = (_folded(firm.get("name")), rating, without_notch)
    return next((name for name in candidates if name in quoted_names), "")


def _number_setting(kind: type[AnyBook], settings: Mapping[str, Any], key: str) -> float:
    """A setting that is needed before it is checked. If it is no number, 0 stands in until it is refused."""
    value = settings.get(key, kind.model_fields[key].default)
    return value if isinstance(value, int | float) else 0


def _folded(name: object) -> str:
    """A name in the form in which names are compared: in lower case, and with single spaces."""
    return " ".join(str(name).casefold().split())
