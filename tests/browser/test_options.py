"""The Options page."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from fptd_core import Option, price
from fptd_core.finance import OPTION

SAMPLE = Path(__file__).parents[1] / "samples" / "applications" / "v1-option.toml"


@pytest.fixture
def options(visit):
    return visit(path="options")


def priced(**changes):
    return price(Option.from_dict(OPTION.to_dict() | changes)).price.text(digits=5)


def test_the_price_follows_the_controls_and_the_link(options, visit):
    assert options.headline()[0] == priced()
    options.pick("Barrier type", "Up-and-out")
    expect(options.box("Barrier")).to_have_value("117.6")
    options.settled().pick("Barrier type", "Down-and-in").settled().choose("Put").settled().type(
        "Monitoring dates", "12"
    ).settled()
    options.seize("Barrier")
    options.drag_to("Barrier", 70)
    options.page.mouse.up()
    barrier = float(options.settled().box("Barrier").input_value())
    assert barrier == pytest.approx(70, abs=2)
    assert options.headline()[0] == priced(kind="down-and-in", payoff="put", monitoring=12, barrier=barrier)
    assert len(options.traces("hit")["Density"]) == 12
    assert visit(options.fragment, path="options").headline() == options.headline()


def test_a_spot_past_the_barrier_and_a_law_without_a_mean(options):
    options.type("Volatility", "25%").type("Rebate", "2,0").type("Spot", "80").settled()
    assert float(options.headline()[0]) == 2
    expect(options.page.locator("#options-warnings")).to_contain_text("past the barrier")
    options.type("Spot", "4000").settled()
    assert float(options.slider("Spot").get_attribute("aria-valuemax")) > 4000
    options.pick("Jump law", "Kou").settled().type("Mean upward jump", "1.2")
    expect(options.error_beside("Mean upward jump")).to_contain_text("E[e^Z] is infinite")
    options.pick("Jump law", "No jumps")
    expect(options.page.locator("#problem")).to_be_empty()
    assert options.settled().headline()[0] == options.headline()[2]


def test_a_file_opens_and_is_saved_whole(options):
    options.open_file("mine.toml", SAMPLE.read_text().encode("utf-16"))
    expect(options.box("Monitoring dates")).to_have_value("52")
    assert Option.load(options.settled().saved("Inputs, as a file")) == Option.load(SAMPLE)
