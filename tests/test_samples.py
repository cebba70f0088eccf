"""Frozen notes, double barriers, corridors, quotes and calibrated portfolios open whole and mean the same.

Each recorded figure is a value and its standard error, from a long run of the release that wrote the file.
"""

import json
import math
import tomllib
from pathlib import Path

import pytest

from components.protocol.links import from_fragment
from fptd_core import Note, Option, Portfolio, Scenario, assess, calibrate, load_portfolio, price, simulate
from fptd_core.finance.credit.calibration import Market
from tests.components.test_pages import ask, includes, opened, saved, upload
from tests.judges import assert_agrees, assert_close

SAMPLES = Path(__file__).parent / "samples"
APPLICATIONS = SAMPLES / "applications"
CORRIDOR = SAMPLES / "v1-corridor.toml"
NOTE = APPLICATIONS / "v1-note.toml"
QUOTES = APPLICATIONS / "v1-quotes.toml"
CALIBRATED = APPLICATIONS / "v1-calibrated.toml"
FORMATS = {
    CORRIDOR: Scenario,
    NOTE: Note,
    APPLICATIONS / "v1-double-barrier.toml": Option,
    APPLICATIONS / "v1-cash.toml": Option,
    APPLICATIONS / "v1-already-hit.toml": Option,
    QUOTES: Market,
    CALIBRATED: Portfolio,
}
LINKS = json.loads((APPLICATIONS / "v1-links-to-files.json").read_text(encoding="utf-8"))
PAGE_OF_FILE = {name: page for page, links in LINKS.items() for name in links}
DEFAULT_PROBABILITIES = [0.0927019, 0.1275706, 0.2702664]  # by the horizon, of the calibrated firms

each_file = pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.name)


def written_in(path):
    """The file's keys and values, read without the library."""
    return tomllib.loads(path.read_text(encoding="utf-8"))


def assert_as_recorded(estimate, value, stderr, cap):
    assert_close(estimate.value, math.hypot(estimate.stderr, stderr), value, cap)


def assert_defaults_as_recorded(portfolio, tolerance):
    probabilities = [firm.curves.probability.value[-1] for firm in assess(portfolio).firms]
    assert probabilities == pytest.approx(DEFAULT_PROBABILITIES, rel=tolerance)


@each_file
def test_every_value_of_a_file_arrives(path):
    assert includes(FORMATS[path].load(path).to_dict(), written_in(path))


def test_a_calibrated_portfolio_is_the_same_as_json():
    assert load_portfolio(CALIBRATED.with_suffix(".json")) == load_portfolio(CALIBRATED)


def test_a_table_of_quotes_has_the_firms_of_the_quote_file():
    from_table = calibrate(QUOTES.with_suffix(".csv")).market
    assert from_table.quoted == "cds"
    assert includes(from_table.to_dict()["firm"], written_in(QUOTES)["firm"])


@each_file
def test_a_link_opens_whole_and_is_drawn(client, path):
    page = PAGE_OF_FILE[path.name]
    fragment = LINKS[page][path.name]
    request = opened(client, page, fragment)
    assert includes(request["state"], from_fragment(fragment))
    reply = ask(client, f"{page}-answer", **request)
    assert not reply.get("error")
    assert any("figure" in change for change in reply["changes"].values())
    assert includes(from_fragment(reply["link"]), from_fragment(fragment))


@each_file
def test_a_link_gives_the_same_inputs_as_its_file(client, path):
    page = PAGE_OF_FILE[path.name]
    files = upload(path.name, path.read_bytes())
    uploaded = ask(client, f"{page}-setup", action="file", files=files, **opened(client, page))
    from_file = saved(client, page, {"state": uploaded["state"]}, "inputs")
    from_link = saved(client, page, opened(client, page, LINKS[page][path.name]), "inputs")
    assert from_link == from_file
    if path != QUOTES:  # whose page saves the portfolio that they give
        assert includes(tomllib.loads(from_link), written_in(path))


def test_the_note_keeps_its_meaning():
    quote = price(Note.load(NOTE), 40_000)
    assert_as_recorded(quote.price, 95.645, 0.0104, cap=0.05)
    assert_as_recorded(quote.hit_probability, 0.40163, 0.00078, cap=0.003)


@pytest.mark.parametrize(
    ("name", "recorded_price", "recorded_hit"),
    [
        ("v1-double-barrier.toml", 3.780095, 0.277168),
        ("v1-cash.toml", 98.54496, 0.366126),
        ("v1-already-hit.toml", 243.8275, 1),
    ],
)
def test_an_option_keeps_its_meaning(name, recorded_price, recorded_hit):
    """The figures are the solver's, which aims at 1e-4 of the price."""
    quote = price(Option.load(APPLICATIONS / name), method="pide")
    assert quote.price.value == pytest.approx(recorded_price, rel=1e-4)
    assert quote.hit_probability.value == pytest.approx(recorded_hit, rel=1e-4)


def test_the_double_barrier_is_simulated_as_its_file_says():
    quote = price(Option.load(APPLICATIONS / "v1-double-barrier.toml"))
    assert (quote.paths, quote.seed) == (6000, 11)
    assert_agrees(quote.price, 3.780095, cap=0.08)


def test_the_corridor_keeps_its_meaning():
    result = simulate(Scenario.load(CORRIDOR), paths=100_000)
    peg, reservoir = result.processes
    assert_as_recorded(peg.probability, 0.35516, 0.0004, cap=0.002)
    assert_as_recorded(peg.upper_share, 0.60152, 0.00058, cap=0.003)
    assert_as_recorded(reservoir.probability, 0.38356, 0.00049, cap=0.002)
    assert_as_recorded(reservoir.upper_share, 0.61633, 0.00056, cap=0.003)
    assert_as_recorded(result.pairs[0].both, 0.14862, 0.00027, cap=0.002)


def test_the_calibrated_portfolio_keeps_its_meaning():
    portfolio = load_portfolio(CALIBRATED)
    assert_defaults_as_recorded(portfolio, tolerance=1e-4)
    first_default, second_default, _ = assess(portfolio, 40_000).products.basket_spreads
    assert_as_recorded(first_default, 0.048565, 0.000121, cap=0.0005)
    assert_as_recorded(second_default, 0.00883, 0.000049, cap=0.0002)


def test_the_quotes_keep_their_meaning():
    """Two calibrations may each miss a quote by 0.1%."""
    assert_defaults_as_recorded(calibrate(QUOTES).portfolio, tolerance=2e-3)
