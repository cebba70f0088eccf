"""One simulated history, in layouts that headings alone do not explain."""

import io
import itertools

import numpy as np
import openpyxl
import pytest

from fptd_core.fitting.prices import Choices, Series, find_splits, read_history

RANDOM = np.random.default_rng(5)
DAYS = np.busday_offset("2020-01-02", np.arange(80))
CLOSE = np.round(100 * np.exp(np.cumsum(RANDOM.normal(0, 0.015, 80))), 2)
OPEN = np.round(np.append(100, CLOSE[:-1]) * np.exp(RANDOM.normal(0, 0.003, 80)), 2)
BARS = {
    "open": OPEN,
    "high": np.maximum(OPEN, CLOSE) + 0.5,
    "low": np.minimum(OPEN, CLOSE) - 0.5,
    "close": CLOSE,
}
RETURNS = np.append(0.01, np.diff(CLOSE) / CLOSE[:-1])
SPLIT = np.where(np.arange(80) < 40, 4.0, 1.0)


def read(header, *columns, dates=DAYS, step=1, extra="", encoding="utf-8", **choices):
    rows = [",".join(map(str, row)) for row in zip(dates, *columns, strict=True)][::step]
    return read_history("\n".join([header, *rows, extra]).encode(encoding), "acme.csv", Choices(**choices))


def assert_close(history, dates=DAYS, prices=CLOSE):
    (series,) = history.series
    assert series.dates.tolist() == dates.tolist()
    assert series.prices == pytest.approx(prices)


@pytest.mark.parametrize("step", [1, -1])
def test_the_close_is_found_among_bars_in_any_order(step):
    for order in itertools.permutations(BARS):
        assert_close(read("päivä,aa,bb,cc,dd", *(BARS[key] for key in order), step=step))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Date,PX_LAST,BETA_ADJ", (CLOSE, 1 + RANDOM.random(80))),
        ("Date,Close,Oikaistu", (CLOSE * SPLIT, CLOSE)),
        ("Date,Close,Arvo", (CLOSE, CLOSE * 1e6 * SPLIT)),
        ("Date,ACME.Close,ACME.Adjusted", (CLOSE * SPLIT, CLOSE)),
        ("date,PRC,CFACPR", (CLOSE * SPLIT, SPLIT)),
        ("date,close,adj_factor", (CLOSE * SPLIT, 12 / SPLIT)),
        ("date,close,splitFactor", (CLOSE * SPLIT, np.where(np.arange(80) == 40, 4, 1))),
        ("date,PRC", (CLOSE * np.where(np.arange(80) % 3, 1, -1),)),
    ],
)
def test_adjustments_are_used_and_their_lookalikes_are_not(header, columns):
    assert_close(read(header, *columns))


def test_returns_and_constants_beside_prices_are_passed_over_with_a_note():
    history = read("Date,USD,BGN,Tuotto", CLOSE, [1.9558] * 80, RETURNS)
    assert_close(history)
    assert "BGN" in history.warnings[0]
    assert "Tuotto" in history.warnings[0]


@pytest.mark.parametrize(
    ("heading", "numbers"), [("RET", RETURNS), ("Mkt-RF", 100 * RETURNS), ("log return", np.log1p(RETURNS))]
)
def test_returns_alone_are_compounded(heading, numbers):
    history = read(f"Date,{heading}", numbers)
    prices = history.series[0].prices
    assert np.diff(prices) / prices[:-1] == pytest.approx(RETURNS)
    assert "returns" in history.warnings[0]


@pytest.mark.parametrize(
    ("row", "choices"),
    [
        ("2021-01-04,0,9", {}),
        ("2021-01-04,-37.63,9", {}),
        ("2020-01-03,5,9", {}),
        ("2020-01-03,5,999", {"repeated": "first"}),
    ],
)
def test_one_odd_row_is_skipped_and_counted(row, choices):
    history = read("Date,Close,Volume", CLOSE, [500] * 80, extra=row, **choices)
    assert_close(history)
    assert [entry.rows for entry in history.skipped] == [(82,)]


@pytest.mark.parametrize("first", ["1962-01-02", "1969-11-03", "1973-01-22"])
@pytest.mark.parametrize("unit", ["s", "ms"])
def test_unix_time_of_any_age(first, unit):
    days = np.busday_offset(first, 7 * np.arange(80))
    assert_close(read("time,close", CLOSE, dates=days.astype(f"datetime64[{unit}]").astype(int)), days)


@pytest.mark.parametrize("spelling", ["%y%m%d", "%d%m%y"])
def test_six_digit_dates(spelling):
    assert_close(read("<DATE>,<CLOSE>", CLOSE, dates=[day.strftime(spelling) for day in DAYS.tolist()]))


def test_a_first_row_with_a_bad_date_is_counted():
    history = read("Date,Close\n2020-0x-01,99", CLOSE)
    assert_close(history)
    assert (history.price_columns, history.skipped[0].rows) == (("Close",), (2,))


@pytest.mark.parametrize(
    ("header", "encoding"), [("日期,收盘价", "gbk"), ("日付,終値", "cp932"), ("날짜,종가", "cp949")]
)
def test_a_short_header_shows_its_code_page(header, encoding):
    assert read(header, CLOSE, encoding=encoding).columns == tuple(header.split(","))


def test_a_new_error_value_and_a_vast_hidden_sheet_refuse_no_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("Date", "Close"), *zip(DAYS.tolist(), CLOSE.tolist(), strict=True)]:
        book.active.append(row)
    book.active["D5"] = "#SPILL!"
    book.active["D5"].data_type = "e"
    hidden = book.create_sheet("Scratch")
    hidden["A1"], hidden["XFD1048576"], hidden.sheet_state = 1, 1, "hidden"
    book.save(file)
    assert_close(read_history(file.getvalue(), "acme.xlsx"))


@pytest.mark.parametrize(
    ("moves", "splits"),
    [([0.5], 1), ([10], 1), ([1.5], 0), ([0.5, 2], 0), ([0.9, 1.1, 0.88, 0.5, 1.12, 0.9, 1.1, 0.9], 0)],
)
def test_a_split_stands_alone_where_news_does_not(moves, splits):
    ratios = 1 + RETURNS
    ratios[40 : 40 + len(moves)] = moves
    assert len(find_splits(Series("Acme", DAYS, np.cumprod(ratios)), "none")) == splits


@pytest.mark.parametrize("stray", ["ALL1990", "XFD1", "Z100000"])
def test_a_far_stray_cell_changes_no_price_and_costs_few_cells(stray):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("Date", "Close"), *zip(DAYS.tolist(), CLOSE.tolist(), strict=True)]:
        book.active.append(row)
    book.active[stray] = "x"
    book.save(file)
    history = read_history(file.getvalue(), "acme.xlsx")
    assert_close(history)
    assert len(history.columns) < 20
