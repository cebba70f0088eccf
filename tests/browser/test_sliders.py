"""Moving a control gives the right numbers."""

import numpy as np
import pytest
from playwright.sync_api import expect

from fptd_core import Scenario, simulate
from fptd_core.model import PRESETS
from fptd_core.presentation.figures.joint import between_nodes, time_range

# The chance that X1 and X2 cross, by jump rate, from the backward equation.
KNOWN = {1: [0.63707, 0.80574], 3: [0.68923, 0.81877], 8: [0.7578, 0.84082]}
FOUR_ERRORS = 0.006


def example(**changes):
    return Scenario.from_dict(PRESETS["example-1"].scenario.to_dict() | changes)


def assert_shows(explore, result):
    (pair,) = result.pairs
    chances = [*(process.probability for process in result.processes), pair.both]
    assert explore.headline()[:3] == [chance.text(percent=True) for chance in chances]
    for process in result.processes:
        np.testing.assert_array_equal(explore.lines()[process.name], process.density)
    drawn = explore.plot("joint", "plot._fullData[0].z.map(row => Array.from(row))")
    joint = between_nodes(result.joint_density())
    shown = slice(np.searchsorted(joint.times, time_range(joint)) + 1)
    np.testing.assert_array_equal(np.transpose(drawn), joint.density[shown, shown])


def test_opens_on_example_1_and_follows_the_jump_rate(explore):
    assert explore.chances() == pytest.approx(KNOWN[1], abs=FOUR_ERRORS)
    assert_shows(explore, simulate(example()))
    for rate in (8, 3):
        explore.seize("Jump rate")
        explore.drag_to("Jump rate", rate)
        explore.page.mouse.up()
        landed = float(explore.settled().box("Jump rate").input_value())
        assert landed == pytest.approx(rate, abs=0.35)
        for _ in range(round(10 * abs(rate - landed))):  # a pixel is wider than a step
            explore.slider("Jump rate").press("ArrowRight" if landed < rate else "ArrowLeft")
        expect(explore.box("Jump rate")).to_have_value(str(rate))
        assert explore.settled().chances() == pytest.approx(KNOWN[rate], abs=FOUR_ERRORS)
        assert_shows(explore, simulate(example(jump_rate=rate)))


def test_the_plot_follows_a_drag_on_still_axes_with_one_request_in_flight(explore):
    page, in_flight, counts = explore.page, set(), []

    def sent(request):
        if "answer-request" in (request.post_data or "") or request.url.endswith("_shortcut/answer"):
            in_flight.add(request)
            counts.append(len(in_flight))

    page.on("request", sent)
    page.on("response", lambda response: in_flight.discard(response.request))
    axis = "plot._fullLayout.yaxis.range"
    before, lines, first = explore.plot("curves", axis), explore.lines(), explore.headline()[0]
    explore.seize("X1 volatility")
    explore.drag_to("X1 volatility", 0.8)
    expect(page.locator("#headline .value").first).not_to_have_text(first)
    page.wait_for_function(
        """peak => document.querySelector('#curves .js-plotly-plot')._fullData
            .some(trace => trace.name === 'X1' && Math.max(...trace.y) > 2 * peak)""",
        arg=max(lines["X1"]),
    )
    assert explore.plot("curves", axis) == before
    page.mouse.up()
    assert explore.settled().plot("curves", axis)[1] > max(explore.lines()["X1"]) > before[1]

    # A drag that ends where it began ends on the first picture.
    explore.seize("Jump rate")
    explore.drag_to("Jump rate", 20)
    explore.page.mouse.up()
    before = explore.settled().lines()
    explore.seize("Jump rate")
    explore.drag_to("Jump rate", 5)
    explore.page.wait_for_function(
        "() => document.querySelector('#curves .js-plotly-plot').data.length === 2"
    )
    explore.drag_to("Jump rate", 21)
    explore.page.mouse.up()
    assert explore.settled().lines() == before
    assert explore.plot("curves", "plot.data.length") == 4  # with the bands again
    assert max(counts) == 1


def test_a_box_takes_any_valid_value_and_is_not_pulled_onto_its_slider(explore):
    explore.type("Jump rate", "123.456789012").type("Paths", "12,345").settled()
    expect(explore.box("Jump rate")).to_have_value("123.456789012")
    assert_shows(explore, simulate(example(jump_rate=123.456789012), paths=12_345))

    explore.type("Jump rate", "2").slider("Jump rate").press("ArrowRight")
    expect(explore.box("Jump rate")).not_to_have_value("2")
    rate = float(explore.box("Jump rate").input_value())
    assert 2 < rate <= 2.5
    assert_shows(explore.settled(), simulate(example(jump_rate=rate), paths=12_345))

    values = {"Jump rate": "55.5", "X1 drift": "-3", "X1 volatility": "0.123456", "Paths": "77"}
    for name, typed in values.items():
        expect(explore.type(name, typed).settled().box(name)).to_have_value(typed)
    explore.page.reload()
    for name, typed in values.items():
        expect(explore.settled().box(name)).to_have_value(typed)


def test_bad_input_is_explained_beside_its_box_and_edge_cases_just_work(explore):
    lines = explore.lines()
    for name, text in [("X2 volatility", "-0.2"), ("Horizon", "soon"), ("Paths", "2.5")]:
        good = explore.box(name).input_value()
        explore.type(name, text)
        expect(explore.error_beside(name)).to_contain_text(name.split()[-1], ignore_case=True)
        expect(explore.page.locator("#problem")).to_contain_text(text)
        assert explore.lines() == lines
        explore.type(name, good).settled()
        expect(explore.error_beside(name)).to_be_empty()
        expect(explore.page.locator("#problem")).to_be_hidden()

    warnings = explore.page.locator("#warnings")
    explore.type("Jump rate", "0").type("X1 volatility", "0").type("X2 volatility", "1e-7").settled()
    assert all(text.startswith(("<", "0%")) for text in explore.headline()[:3])
    explore.type("X1 drift", "-1").settled()
    expect(warnings).to_contain_text("one instant")
    explore.type("X2 barrier level", "0.5").settled()
    assert explore.headline()[1] == "100%"
    expect(warnings).to_contain_text("X2")
    assert explore.type("Paths", "1").choose("Hazard").settled().table("timing")["Paths"] == ["1"]


def test_a_long_run_sharpens_and_can_be_cancelled(explore):
    status = explore.page.locator("#answer-status")
    # As though each surface took seconds to draw. The run should not wait for one after every answer.
    explore.page.evaluate(
        "() => { const now = performance.now.bind(performance); performance.now = () => 100 * now() }"
    )
    explore.type("Paths", "1e9")
    expect(status).to_contain_text("of 1,000,000,000 paths")
    for _ in range(6):
        expect(status).not_to_have_text(status.text_content())
    assert sum("explore-joint-request" in (each.post_data or "") for each in explore.page.requests()[-6:]) < 2
    explore.press("Cancel").settled()
    expect(status).to_contain_text("Cancelled")
    assert explore.chances() == pytest.approx(KNOWN[1], abs=0.003)
