"""A price file as dated series, with an account of how it was understood."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import PurePath
from typing import Any

from fptd_core.model import InputError, show
from fptd_core.tables import DecimalMark, Sheet, read_sheets

from .choices import Choices
from .column_roles import subject
from .columns import choose_prices, find_mark, price_candidates, ticker_column
from .date_formats import as_text
from .extraction import Extraction, Skipped
from .layout import Column, Layout, find_layout, pick
from .series import MOST_PRICES, MOST_SERIES, Series, distinct

MOST_ROWS = 250_000
_MOST_SHEETS_TRIED = 20
_AS_FOUND = Choices()


@dataclass(frozen=True, eq=False)
class History:
    """`sheet` is None in a text file, `day_first` where the format leaves no choice."""

    name: str
    sheet: str | None
    sheets: tuple[str, ...]
    columns: tuple[str, ...]
    price_candidates: tuple[str, ...]
    date_column: str
    price_columns: tuple[str, ...]
    ticker_column: str | None
    tickers: tuple[str, ...]  # all those in the ticker column
    day_first: bool | None
    newest_first: bool
    decimal_mark: DecimalMark
    series: tuple[Series, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        plain = {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}
        return plain | {
            "series": [
                {"name": s.name, "prices": len(s.prices), "first": str(s.dates[0]), "last": str(s.dates[-1])}
                for s in self.series
            ],
            "skipped": [vars(entry) | {"rows": list(entry.rows)} for entry in self.skipped],
        }


def read_history(data: bytes, name: str, choices: Choices = _AS_FOUND) -> History:
    """Reads a CSV, TSV or Excel file. `name` is what messages call it, and may name its series."""
    sheets = read_sheets(data, name)
    titles = () if sheets[0].delimiter else tuple(sheet.name for sheet in sheets)
    sheet, layout = _choose_sheet(sheets, titles, name, choices)
    candidates = price_candidates(layout)
    prices, mark, doubts = _choose_prices(layout, candidates, choices, sheet.usual_mark)
    labels = ticker_column(layout, prices)
    groups = _groups(layout, labels)
    tickers = [ticker for ticker in groups if ticker]
    wanted = [tickers[pick(ticker, tickers, layout.where, "ticker", "tickers")] for ticker in choices.tickers]
    every = wanted or tickers or [""]
    parts = list(islice(product(every, prices), MOST_SERIES))
    if (count := len(every) * len(prices)) > MOST_SERIES:
        doubts.append(f"has {count:,} series; the first {MOST_SERIES} are used unless you choose")
    if sum(len(groups[ticker]) for ticker, _ in parts) > MOST_PRICES:
        raise InputError(f"{layout.where} has more than {MOST_PRICES:,} prices; choose fewer series")
    extraction = Extraction(layout, prices, mark, choices)
    if tickers and "" in groups:
        extraction.skip_strays(groups[""], prices[0])
    stem = sheet.name if len(titles) > 1 else PurePath(name).stem
    names = distinct([_series_name(ticker, column, len(prices) > 1, stem) for ticker, column in parts])
    series = [extraction.series(n, column, groups[t]) for n, (t, column) in zip(names, parts, strict=True)]
    if sheet.guessed_encoding and not "".join(names).isascii():
        doubts.append(f"was read as {sheet.guessed_encoding}; if a name looks wrong, save it as UTF-8")
    warnings = [f"{layout.where} {doubt}." for doubt in doubts]
    if len(titles) > 1 and choices.sheet is None:
        warnings.append(f"{name} has {len(titles)} sheets; only {show(sheet.name)} is used.")
    return History(
        name=name,
        sheet=sheet.name if titles else None,
        sheets=titles,
        columns=tuple(column.name for column in layout.columns),
        price_candidates=tuple(dict.fromkeys(column.name for column in (*candidates, *prices))),
        date_column=layout.date.name,
        price_columns=tuple(dict.fromkeys(column.name for _, column in parts)),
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
    sheets: list[Sheet], titles: Sequence[str], name: str, choices: Choices
) -> tuple[Sheet, Layout]:
    """The one asked for, or else the longest with dates and numbers."""
    if titles and choices.sheet is not None:
        sheets = [sheets[pick(choices.sheet, titles, name, "sheet", "sheet")]]
    longest = max(len(sheet.rows) for sheet in sheets)
    errors = []
    # Among sheets of like length the first is the one that the user sees.
    for sheet in sorted(sheets, key=lambda sheet: 2 * len(sheet.rows) < longest)[:_MOST_SHEETS_TRIED]:
        where = f"{name}, sheet {show(sheet.name)}" if len(titles) > 1 else name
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
    layout: Layout, candidates: Sequence[Column], choices: Choices, usual: DecimalMark
) -> tuple[list[Column], DecimalMark, list[str]]:
    """The columns of prices, their decimal mark, and any doubts about either."""
    prices = [layout.column(wanted, "price_columns") for wanted in choices.price_columns]
    doubts: list[str] = []
    if layout.date in prices:
        raise InputError(
            f"{layout.where}: column {show(layout.date.name)} holds the dates", ("price_columns",)
        )
    if not prices:
        prices, doubts = choose_prices(
            layout, candidates, choices.decimal_mark or find_mark(candidates, usual)[0]
        )
    mark, unclear = (choices.decimal_mark, None) if choices.decimal_mark else find_mark(prices, usual)
    return prices, mark, [*doubts, unclear] if unclear else doubts


def _groups(layout: Layout, labels: Column | None) -> dict[str, Sequence[int]]:
    """The rows of each ticker."""
    if labels is None:
        return {"": range(len(layout.rows))}
    cells = layout.cells(labels)
    keys = {cell: unicodedata.normalize("NFKC", as_text(cell)).casefold().rstrip(".") for cell in set(cells)}
    alike: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        alike.setdefault(keys[cell], []).append(index)
    groups: dict[str, list[int]] = {}
    for rows in alike.values():
        ticker = as_text(cells[rows[-1]])
        # A footnote or a repeated header is no ticker.
        groups.setdefault(ticker if len(rows) > 1 and ticker != labels.field else "", []).extend(rows)
    return dict(groups)


def _series_name(ticker: str, column: Column, several: bool, stem: str) -> str:
    if ticker:
        return f"{ticker} {column.name}" if several else ticker
    return column.ticker or subject(column.field) or (column.name if several else stem)
