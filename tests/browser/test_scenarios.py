"""Links, presets, files, and adding and removing processes."""

import json

from playwright.sync_api import expect

from fptd_core import Scenario, simulate
from fptd_core.model import PRESETS

UNUSUAL = {
    "horizon": 2.0,
    "jump_rate": 1.0,
    "diffusion": [[0.2, 0.0], [0.1, 0.3]],
    "process": [
        {
            "name": "<b>x</b>",
            "barrier": {"points": [[0.0, -0.2], [1.0, -0.1], [2.0, -0.3]]},
            "jump": {"law": "kou", "p_up": 0.3, "mean_up": 0.1, "mean_down": 0.2},
        },
        {"name": "%{y}", "barrier": {"level": 0.3, "side": "upper"}},
    ],
}


def test_a_fresh_seed_is_shown_and_a_reload_restores_everything_from_the_cache(explore):
    explore.page.evaluate("() => { crypto.getRandomValues = () => [271828]; }")
    explore.choose("More settings").press("New seed").settled()
    expect(explore.box("Seed")).to_have_value("271,828")
    expected = simulate(PRESETS["example-1"].scenario, seed=271828)
    assert explore.lines()["X1"] == expected.processes[0].density.tolist()

    page, entries = explore.page, explore.page.evaluate("history.length")
    explore.type("Seed", str(2**53 + 1)).type("X2 jump mean", "-0.0123456789")
    explore.choose("Cumulative").choose("The paper’s").settled()
    shown = explore.headline(), explore.lines()
    assert explore.state.scenario.run.seed == 2**53 + 1
    assert page.evaluate("history.length") == entries

    page.reload()
    assert (explore.settled().headline(), explore.lines()) == shown
    expect(explore.box("X2 jump mean")).to_have_value("-0.012346")
    assert explore.state.scenario.process[1].jump.mean == -0.0123456789
    expect(page.get_by_role("radio", name="Cumulative")).to_be_checked()
    assert "cached" in explore.table("timing")["Time per path"][0]
    assert "cached" not in explore.type("Horizon", "1.0625").settled().table("timing")["Time per path"][0]


def test_presets_reset_and_a_truncated_link_which_gives_a_notice_and_the_default(explore):
    default = explore.fragment
    explore.type("Horizon", "-1")
    expect(explore.error_beside("Horizon")).not_to_be_empty()
    explore.press("Example 3").settled()
    expect(explore.box("Jump rate")).to_have_value("8")
    expect(explore.box("Horizon")).to_have_value("1")
    expect(explore.page.get_by_role("button", pressed=True)).to_have_text("Example 3")
    assert explore.headline()[0] == simulate(PRESETS["example-3"].scenario).processes[0].probability.text(
        percent=True
    )

    explore.type("Paths", "5000").choose("Hazard").settled()
    assert explore.press("Reset").settled().fragment == default
    expect(explore.box("Paths")).to_have_value("100,000")
    expect(explore.page.get_by_role("radio", name="Density")).to_be_checked()

    default = explore.headline()
    link = explore.type("Jump rate", "5").settled().page.url
    explore.page.goto(link[:-9])
    expect(explore.page.locator("#notice")).to_contain_text("cut short")
    assert explore.settled().headline() == default
    expect(explore.press("Dismiss").page.locator("#notice")).to_be_hidden()


def test_adding_and_removing_processes(explore):
    assert list(explore.press("Add a process").settled().lines()) == ["X1", "X2", "X3"]
    explore.type("X3 volatility", "0.77").page.get_by_role("combobox", name="Pair").click()
    explore.page.get_by_role("option", name="X2 and X3").click()
    assert explore.settled().plot("joint", "plot.layout.yaxis.title.text") == "X3 crosses at"

    assert list(explore.press("Remove X1").settled().press("Remove X2").settled().lines()) == ["X3"]
    expect(explore.box("X3 volatility")).to_have_value("0.77")
    expect(explore.page.locator("#joint")).to_contain_text("takes two processes")


def test_a_file_keeps_what_has_no_control_and_its_names_stay_text(explore):
    explore.open_file("broken.toml", b"horizon = ")
    expect(explore.page.locator("#notice")).to_contain_text("broken.toml")
    explore.open_file("unusual.json", json.dumps(UNUSUAL).encode("utf-16"))
    expect(explore.box("Horizon")).to_have_value("2")
    explore.settled().type("Jump rate", "2").settled()

    scenario = Scenario.from_dict(UNUSUAL | {"jump_rate": 2})
    assert explore.state.scenario == scenario
    assert explore.headline()[:2] == [p.probability.text(percent=True) for p in simulate(scenario).processes]
    expect(explore.page.locator("#curves .legendtext")).to_have_text(["<b>x</b>", "%{y}"])
