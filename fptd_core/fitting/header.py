"""The rows above the prices: which holds the fields, and which the tickers."""

from itertools import accumulate

from .headings import DATE, TICKER, Role, role, words


def read_header(above: list[list[str]], date: int, width: int) -> tuple[list[str], list[str]]:
    """Each column's field and ticker, blank where there is none. `date` is the column of dates."""
    counts = [sum(bool(cell) for place, cell in enumerate(row) if place != date) for row in above]
    rows = [row for row, count in zip(above, counts, strict=True) if count][::-1]
    if not rows:
        return [""] * width, [""] * width
    full = [row for row in rows if 2 * sum(map(bool, row)) > max(counts)]
    labelled = [row for row in rows if TICKER.fullmatch(words(row[date]))]
    named = (row for row in full if row not in labelled and _prices(row[:date] + row[date + 1 :]))
    chosen = full[0] if DATE.search(words(full[0][date])) else next(named, (labelled or full)[0])
    others = [row for row in rows if row is not chosen]
    repeated = len(set(_prices(chosen))) < len(_prices(chosen))
    ticker_rows = [row for row in others if row in labelled] or (others if repeated else [])
    # A merged cell names the columns to its right as well.
    tickers = list(accumulate(next(iter(ticker_rows), [""] * width), lambda left, cell: cell or left))
    fields = list(chosen)
    if DATE.search(words(above[-1][date])):  # yfinance names its dates on a row apart
        fields[date], tickers[date] = above[-1][date], ""
    elif date == 0 and not fields[-1] and role(fields[0]) == Role.INTRADAY:  # R gives its dates no heading
        fields = ["", *fields[:-1]]
    return fields, tickers


def _prices(row: list[str]) -> list[str]:
    return [cell for cell in row if role(cell) >= Role.PRICE]
