"""Explore's pin, sample paths and sweep."""

import pytest
from playwright.sync_api import expect

from fptd_core import sweep
from fptd_core.model import PRESETS


def test_a_pin_stays_as_a_ghost_with_differences(explore, visit):
    pinned, before = explore.lines()["X1"], explore.chances()[0]
    explore.press("Pin").settled().type("Jump rate", "6").settled()
    assert explore.lines()["X1, pinned"] == pinned != explore.lines()["X1"]
    note = explore.page.locator("#headline .note").first.inner_text()
    assert float(note.split()[0]) == pytest.approx(100 * (explore.chances()[0] - before), abs=0.06)
    expect(explore.page.locator("#pin-label")).to_have_text("Pinned: Jump rate = 1.")
    assert visit(explore.fragment).lines()["X1, pinned"] == pinned
    assert "X1, pinned" not in explore.press("Unpin").settled().lines()


def test_sample_paths_follow_the_scenario(explore):
    explore.page.get_by_role("switch", name="Show paths").click()
    explore.settled().type("X1 barrier level", "-0.2").type("X1 barrier drift", "0").settled()
    marks = explore.plot(
        "samples", "plot._fullData.filter(t => t.mode === 'markers').map(t => Array.from(t.y ?? []))"
    )
    assert set(marks[0]) == {-0.2}
    assert all(value < -0.2 for value in marks[1])


def test_a_sweep_of_any_parameter(explore, visit):
    explore.page.get_by_role("switch", name="Sweep").click()
    explore.settled().pick("Swept parameter", "X2: volatility")
    expect(explore.box("Sweep to")).to_have_value("0.4")
    explore.settled().type("Sweep points", "1")
    expect(explore.error_beside("Sweep points")).to_contain_text("between 2 and 200")
    explore.type("Sweep points", "4").settled()
    results = sweep(PRESETS["example-1"].scenario, "X2.volatility", [0.1, 0.2, 0.3, 0.4]).results
    drawn = explore.traces("sweep-chances")
    assert drawn["X2 crosses"] == [result.processes[1].probability.value for result in results]
    assert drawn["Default correlation"] == [result.pairs[0].correlation.value for result in results]
    explore = visit(explore.fragment, webgl=True)
    assert explore.plot("sweep-density", "[plot._fullData[0].type, plot._fullData[0].z.length]") == [
        "surface",
        4,
    ]
