"""Reading the rows above the prices: which one holds the fields, such as "Close", and which the tickers."""

import re

from .column_roles import DATE, TICKER, Role, role, words

Row = list[str]

# Alpha Vantage numbers its fields, and a table copied from Yahoo brings its tooltips along.
_CLUTTER = re.compile(r"^\d\w?\. |(?<=Close)\s*(Adjusted c|C)lose price adjusted for.*", re.DOTALL)


def read_header(above: list[Row], date_index: int, width: int) -> tuple[Row, Row]:
    """The columns' fields and their tickers, from the rows `above` the prices. Either may be blank."""
    filled_counts = [sum(map(bool, _without(row, date_index))) for row in above]
    rows = [row for row, count in zip(above, filled_counts, strict=True) if count]
    if not rows:
        return [""] * width, [""] * width
    rows.reverse()  # nearest to the prices first
    full_rows = [row for row in rows if 2 * sum(map(bool, row)) > max(filled_counts)]
    headed_ticker = [row for row in rows if TICKER.fullmatch(words(row[date_index]))]
    field_row = _field_row(full_rows, headed_ticker, date_index)

    other_rows = [row for row in rows if row is not field_row]
    ticker_rows = [row for row in other_rows if row in headed_ticker]
    if not ticker_rows and _repeats_a_price_field(field_row):
        ticker_rows = other_rows
    tickers = list(ticker_rows[0]) if ticker_rows else [""] * width
    for index in range(1, width):  # a merged cell names the columns to its right as well
        tickers[index] = tickers[index] or tickers[index - 1]

    fields = [_CLUTTER.sub("", cell) for cell in field_row]
    above_first_date = above[-1][date_index]
    if DATE.search(words(above_first_date)):  # yfinance heads its dates on a row of their own
        fields[date_index] = above_first_date
        tickers[date_index] = ""
    elif date_index == 0 and not fields[-1] and role(fields[0]) == Role.INTRADAY:
        fields = ["", *fields[:-1]]  # R gives its dates no heading, so the others are one column too far left
    return fields, tickers


def _field_row(rows: list[Row], headed_ticker: list[Row], date_index: int) -> Row:
    """The row that names the fields, among `rows`, which run upward from the prices.

    A row above the one that heads the dates is a title, unless it repeats a field for several tickers.
    `headed_ticker` are the rows that say "Ticker" or the like in the column of dates.
    """
    date_heading_row = None
    for row in rows:
        if date_heading_row:
            has_fields = _repeats_a_price_field(row)
        else:
            has_fields = any(role(cell) >= Role.PRICE for cell in _without(row, date_index))
        if has_fields and row not in headed_ticker:
            return row
        if not date_heading_row and DATE.search(words(row[date_index])):
            date_heading_row = row
    return date_heading_row or (headed_ticker or rows)[0]


def _repeats_a_price_field(row: Row) -> bool:
    """Whether a row has the same heading for a price twice, as it does where tickers stand side by side."""
    price_fields = [cell for cell in row if role(cell) >= Role.PRICE]
    return len(set(price_fields)) < len(price_fields)


def _without(row: Row, index: int) -> Row:
    return row[:index] + row[index + 1 :]
