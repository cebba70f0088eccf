"""Reading a price file into dated series, with an account of how the file was understood."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import islice, product
from pathlib import PurePath
from typing import Any

from fptd_core.estimation import json_fields
from fptd_core.model import InputError, show
from fptd_core.tables import DecimalMark, Sheet, read_sheets

from .choices import Choices
from .column_roles import subject
from .columns import choose_prices, find_decimal_mark, price_candidates, ticker_column
from .date_formats import as_text
from .extraction import Extraction, Skipped
from .layout import Column, Layout, find_layout, pick
from .series import MOST_PRICES, MOST_SERIES, Series, distinct

MOST_ROWS = 250_000
_MOST_SHEETS_TRIED = 20
_NO_CHOICES = Choices()
_NO_TICKER = ""


@dataclass(frozen=True, eq=False)
class History:
    """The series in one price file, and how the file was understood."""

    name: str
    sheet: str | None  # None for a text file
    sheets: tuple[str, ...]
    columns: tuple[str, ...]
    price_candidates: tuple[str, ...]
    date_column: str
    price_columns: tuple[str, ...]
    ticker_column: str | None
    tickers: tuple[str, ...]  # all those in the ticker column
    day_first: bool | None  # None where the format of the dates leaves no choice
    newest_first: bool
    decimal_mark: DecimalMark
    series: tuple[Series, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """How the file was read, as JSON has it. Each series is summarized, without its prices."""
        names = [field.name for field in fields(self) if field.name != "series"]
        summaries = [
            {
                "name": one.name,
                "prices": len(one.prices),
                "first": str(one.dates[0]),
                "last": str(one.dates[-1]),
            }
            for one in self.series
        ]
        written = json_fields(self, *names) | {"series": summaries}
        return {field.name: written[field.name] for field in fields(self)}


def read_history(data: bytes, name: str, choices: Choices = _NO_CHOICES) -> History:
    """Read the series in a CSV, TSV or Excel file. `name` is the file's name, and may name its series too."""
    sheets = read_sheets(data, name)
    is_workbook = not sheets[0].delimiter
    sheet_names = tuple(sheet.name for sheet in sheets) if is_workbook else ()
    sheet, layout = _choose_sheet(sheets, sheet_names, name, choices)
    candidates = price_candidates(layout)
    prices, mark, doubts = _choose_prices(layout, candidates, choices, sheet.usual_mark)

    labels = ticker_column(layout, prices)
    rows_by_ticker = _rows_by_ticker(layout, labels)
    tickers = [ticker for ticker in rows_by_ticker if ticker != _NO_TICKER]
    chosen_tickers = _choose_tickers(tickers, choices, layout.where)
    sources = list(islice(product(chosen_tickers, prices), MOST_SERIES))  # each series' ticker and column
    available = len(chosen_tickers) * len(prices)
    if available > MOST_SERIES:
        doubts.append(f"has {available:,} series; the first {MOST_SERIES} are used unless you choose")
    if sum(len(rows_by_ticker[ticker]) for ticker, _ in sources) > MOST_PRICES:
        raise InputError(f"{layout.where} has more than {MOST_PRICES:,} prices; choose fewer series")

    extraction = Extraction(layout, prices, mark, choices)
    if tickers and _NO_TICKER in rows_by_ticker:
        extraction.skip_rows_without_ticker(rows_by_ticker[_NO_TICKER], prices[0])
    default_name = sheet.name if len(sheet_names) > 1 else PurePath(name).stem
    names = distinct([_series_name(ticker, column, len(prices), default_name) for ticker, column in sources])
    series = [
        extraction.series(series_name, column, rows_by_ticker[ticker])
        for series_name, (ticker, column) in zip(names, sources, strict=True)
    ]

    if sheet.guessed_encoding and not "".join(names).isascii():
        doubts.append(f"was read as {sheet.guessed_encoding}; if a name looks wrong, save it as UTF-8")
    warnings = [f"{layout.where} {doubt}." for doubt in doubts]
    if len(sheet_names) > 1 and choices.sheet is None:
        warnings.append(f"{name} has {len(sheet_names)} sheets; only {show(sheet.name)} is used.")
    return History(
        name=name,
        sheet=sheet.name if is_workbook else None,
        sheets=sheet_names,
        columns=tuple(column.name for column in layout.columns),
        price_candidates=tuple(dict.fromkeys(column.name for column in (*candidates, *prices))),
        date_column=layout.date.name,
        price_columns=tuple(dict.fromkeys(column.name for _, column in sources)),
        ticker_column=labels.name if labels else None,
        tickers=tuple(tickers),
        day_first=extraction.day_first,
        newest_first=extraction.newest_first,
        decimal_mark=mark,
        series=tuple(series),
        skipped=extraction.skipped(),
        warnings=(*warnings, *extraction.warnings()),
    )


def _choose_sheet(
    sheets: list[Sheet], sheet_names: Sequence[str], name: str, choices: Choices
) -> tuple[Sheet, Layout]:
    """The sheet to read, and its layout: the user's choice, or the first long one with dates and numbers."""
    if sheet_names and choices.sheet is not None:
        sheets = [sheets[pick(choices.sheet, sheet_names, name, "sheet", "sheet")]]
    longest = max(len(sheet.rows) for sheet in sheets)
    # Sheets of similar length keep their order, since the first is the one that the user sees.
    short_ones_last = sorted(sheets, key=lambda sheet: 2 * len(sheet.rows) < longest)
    errors = []
    for sheet in short_ones_last[:_MOST_SHEETS_TRIED]:
        where = f"{name}, sheet {show(sheet.name)}" if len(sheet_names) > 1 else name
        if len(sheet.rows) > MOST_ROWS:
            raise InputError(
                f"{where} reaches down to row {len(sheet.rows):,}; the most is {MOST_ROWS:,} rows"
            )
        try:
            return sheet, find_layout(sheet, where, choices.date_column)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _choose_prices(
    layout: Layout, candidates: Sequence[Column], choices: Choices, usual_mark: DecimalMark
) -> tuple[list[Column], DecimalMark, list[str]]:
    """The columns of prices, their decimal mark, and any doubts about either."""

    def mark_of(columns: Sequence[Column]) -> tuple[DecimalMark, str | None]:
        if choices.decimal_mark:
            return choices.decimal_mark, None
        return find_decimal_mark(columns, usual_mark)

    prices = [layout.column(wanted, "price_columns") for wanted in choices.price_columns]
    if layout.date in prices:
        raise InputError(
            f"{layout.where}: column {show(layout.date.name)} holds the dates", ("price_columns",)
        )
    doubts: list[str] = []
    if not prices:
        provisional_mark, _ = mark_of(candidates)
        prices, doubts = choose_prices(layout, candidates, provisional_mark)
    mark, mark_doubt = mark_of(prices)
    if mark_doubt:
        doubts.append(mark_doubt)
    return prices, mark, doubts


def _choose_tickers(tickers: list[str], choices: Choices, where: str) -> list[str]:
    """The tickers that the user asked for, or else all. A file without any has just `_NO_TICKER`."""
    if choices.tickers:
        return [tickers[pick(wanted, tickers, where, "ticker", "tickers")] for wanted in choices.tickers]
    return tickers or [_NO_TICKER]


def _rows_by_ticker(layout: Layout, labels: Column | None) -> dict[str, Sequence[int]]:
    """The rows of each ticker in the column `labels`. Rows that have none are under `_NO_TICKER`.

    Spellings that differ only in case, in Unicode form or by a final dot are one ticker.
    """
    if labels is None:
        return {_NO_TICKER: range(len(layout.rows))}
    cells = layout.cells(labels)
    keys = {cell: unicodedata.normalize("NFKC", as_text(cell)).casefold().rstrip(".") for cell in set(cells)}
    rows_by_key: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        rows_by_key.setdefault(keys[cell], []).append(index)
    rows_by_ticker: dict[str, list[int]] = {}
    for rows in rows_by_key.values():
        ticker = as_text(cells[rows[-1]])
        if len(rows) == 1 or ticker == labels.field:  # a footnote, or a repeated header
            ticker = _NO_TICKER
        rows_by_ticker.setdefault(ticker, []).extend(rows)
    return dict(rows_by_ticker)


def _series_name(ticker: str, column: Column, price_columns: int, default: str) -> str:
    """A series' name: its ticker, or what its heading names, or for a lone column of prices the `default`."""
    if ticker:
        return f"{ticker} {column.name}" if price_columns > 1 else ticker
    fallback = column.name if price_columns > 1 else default
    return column.ticker or subject(column.field) or fallback
