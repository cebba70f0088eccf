"""Each layout holds the same history, so each must read back as it."""

import io
import json
from datetime import UTC, date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from fptd_core import InputError
from fptd_core.fitting import fit_series
from fptd_core.fitting.prices import AmbiguousDates, Choices, read_history
from fptd_core.fitting.prices import history as history_module

DAYS = np.busday_offset("2021-02-01", np.arange(60))
PRICES, OTHERS = np.round(
    [[1000], [50]] * np.exp(np.random.default_rng(0).normal(0, 0.02, (2, 60)).cumsum(1)), 2
)
GERMAN_MONTHS = {2: "Februar", 3: "März", 4: "April"}


def lines(row):
    """`row` is a format or a function of the date d, the two prices p and q, and the row's number i."""
    make = row.format if isinstance(row, str) else row
    return [
        make(d=d, p=p, q=q, i=i)
        for i, (d, p, q) in enumerate(zip(DAYS.tolist(), PRICES, OTHERS, strict=True))
    ]


def text(header, row, footer=""):
    return "\n".join([*([header] if header else []), *lines(row), footer])


def read(content, **choices):
    return read_history(
        content.encode() if isinstance(content, str) else content, "acme.csv", Choices(**choices)
    )


def european(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def bar(p, i):
    return f"{p + (-1) ** i:.2f},{p + 3:.2f},{p - 3:.2f},{p}"


def unix(d):
    return int(datetime(d.year, d.month, d.day, tzinfo=UTC).timestamp())


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def assert_holds(history, **expected):
    assert [one.name for one in history.series] == list(expected)
    for one, prices in zip(history.series, expected.values(), strict=True):
        assert one.dates.tolist() == DAYS.tolist()
        assert one.prices.tolist() == prices.tolist()
    json.dumps(history.to_dict(), allow_nan=False)


PLAIN = text("Date,Close", "{d},{p}")
ONE_SERIES = {
    "adjusted close": text("Date,Open,High,Low,Close,Adj Close,Volume", "{d},{q},{q},{q},{q},{p},{i}00"),
    "every column adjusted": text(
        "date,close,adjOpen,adjClose,adjVolume,splitFactor", "{d},{q},{q},{p},{q},1"
    ),
    "dollars": text("Date, Close/Last, Volume, Open", "{d:%m/%d/%Y}, ${p}, --, ${q}"),
    "quoted": text('\ufeff"Date","Price","Vol.","Change %"', '"{d:%b %d, %Y}","{p:,.2f}","2.5K","0.1%"'),
    "previous close": text("Date,Prev Close,Last Price,Close Price,Turnover", "{d:%d-%b-%Y},{q},{q},{p},{q}"),
    "German": text(
        "Kursübersicht\n\nDatum;Eröffnung;Schlusskurs", lambda d, p, **_: f"{d:%d.%m.%Y};1,00;{european(p)} €"
    ).encode("cp1252"),
    "French": text(
        "Date;Ouverture;Clôture", lambda d, p, **_: f"{d:%d/%m/%Y};1;{european(p).replace('.', chr(0x202F))}"
    ),
    "Swiss": text("Datum;Kurs", lambda d, p, **_: f"{d:%d.%m.%y};CHF {p:,.2f}".replace(",", "'")),
    "Japanese": text(
        "日付,始値,高値,安値,終値,出来高", "{d.year}年{d.month}月{d.day}日,{q},{q},{q},{p},5"
    ).encode("cp932"),
    "UTF-16 tabs": text("Date\tClose", "{d}\t{p}").encode("utf-16"),
    "title and footer": text(
        "Prices\n2024-05-01\nFrom,2021-02-01\nRows,60\n\nDate,Close", "{d},{p}", "\nSource: us\nMean,1000"
    ),
    "units below the header": text("Date,Open,Close\n,USD,USD", "{d},{q},{p}"),
    "no header": text("", "{d},{p}"),
    "no header, volume": text("", lambda d, p, i, **_: f"{d},{p},{1000 + i * 7919 % 5000}"),
    "no header, bars": text(
        "", lambda d, p, i, **_: f"{d:%Y.%m.%d},00:00,{bar(p, i)},{1000 + i * 7919 % 5000}"
    ),
    "no header, Unix time": text(
        "", lambda d, p, i, **_: f"{unix(d)}000,{bar(p, i)},{i % 7}.5,{unix(d) + 86399}999"
    ),
    "from R": text('"Open","Close"', '"{d}",{q},{p}'),
    "numbered fields": text("date,1. open,4. close,5. adjusted close", "{d},{q},{q},{p}"),
    "tooltips": text("Date,Close Close price adjusted for splits.,Adj Close", "{d},{q},{p}"),
    "numbered rows": text(",Date,Close", "{i},{d},{p}"),
    "unnamed dates": text(",Close", "{d},{p}"),
    "dates last": text("Volume,Close,Date", "2021{i:04},{p},{d}"),
    "start and end times": text(
        "timeOpen;timeClose;open;close;marketCap", "{d}T00:00:00.000Z;{d}T23:59:59.999Z;{q};{p};{q}"
    ),
    "year, month and day": text("Year,Month,Day,Close", "{d.year},{d.month},{d.day},{p}"),
    "date of download": text("Downloaded,Date,Close", "2024-05-01,{d},{p}"),
}


@pytest.mark.parametrize("layout", ONE_SERIES)
def test_one_series(layout):
    assert_holds(read(ONE_SERIES[layout]), acme=PRICES)


@pytest.mark.parametrize(
    "spelling",
    [
        "{d:%Y/%m/%d}", "{d:%Y%m%d}", "{d.month}/{d.day}/{d:%y}", "{d:%d-%m-%Y}", "{d:%y-%m-%d}",
        "{d:%d%b%Y}", "{d:%A, %B %d, %Y}", "{d:%a %b %d %Y} 00:00:00 GMT+0100 (CET)",
        "{d:%d-%b-%y}", "{d:%B} {d.day}th {d.year}",
        "{d} 00:00:00+09:00", "{d}T23:30:00-0500", "{d}T00:00:00.000Z", "{d:%m/%d/%Y} 4:00:00 PM EST",
        "{d} 16:00 America/New_York", "{d:%Y-%b-%d}", "{d:%Y. %m. %d.}", "{d:%d.%m.%Y} 17.30",
        lambda d, **_: f"{d.day}. {GERMAN_MONTHS[d.month]} {d.year}",
        lambda d, **_: str(unix(d)),
        lambda d, **_: str((d - date(1899, 12, 30)).days),
        lambda d, i, **_: f"{d} 00:00:00-0{4 + i // 30}:00",
        lambda d, i, **_: f"{d}" if i % 2 else f"{d:%d %b %Y}",
    ],
)  # fmt: skip
def test_date_spellings(spelling):
    rows = [f"{day}\t{price}" for day, price in zip(lines(spelling), PRICES, strict=True)]
    assert_holds(read("\n".join(["Date\tClose", *rows])), acme=PRICES)


@pytest.mark.parametrize("spelling", ["{:%Y-%m}", "{:%b %Y}", "{:%b-%y}", "{:%YM%m}", "{:%Y%m}", "{:%m/%Y}"])
def test_months(spelling):
    months = np.arange("1998-01", "2003-01", dtype="datetime64[M]").tolist()
    rows = [f"{spelling.format(month)},{price}" for month, price in zip(months, PRICES, strict=True)]
    assert read("\n".join(["Month,Close", *rows])).series[0].dates.tolist() == months


TWO_SERIES = {
    "wide": text("Date,AA,BB", "{d},{p},{q}"),
    "wide with fields": text(
        "Date,AA.Close,AA.Volume,AA.Adjusted,BB.Close,BB.Adjusted", "{d},1,{i},{p},1,{q}"
    ),
    "three rows": text("Price,Close,Close,High,High\nTicker,AA,BB,AA,BB\nDate,,,,", "{d},{p},{q},1,1"),
    "tickers first": text("Ticker,AA,AA,BB,BB\nPrice,Open,Close,Open,Close\nDate,,,,", "{d},1,{p},1,{q}"),
    "two rows": text(",Adj Close,Adj Close,Close,Close\n,AA,BB,AA,BB\nDate,,,,", "{d},{p},{q},1,1"),
    "tickers beside the date": text(",Open,Open,Close,Close\nDate,AA,BB,AA,BB", "{d},1,1,{p},{q}"),
    "units": text("Date,AA,BB\n-,USD,USD", "{d},{p},{q}"),
    "closes only": text("Ticker,AA,BB\nDate,,", "{d},{p},{q}"),
    "merged cells": text("Report,,,,\n,AA,,BB,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST", "{d},1,{p},1,{q}"),
    "long": text("date,symbol,open,close", "{d},AA,1,{p}\n{d},BB,1,{q}"),
    "long, stacked": text("Name,Date,Close", "AA,{d},{p}") + text("Name,Date,Close", "BB,{d},{q}"),
    "long, no header": text("", "AA,{d},{p}\nBB,{d},{q}"),
    "long, brackets": text(
        "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>", "AA,D,{d:%Y%m%d},000000,{p}\nBB,D,{d:%Y%m%d},000000,{q}"
    ),
    "side by side": "\n".join(
        [
            "AA,,,BB,\nDate,PX_LAST,,Date,PX_LAST",
            *map(",,".join, zip(lines("{d},{p}"), lines("{d},{q}")[::-1], strict=True)),
        ]
    ),
}


@pytest.mark.parametrize("layout", TWO_SERIES)
def test_two_series(layout):
    assert_holds(read(TWO_SERIES[layout]), AA=PRICES, BB=OTHERS)


@pytest.mark.parametrize("ticker", ["LOW", "NAV", "Gold price", "7203", "VOL"])
def test_no_ticker_is_dropped_in_silence(ticker):
    history = read(text(f"Date,AA,{ticker},BB", "{d},{p},{q},{q}"))
    unused = {"AA", ticker, "BB"}.difference(history.price_columns)
    assert all(name in " ".join(history.warnings) for name in unused)


def test_tickers_are_matched_loosely_and_strays_reported():
    history = read(TWO_SERIES["long"].replace("AA", "aa.", 1) + "2022-01-03,A,1,5")
    assert_holds(history, AA=PRICES, BB=OTHERS)
    assert "stray ticker (row 122)" in history.warnings[0]


def test_an_empty_adjusted_close_is_reported():
    history = read(text("Date,Close,Adj Close", "{d},{p},null"))
    assert_holds(history, acme=PRICES)
    assert "nothing under Adj Close" in history.warnings[0]


def test_choices_override():
    assert_holds(read(TWO_SERIES["long"], tickers=["bb"]), BB=OTHERS)
    assert_holds(read(TWO_SERIES["wide"], price_columns=["3", "aa"]), BB=OTHERS, AA=PRICES)
    two_dates = text("Date,Settled,Close", lambda d, p, **_: f"{d - timedelta(7)},{d},{p}")
    assert_holds(read(two_dates, date_column="Settled"), acme=PRICES)


def test_workbook():
    rows = [[], [None, "Date", "Close"], *([None, *row] for row in zip(DAYS.tolist(), PRICES, strict=True))]
    data = workbook(
        Notes=[["Read me"]], AA=rows, BB=[[d, q] for d, q in zip(DAYS.tolist(), OTHERS, strict=True)]
    )
    history = read(data)
    assert_holds(history, AA=PRICES)
    assert (history.sheet, history.sheets) == ("AA", ("Notes", "AA", "BB"))
    assert "3 sheets" in history.warnings[0]
    assert_holds(read(data, sheet="BB"), BB=OTHERS)


def test_skipped_rows_are_counted_by_reason():
    blanks = [f"2020-01-{day + 10},{mark}" for day, mark in enumerate(["", ".", "null", "--", "#N/A", "NaN"])]
    rows = [
        "Date,Close",
        *lines("{d},{p}")[::-1],
        *blanks,
        "2020-01-20,shut",
        "2020-02-30,5",
        lines("{d},{p}")[0],
    ]
    history = read("\n".join(rows))
    assert_holds(history, acme=PRICES)
    assert history.newest_first
    assert {(entry.reason, entry.count, entry.rows[0]) for entry in history.skipped} == {
        ("no price", 6, 62),
        ("price is not a number", 1, 68),
        ("unreadable date", 1, 69),
        ("repeats another row", 1, 70),
    }
    assert len(history.warnings) == 2


def test_ambiguous_dates_are_asked_about():
    monthly = "Date,Close\n" + "".join(f"01/{month:02}/2021,{month}\n" for month in range(1, 13))
    with pytest.raises(AmbiguousDates, match="row 3") as asked:
        read(monthly)
    assert (
        vars(asked.value).items() >= {"day_first": "1 February 2021", "month_first": "2 January 2021"}.items()
    )
    assert str(read(monthly, day_first=True).series[0].dates[-1]) == "2021-12-01"
    assert str(read(monthly, day_first=False).series[0].dates[-1]) == "2021-01-12"
    assert "day first" in read(monthly.replace("/", ".")).warnings[0]


def test_numbers_that_read_both_ways():
    whole = np.round(PRICES)
    assert whole.min() < 1000 < whole.max()
    assert_holds(read(text("Date;Close", lambda d, p, **_: f"{d};{round(p):,}")), acme=whole)
    thousands = text("Date;Close", lambda d, p, **_: f"{d};{round(p) + 1000:,}")
    assert "decimal mark" in read(thousands).warnings[0]
    assert_holds(read(thousands, decimal_mark="."), acme=whole + 1000)


def test_intraday_across_a_change_of_clocks():
    stamps = ["00:30-04:00", "01:30-04:00", "01:30-05:00", "02:30-05:00"]
    dates = read("".join(f"2021-11-07 {stamp},{i + 5}.5\n" for i, stamp in enumerate(stamps))).series[0].dates
    assert set(np.diff(dates).tolist()) == {timedelta(hours=1)}


@pytest.mark.parametrize("row", ["{d},{i}:00,{p}", "{d:%Y%m%d},{i:02}0000,{p}"])
def test_time_in_a_column_of_its_own(row):
    rows = [
        row.format(d=d, i=hour, p=p + hour)
        for d, p in zip(DAYS.tolist(), PRICES, strict=True)
        for hour in (9, 15)
    ]
    dates = read("\n".join(["Date,Time,Close", *rows])).series[0].dates
    assert dates[:2].astype(str).tolist() == ["2021-02-01T09:00:00", "2021-02-01T15:00:00"]


def test_only_the_first_twenty_series():
    history = read(text("Date," + ",".join(f"S{k}" for k in range(25)), "{d}" + ",{p}" * 25))
    assert (len(history.series), len(history.price_candidates)) == (20, 25)
    assert "25 series" in history.warnings[0]


@pytest.mark.parametrize(
    ("content", "choices", "message"),
    [
        ("", {}, "is empty"),
        ("Date,Close\n", {}, "too few rows"),
        (text("Open,Close", "{q},{p}"), {}, "no column of dates"),
        (text("", "{i},{p}"), {}, "no column of dates"),
        (text("Date,Note", "{d},fine"), {}, "no prices"),
        (text("Date,Volume", "{d},{i}"), {}, "choose one of Volume"),
        (text("Date,Open,Close", "{d},{q},{p}"), {"price_columns": ["Date"]}, "holds the dates"),
        (text("Date,Close", "{d},-{p}"), {}, "zero or negative .rows 2, 3, .*above zero"),
        (
            PLAIN + "2021-02-01,5\n2021-02-02,5",
            {},
            "2021-02-01, has conflicting prices in rows 2, 3, 62.* 63",
        ),
        (text("Date,Close", "{d:%d/%m/%Y},{p}", "04/30/2021,5"), {}, "row 62.*day first"),
        (text("Date,Close", "{d:%d/%m/%Y},{p}"), {"day_first": False}, "row 12.*month first"),
        (text("Date,Close", "{d},{p:.2f}"), {"decimal_mark": ","}, "row 2.*decimal mark"),
        (text("Date,Close", "{d},{p:,.2f}"), {}, "row .*more cells than the header"),
        (PLAIN, {"price_columns": ["Last"]}, 'no column "Last"; it has "Date", "Close"'),
        (PLAIN, {"date_column": "Close"}, "holds no dates"),
        (PLAIN, {"tickers": ["AA"]}, "no ticker"),
        (PLAIN, {"decimal_mark": ";"}, "decimal mark must be"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals_name_the_cause(content, choices, message):
    with pytest.raises(InputError, match=message):
        read(content, **choices)


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(history_module, "MOST_ROWS", 50)
    with pytest.raises(InputError, match="row 61; the most is 50"):
        read(PLAIN)


@st.composite
def damaged_files(draw):
    content = draw(st.sampled_from([*ONE_SERIES.values(), *TWO_SERIES.values()]))
    data = bytearray(content.encode() if isinstance(content, str) else content)
    pieces = st.binary(max_size=4) | st.sampled_from([b",", b"\n", b'"', b"e300", b"0", b"-", b"99999", b":"])
    for _ in range(draw(st.integers(0, 6))):
        place = draw(st.integers(0, len(data)))
        data[place : place + draw(st.sampled_from([0, 1, 10, 3000]))] = draw(pieces)
    return bytes(data)


@seed(0)
@settings(max_examples=300, deadline=None, database=None)
@given(st.binary(max_size=200) | damaged_files())
def test_any_bytes_give_a_fit_or_an_input_error(data):
    try:
        fit = fit_series(read(data).series)
    except InputError:
        return
    json.dumps(fit.to_dict(), allow_nan=False)
