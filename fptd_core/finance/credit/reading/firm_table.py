"""Firms or quotes as rows of cells, and the portfolio that they make."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

from fptd_core.finance.credit.calibration import Market, Quoted
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.model import FieldError, InputError, first_few, is_list, show
from fptd_core.tables import DecimalMark, as_csv, has_unit, parse_number, typed_number, unguarded

from .balance_sheet import from_balance_sheet
from .compound_cells import COMPOUND, compound_text, compound_value
from .firm_columns import BALANCE_SHEET, FIRM_COLUMNS, columns_of, is_tenor
from .quote_units import SIGNS, Unit, kind_of, unit_of

AnyBook = TypeVar("AnyBook", Portfolio, Market)


class FirmTable(NamedTuple):
    """Rows of cells by key, each a number if it reads as one, and where in the file they were.

    A quote's key is its tenor. One that carries its unit stays text, such as "48bp".
    """

    rows: list[dict[str, Any]]
    row_numbers: Sequence[int]  # 0 where the file was laid out otherwise
    headings: Mapping[str, str] = FIRM_COLUMNS
    notes: tuple[str, ...] = ()
    words: str = ""  # around the table, which may say what its quotes are

    @classmethod
    def typed(cls, rows: Any) -> "FirmTable":
        """Rows as typed on the page, where either decimal mark will do and an empty row is no firm."""
        if not (is_list(rows) and all(isinstance(row, Mapping) for row in rows)):
            raise InputError(f"firm must be a list of tables, got {show(rows)}", ("firm",))
        read = [
            {key: cell_value(key, cell) for key, cell in row.items() if cell not in ("", None)}
            for row in rows
        ]
        return cls([row for row in read if row], [number for number, row in enumerate(read, start=1) if row])

    @property
    def quotes(self) -> list[Any]:
        """All of them."""
        return [cell for row in self.rows for key, cell in row.items() if is_tenor(key)]

    def guesses(self, quoted: Quoted | None = None) -> tuple[Quoted | None, Unit | None]:
        """What the quotes are, and their unit, as far as the table shows it."""
        quoted = quoted or kind_of(self.words, [row.get("name") for row in self.rows], self.quotes)
        return quoted, unit_of(self.words, self.quotes, quoted)

    def portfolio(self, **settings: Any) -> Portfolio:
        """These firms with the other keys of a portfolio. A bad cell is named by row and column."""
        if self.quotes:
            raise InputError("this is a table of quotes: calibrate it first, with `fptd calibrate`")
        if any("drift" not in row and set(BALANCE_SHEET) & row.keys() for row in self.rows):
            settings["measure"] = settings.get("measure") or "risk-neutral"
        return self._checked(Portfolio, self.rows, settings)

    def market(self, quoted: Quoted | None, unit: Unit | None, **settings: Any) -> Market:
        """The same for a table of quotes."""
        asked = f"are quotes such as {show(next((cell for cell in self.quotes if cell), 0))}"
        if not quoted:
            raise InputError(f"{asked} CDS spreads or default probabilities?", ("quoted",))
        if not unit:
            raise InputError(f"{asked} in basis points, in percent, or decimals?", ("unit",))
        rows = [
            {key: cell for key, cell in row.items() if not is_tenor(key)}
            | {"quotes": {key: typed_number(cell, SIGNS[unit]) for key, cell in row.items() if is_tenor(key)}}
            for row in self.rows
        ]
        return self._checked(Market, rows, settings | {"quoted": quoted})

    def joined(self, firms: "FirmTable") -> "FirmTable":
        """Quotes with what a table of firms adds. A firm that is not quoted takes its rating's quotes."""
        own = {_folded(row.get("name")): row for row in self.rows}
        names = [_folded(row.get("name")) for row in firms.rows]
        grades = [_folded(row.get("rating")) for row in firms.rows]
        # A notch that the table lacks counts as its grade.
        sources = [
            next((key for key in (name, grade, grade.rstrip("+-−123")) if key in own), "")
            for name, grade in zip(names, grades, strict=True)
        ]
        if set(sources) - {"", *names}:
            rows = [own.get(source, {}) | row for source, row in zip(sources, firms.rows, strict=True)]
        else:
            given = dict(zip(names, firms.rows, strict=True))
            rows = [
                row | given.get(_folded(row.get("name")), {}) | {"name": row.get("name")} for row in self.rows
            ]
        strangers = [
            show(row.get("name")) for row, source in zip(firms.rows, sources, strict=True) if not source
        ]
        if len(strangers) == len(sources):
            raise InputError(
                f"the quotes have no name or rating of the table of firms, such as {strangers[0]}"
            )
        notes = (f"there are no quotes for {first_few(strangers[:3], len(strangers))}",) if strangers else ()
        return FirmTable(rows, [0] * len(rows), {**self.headings, **firms.headings}, notes, self.words)

    def _checked(self, kind: type[AnyBook], rows: list[dict[str, Any]], settings: dict[str, Any]) -> AnyBook:
        typed = (settings.get(key, kind.model_fields[key].default) for key in ("rate", "jump_rate"))
        rates, firms = [value if isinstance(value, int | float) else 0 for value in typed], []
        for index, row in enumerate(rows):
            try:
                firms.append(
                    from_balance_sheet({k: cell for k, cell in row.items() if k != "rating"}, *rates)
                )
            except FieldError as error:
                raise self._located(index, str(error.below[0]), str(error)) from None
        try:
            return kind.from_dict({**settings, "firm": firms})
        except InputError as error:
            match [part for part in error.location if part != "quotes"]:
                case ["firm", int(index), str(key), *_] if key in self.headings or is_tenor(key):
                    complaint = re.split(rf"(?:: |quotes\.){re.escape(key)}[ .]?", str(error), maxsplit=1)[-1]
                    raise self._located(index, key, complaint) from None
            raise

    def _located(self, index: int, key: str, complaint: str) -> InputError:
        number, name = self.row_numbers[index], self.rows[index].get("name")
        named = f" ({show(name)})" if name and key != "name" else ""
        where = f"{f'row {number}, ' * bool(number)}column {show(self.headings.get(key, key))}{named}"
        return InputError(f"{where}: {complaint}", ("firm", (number or index + 1) - 1, key))


def firm_table_csv(rows: Sequence[Mapping[str, Any]], unit: Unit | None = None) -> bytes:
    """A file that `read_firm_table` turns back into these rows."""
    columns, sign = columns_of(rows), f" ({SIGNS[unit] or unit})" if unit else ""
    headings = [label + sign * is_tenor(key) for key, label in columns.items()]
    return as_csv([headings, *([compound_text(row.get(key, "")) for key in columns] for row in rows)])


def cell_value(key: str, cell: Any, mark: DecimalMark | None = None) -> Any:
    """A file's columns show their decimal mark; a typed cell stands alone."""
    if isinstance(cell, date):
        return cell.isoformat()
    if key in ("name", "rating") and isinstance(cell, str | float):
        return " ".join(unguarded(cell).split()) if isinstance(cell, str) else f"{cell:.15g}"
    if key in COMPOUND and isinstance(cell, str):
        return compound_value(key, unguarded(cell))
    number = parse_number(cell, mark) if mark else typed_number(cell)
    if isinstance(number, float) and is_tenor(key) and has_unit(str(cell)):
        return f"{100 * number:.12g}%" if cell.strip().endswith("%") else f"{1e4 * number:.12g}bp"
    return cell if number is None else number


def _folded(name: object) -> str:
    return " ".join(str(name).casefold().split())
