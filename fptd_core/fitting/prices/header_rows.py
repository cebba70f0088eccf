"""The rows above the prices: which holds the fields, and which the tickers."""

import re

from .column_roles import DATE, TICKER, Role, role, words

# Alpha Vantage numbers its fields, and a table copied from Yahoo brings its tooltips along.
_CLUTTER = re.compile(r"^\d\w?\. |(?<=Close)\s*(Adjusted c|C)lose price adjusted for.*", re.DOTALL)


def read_header(above: list[list[str]], date: int, width: int) -> tuple[list[str], list[str]]:
    """Each column's field and ticker, blank where there is none. `date` is the column of dates."""
    counts = [sum(bool(cell) for place, cell in enumerate(row) if place != date) for row in above]
    rows = [row for row, count in zip(above, counts, strict=True) if count][::-1]
    if not rows:
        return [""] * width, [""] * width
    full = [row for row in rows if 2 * sum(map(bool, row)) > max(counts)]
    labelled = [row for row in rows if TICKER.fullmatch(words(row[date]))]
    chosen = _row_of_fields(full, labelled, date)
    others = [row for row in rows if row is not chosen]
    ticker_rows = [row for row in others if row in labelled] or (others if _repeats_prices(chosen) else [])
    tickers = list(ticker_rows[0]) if ticker_rows else [""] * width
    for place in range(1, width):  # a merged cell names the columns to its right as well
        tickers[place] = tickers[place] or tickers[place - 1]
    fields = [_CLUTTER.sub("", cell) for cell in chosen]
    if DATE.search(words(above[-1][date])):  # yfinance names its dates on a row apart
        fields[date], tickers[date] = above[-1][date], ""
    elif date == 0 and not fields[-1] and role(fields[0]) == Role.INTRADAY:  # R gives its dates no heading
        fields = ["", *fields[:-1]]
    return fields, tickers


def _row_of_fields(rows: list[list[str]], labelled: list[list[str]], date: int) -> list[str]:
    """Searches upward. A row above the one that names the dates is a title, unless it repeats fields."""
    dated = None
    for row in rows:
        is_named = any(role(cell) >= Role.PRICE for cell in row[:date] + row[date + 1 :])
        if row not in labelled and (_repeats_prices(row) if dated else is_named):
            return row
        if not dated and DATE.search(words(row[date])):
            dated = row
    return dated or (labelled or rows)[0]


def _repeats_prices(row: list[str]) -> bool:
    prices = [cell for cell in row if role(cell) >= Role.PRICE]
    return len(set(prices)) < len(prices)
