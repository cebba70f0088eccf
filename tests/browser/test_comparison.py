"""CMC beside UNIF, and the paper's Table 1."""

from playwright.sync_api import expect

from fptd_core import simulate
from fptd_core.model import PRESETS


def test_cmc_is_overlaid_and_timed(explore):
    explore.type("Compared paths", "20000").type("Compared time step", "0.01").compare().settled()
    cmc = simulate(PRESETS["example-1"].scenario, "cmc", paths=20_000, step=0.01)
    assert list(explore.lines()) == ["X1, UNIF", "X2, UNIF", "X1, CMC", "X2, CMC"]
    assert explore.lines()["X2, CMC"] == cmc.processes[1].density.tolist()
    expect(explore.page.locator("#joint-compared")).to_contain_text("CMC")

    timing = explore.table("timing")
    assert timing["Paths"] == ["100,000", "20,000"]
    assert timing["X1 crosses"][1] == cmc.processes[0].probability.text(percent=True)
    assert float(timing["X2 gap, in standard errors"][1].replace("−", "-")) < -5  # so long a step misses many

    explore.type("Compared time step", "-1").settled()
    expect(explore.error_beside("Compared time step")).to_contain_text("-1")
    assert list(explore.lines()) == ["X1", "X2"]


def test_a_long_cmc_run_holds_nothing_up_and_stops_when_cancelled(explore):
    status, before = explore.page.locator("#comparison-status"), explore.headline()[0]
    explore.type("Compared paths", "2e7").compare()
    expect(status).to_contain_text("of 20,000,000 paths")
    expect(status).not_to_have_text(status.text_content())

    explore.type("Jump rate", "8")
    expect(explore.page.locator("#headline .value").first).not_to_have_text(before)
    expect(status).to_contain_text("of 20,000,000 paths")

    paths = explore.press("Cancel").settled().table("timing")["Paths"]
    expect(status).to_have_text(f"Cancelled: {paths[1]} of 20,000,000 paths")
    assert explore.choose("Hazard").settled().table("timing")["Paths"] == paths
    explore.press("Resume")
    expect(status).not_to_contain_text(f"{paths[1]} of")
