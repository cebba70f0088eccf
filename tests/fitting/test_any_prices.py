"""Whole price histories, drawn at random to reach the extremes. Each is fitted and shown, or refused by name.

`EXTREMES=500 pytest tests/fitting/test_any_prices.py` tries more than the usual few.
"""

import base64
import io
import json
import os
import re
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

from components.protocol.links import from_fragment
from fptd_core import InputError, Scenario, fit_prices
from fptd_core.finance.options import contract_of
from fptd_core.fitting import fall_chances
from fptd_core.reference import pide

SEEDS = range(int(os.environ.get("EXTREMES", "6")))
# A refusal speaks of the prices or of an option, and never of a scenario that the user did not write.
CAUSES = "too few|is constant|no (column of )?prices|horizon must be at most"


@pytest.fixture(autouse=True)
def coarse_solver(monkeypatch):
    """Refining takes up to 20 s for an extreme series, and tests/test_extremes.py holds its accuracy."""
    monkeypatch.setattr(pide, "LADDER", pide.LADDER[:2])
    yield
    fall_chances.cache_clear()


def between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def drawn_returns(random, length, earlier):
    """A series' log returns: plain, jumping, heavy-tailed, stale, constant, or tied to an earlier one's."""
    size = between(random, 1e-7, 0.5) if random.random() < 0.2 else between(random, 0.003, 0.04)
    returns = size * random.normal(random.choice([0, 0, 0.1, -0.1, 3]), 1, length)
    if earlier and random.random() < 0.3:
        return random.choice([1, 1, -1, 2]) * earlier[-1] + random.choice([0, 0, 1e-6, 0.3]) * returns
    kinds = ["plain", "jumps", "one jump", "heavy", "stale", "halted", "two moves", "glitch", "constant"]
    match random.choice(kinds, p=[0.25, 0.3, 0.1, 0.07, 0.07, 0.06, 0.06, 0.06, 0.03]):
        case "jumps":
            counts = random.poisson(between(random, 0.003, 1.5), length)
            sizes = random.normal(random.choice([-1, 0, 1]), random.choice([0, 1, 1]), length)
            returns += size * between(random, 2, 30) * counts * sizes
        case "one jump":
            returns[random.choice([0, length // 2, -1])] = random.choice([-5, -np.log(2), -0.2, 1])
        case "heavy":
            returns = size * random.standard_t(1.5, length)
        case "stale":
            returns *= random.random(length) < random.uniform(0.05, 0.95)
        case "halted":
            returns[random.integers(length) :][: length // 3] = 0
        case "two moves":
            returns = size * np.sign(returns)
        case "glitch":
            returns[length // 3 :][:2] = np.log([100, 0.01])
        case "constant":
            returns[:] = random.choice([0, size])
    return returns


def drawn_dates(random, count):
    steps = np.arange(count)
    match random.choice(["trading", "trading", "trading", "daily", "weekly", "monthly", "minutes", "gaps"]):
        case "daily":
            return np.datetime64("1990-01-01") + steps
        case "weekly":
            return np.datetime64("1960-01-01") + 7 * steps
        case "monthly":
            return (np.datetime64("1900-01") + steps).astype("datetime64[D]")
        case "minutes":
            return np.datetime64("2020-01-06T09:30:00") + 60 * steps
        case "gaps":
            return np.datetime64("1990-01-01") + np.cumsum(random.choice([1, 40], count, p=[0.95, 0.05]))
    return np.busday_offset("1990-01-02", steps)


class PriceFile(NamedTuple):
    name: str
    content: bytes
    choices: dict  # of how to read it, as keywords of `fit_prices`
    last_date: str
    last_price: float


def price_file(name, dates, prices, style="plain"):
    """A file of one series, in a style that calls for one of the options of reading. Prices come as text."""
    rows = list(zip(map(str, dates), prices, strict=True))
    header, line, choices = "Date,Close", "{date},{price}", {}
    match style:
        case "columns":
            header, line = "Loaded,Close,Day,Bid", "2030-01-01,1,{date},{price}"
            choices = {"date_column": "Day", "price_columns": ["Bid"]}
        case "tickers":
            header, line = "Date,Ticker,Close", "{date},OTHER,1\n{date},OURS,{price}"
            choices = {"tickers": ["OURS"]}
        case "repeated":
            line, choices = "{date},{price}\n{date},1", {"repeated": "first"}
        case "european":
            header, line, choices = "Date;Close", "{date};{price}", {"day_first": True, "decimal_mark": ","}
            rows = [(f"{d[8:10]}/{d[5:7]}/{d[:4]} {d[11:]}", price.replace(".", ",")) for d, price in rows]
    content = "\n".join([header, *(line.format(date=date, price=price) for date, price in rows)]).encode()
    if style == "workbook":
        book, file, choices = openpyxl.Workbook(), io.BytesIO(), {"sheet": "Prices"}
        sheet = book.create_sheet("Prices")
        for row in [("Date", "Close"), *((date, float(price)) for date, price in rows)]:
            sheet.append(row)
        book.save(file)
        content = file.getvalue()
    return PriceFile(name, content, choices, str(dates[-1])[:10], float(prices[-1]))


def drawn_files(random):
    """A price file for each series. Some files overlap only a little."""
    length = int(random.choice([29, 30, 31, 60, 250, 250, 700, 2000]))
    dates = drawn_dates(random, 3 * length + 1)
    files, earlier = [], []
    for index in range(random.choice([1, 1, 2, 2, 2, 3, 5] * 7 + [20])):
        earlier.append(drawn_returns(random, len(dates), earlier))
        before, after = random.choice([0, 0, 5, length], 2)
        if random.random() < 0.1:
            after = -length // 2
        rows = slice(length - before, 2 * length + 1 + after)
        log_prices = np.cumsum(earlier[-1][rows])
        start = random.choice([100, 100, between(random, 1e-12, 1e14), between(random, 1e-200, 1e200)])
        prices = start * np.exp(log_prices.clip(-200, 200))
        digits = random.choice([3, 6, 17, 17])
        texts = [f"{price:.{digits}g}" for price in prices]
        style = random.choice(["plain"] * 5 + ["columns", "tickers", "repeated", "european", "workbook"])
        files.append(price_file(f"S{index}", dates[rows], texts, style))
    return files


def drawn_options(random):
    """A fit's settings: mostly usual ones, and at times the ends of the page's or the library's ranges."""

    def sometimes(usual, *others):
        return usual if random.random() < 0.6 else others[random.integers(len(others))]

    return {
        "fall": sometimes(0.2, 0.00001, 0.01, 0.9, 0.99999, 1e-12, 1 - 1e-12),
        "horizon": sometimes(1, 0.001, 0.1, 10, 100, 1e-12, 1e12),
        "periods_per_year": sometimes(None, 0.01, 1, 252, 1e5, 1e8),
        "mend": sometimes("units", "all", "none"),
    }


def check_library(paths, options):
    """Fit the files and show the fit in every way. Returns it, or None after a refusal."""
    try:
        fit = fit_prices(*paths, **options)
    except InputError as error:
        refusal = str(error)
    else:
        assert not re.search(r"\b(nan|inf)\b", repr(fit) + str(fit) + fit._repr_html_())
        assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["observations"] >= 30
        assert Scenario.from_bytes(fit.scenario.to_toml().encode(), "saved") == fit.scenario
        for name in ("returns", "prices", "fall"):
            assert fit.plot(name).data
        for series in fit.series:
            chance = series.fall_chance
            assert 0 <= chance.low <= chance.value <= chance.high <= 1
        return fit
    assert re.search(CAUSES, refusal), refusal
    return None


def check_page(client, files, options, fit):
    """The page fits the same files or refuses them too, and each of its links opens."""

    def ask(lane, **request):
        response = client.post(f"/_shortcut/{lane}", json=request)
        assert response.status_code == 200
        assert "error" not in response.json["reply"], response.json["reply"]
        assert not response.json["reply"].get("notice")
        return response.json

    uploads = [{"name": file.name, "content": base64.b64encode(file.content).decode()} for file in files]
    state = {
        "sample": False,
        "choices": [file.choices | {"order": "day" if "day_first" in file.choices else ""} for file in files],
        "fall": round(100 * options["fall"], 9),
        "horizon": options["horizon"],
        "periods": options["periods_per_year"],
        "mend": options["mend"],
    }
    reply = ask("fit-setup", action="refit", state=state, files=uploads)["reply"]
    if fit is None:
        assert re.search(CAUSES, reply["state"]["problem"])
        return
    last = len(files) - 1
    shown = ask("fit-answer", state=reply["state"] | {"series": str(last)}, portrait=reply["portraits"][last])
    ask("fit-setup", action="link", argument=shown["reply"]["link"])
    verdict = json.dumps(shown["changes"]["fit-verdict"])
    links = re.findall(r'"href": "/(\w*)#([^"]+)"', verdict)
    assert {"", "credit"} <= dict(links).keys()
    for page, fragment in links:
        ask(f"{page or 'explore'}-setup", action="link", argument=fragment)
    file, series = files[last], fit.series[last]
    if "Not for Options" in verdict:  # there are limits to an option's numbers
        assert series.total_volatility > 1 or series.jump_rate or not 1e-6 < file.last_price < 1e12
        return
    option = contract_of(from_fragment(links[-1][1])["option"])
    assert option.spot == pytest.approx(file.last_price, rel=1e-7, abs=0)
    assert re.search(rf"Spot: {re.escape(series.name)} at \S+ on .*{file.last_date}", verdict)


def check(client, folder, files, options):
    for file in files:
        (folder / file.name).write_bytes(file.content)
    fit = check_library([(folder / file.name, file.choices) for file in files], options)
    if 1e-5 <= options["fall"] <= 0.99999 and 0.001 <= options["horizon"] <= 100:  # the page's ranges
        check_page(client, files, options, fit)
    return fit


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_any_prices_are_fitted_and_shown_or_refused_by_name(client, tmp_path, seed):
    random = np.random.default_rng(seed)
    check(client, tmp_path, drawn_files(random), drawn_options(random))


def test_the_options_spot_is_the_series_own_last_price(client, tmp_path):
    dates = np.busday_offset("2015-01-02", np.arange(1600))
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (2, 1600)).cumsum(axis=1))
    old, live = prices.round(2).astype(str)
    files = [price_file("Old", dates[:60], old[:60]), price_file("Live", dates, live)]
    options = {"fall": 0.2, "horizon": 1, "periods_per_year": None, "mend": "units"}
    fit = check(client, tmp_path, files, options)
    assert "the fit ends on 2015-03-26, although Live runs to 2021-02-18" in fit.warnings[0]
