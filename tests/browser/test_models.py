"""Richer models, other methods and the second opinion, all from the page's controls."""

import pytest
from playwright.sync_api import expect

from fptd_core import simulate
from fptd_core.model import PRESETS


def scenario_of(explore):
    return explore.settled().state.scenario


def assert_shows(explore, scenario, method=None):
    first = simulate(scenario, method).processes[0]
    assert explore.headline()[0] == first.probability.text(percent=True)


def test_the_second_opinion_catches_the_papers_bridges(explore):
    verdict = explore.page.locator("#verdict")
    explore.choose("Beyond the paper").press("Correlated pair").settled().check().settled()
    expect(explore.slider("Correlation")).to_be_in_viewport()
    assert explore.plot("joint", "plot.layout.xaxis.range[1]") < explore.state.scenario.horizon / 2
    expect(verdict).to_contain_text("UNIF agrees with the inverse Gaussian law and the wedge formula")
    assert "Reference" in explore.lines()
    assert float(explore.headline()[3].split()[0]) == pytest.approx(0.6614, abs=4 * 0.0028)

    explore.choose("More settings").choose("Independent").settled()
    expect(verdict).to_contain_text("disagrees")
    expect(explore.page.locator("#warnings")).to_contain_text("as in the paper")
    assert float(explore.headline()[3].split()[0]) == pytest.approx(0.309, abs=4 * 0.0035)


def test_laws_barriers_and_clocks(explore):
    explore.pick("X1 jump law", "Kou").settled()
    explore.pick("X1 barrier", "Upper, straight").settled().type("X1 mean upward jump", "0.05").settled()
    explore.pick("X2 barrier", "Lower, through points").settled().pick("X2 jump law", "Empirical").settled()
    explore.paste("X2 barrier points", "0\t-.3\r\n0,5\t-10%\r\n").paste("X2 jump sizes", "[-0.2, 0.1]")
    explore.page.get_by_text("Start and own jumps").last.click()
    scenario = scenario_of(explore.type("X2 own jump rate", "2"))
    first, second = scenario.process
    assert (first.jump.mean_up, first.barrier.side) == (0.05, "upper")
    assert first.barrier.level == pytest.approx(0.10536, abs=1e-5)
    assert (second.barrier.points, second.jump.values) == (((0, -0.3), (0.5, -0.1)), (-0.2, 0.1))
    assert second.own_jump_rate == 2
    assert_shows(explore, scenario)

    explore.enter("X2 barrier points", 2, "0")
    expect(explore.error_beside("X2 barrier points")).to_contain_text("X2")


def test_a_matrix_keeps_its_symmetry_marks_bad_cells_and_outlasts_one_number(explore):
    explore.press("Add a process").settled().choose("Correlation").choose("Matrix").settled()
    explore.paste("Correlation", "1\n0.9\t1\n-0.9\t0.9\t1")
    expect(explore.error_beside("Correlation")).to_contain_text("eigenvalue")
    assert explore.values("Correlation")[:3] == ["1", "0.9", "-0.9"]
    explore.enter("Correlation", 1, "7").enter("Correlation", 5, "high")
    expect(explore.page.locator(".cells [aria-invalid=true]")).to_have_count(4)
    scenario = scenario_of(explore.paste("Correlation", "1\t1\t0\n1\t1\t0\n0\t0\t1"))
    assert scenario.correlation[0] == (1, 1, 0)
    assert_shows(explore, scenario)
    assert scenario_of(explore.choose("One number")).correlation == pytest.approx(1 / 3)
    assert scenario_of(explore.choose("Matrix")) == scenario


def test_the_page_switches_method_for_an_affine_model_and_says_why(explore):
    explore.type("Paths", "2000").choose("Affine terms").enter("State-dependent drift", 0, "-3")
    scenario = scenario_of(explore)
    expect(explore.page.locator("#warnings")).to_contain_text("Switched to CMC-bridge: UNIF needs constant")
    assert_shows(explore, scenario, "cmc-bridge")
    explore.enter("State-dependent drift", 0, "").settled()
    expect(explore.page.locator("#warnings")).to_be_empty()


def test_an_affine_preset_brings_its_own_run_and_takes_it_away(explore):
    explore.choose("Beyond the paper")
    assert scenario_of(explore.press("Contagion")) == PRESETS["contagion"].scenario
    expect(explore.cells("State-dependent drift").first).to_be_visible()
    assert scenario_of(explore.press("Example 2")) == PRESETS["example-2"].scenario


def test_any_methods_are_compared(explore):
    explore.choose("CMC").choose("IG").choose("PIDE").compare().settled()
    timing = explore.table("timing")
    assert [len(timing["Time to ± 0.1%"]), timing["X1 crosses"][2][:6]] == [3, "63.707"]
    assert {"X1, UNIF", "X1, IG", "X1, PIDE"} <= set(explore.lines())

    explore.compare().choose("More settings").pick("Method", "PIDE").settled()
    assert explore.chances() == pytest.approx([0.63707, 0.80574], abs=1e-5)
    expect(explore.page.locator("#joint")).to_contain_text("each process alone")
