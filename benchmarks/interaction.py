"""The simulation's cost beside that of Dash itself."""

import statistics
import time
from functools import partial

from playwright.sync_api import Page

from components.pages.explore import State as ExploreState
from components.protocol import to_fragment
from fptd_core import simulate

from .browser import opened, served
from .measure import EXAMPLES, race, resized, table

_ONE_ROUND_TRIP = """() => new Promise(done => {
    const started = performance.now();
    const plot = document.querySelector(".js-plotly-plot");
    plot.once("plotly_afterplot", () => done(performance.now() - started));
    document.querySelector("[role=slider]").dispatchEvent(
        new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true}));
})"""
_COUNT_REDRAWS = """() => {
    window.redraws = 0;
    document.querySelector(".js-plotly-plot").on("plotly_afterplot", () => window.redraws++);
}"""
_DRAG_SECONDS = 4
_CORRELATIONS = (0.0, 0.5)
_BARE_PAGE = "benchmarks.bare_page:server"


def _bare_round_trip() -> float:
    """Seconds from a key press on the bare page's slider to its redrawn chart."""
    with served(_BARE_PAGE) as address, opened(address) as page:
        trips = []
        for _ in range(30):
            page.wait_for_timeout(100)
            trips.append(page.evaluate(_ONE_ROUND_TRIP) / 1000)
        return float(statistics.median(trips))


def _redraws_a_second(page: Page, address: str) -> float:
    """How often the first chart is redrawn while the first slider is dragged back and forth."""
    page.goto("about:blank")  # or a change of the fragment alone would not load the page afresh
    page.goto(address)
    page.wait_for_timeout(4000)
    thumb = page.locator("[role=slider]").first
    thumb.hover()
    page.mouse.down()
    page.evaluate(_COUNT_REDRAWS)
    box = thumb.bounding_box()
    assert box
    started = time.perf_counter()
    while (elapsed := time.perf_counter() - started) < _DRAG_SECONDS:
        offset = 100 * (1 - abs(1 - elapsed % 2))  # 100 pixels out and back, every two seconds
        page.mouse.move(box["x"] + offset, box["y"] + box["height"] / 2)
        time.sleep(1 / 60)
    rate = int(page.evaluate("window.redraws")) / (time.perf_counter() - started)
    page.mouse.up()
    return rate


def _redraw_rates() -> list[float]:
    """The median redraws a second of the bare page, and of Explore at each correlation, dragged in turn."""
    example = EXAMPLES["example-1"]
    states = [ExploreState(resized(example, 2, correlation=rho)).to_dict() for rho in _CORRELATIONS]
    with served(_BARE_PAGE) as bare, served("app:server") as explore, opened(bare) as page:
        addresses = [bare, *(f"{explore}/#{to_fragment(state)}" for state in states)]
        rounds = [[_redraws_a_second(page, address) for address in addresses] for _ in range(3)]
    return [statistics.median(rates) for rates in zip(*rounds, strict=True)]


def _run_with_all_curves(name: str) -> None:
    """Simulate an example, and compute all its curves and its joint density."""
    result = simulate(EXAMPLES[name], paths=100_000, threads=1)
    result.to_dict()
    result.joint_density()


def report() -> None:
    """Print a run's time against one bare round trip, and Explore's redraw rate against the bare page's."""
    round_trip = _bare_round_trip()
    run_seconds = race(*(partial(_run_with_all_curves, name) for name in EXAMPLES))
    rows = [
        [name, f"{seconds * 1e3:.1f} ms", f"{seconds / round_trip:.2f}×"]
        for name, seconds in zip(EXAMPLES, run_seconds, strict=True)
    ]
    table(
        f"100,000 UNIF paths on one thread, against a bare Dash round trip of {round_trip * 1e3:.0f} ms",
        ["example", "time", "of a round trip"],
        rows,
    )
    bare, *explore = _redraw_rates()
    table(
        "Redraws a second during a drag",
        ["correlation", "bare page", "Explore", "ratio"],
        [
            [f"ρ = {rho:g}", f"{bare:.1f}", f"{rate:.1f}", f"{rate / bare:.2f}×"]
            for rho, rate in zip(_CORRELATIONS, explore, strict=True)
        ],
    )
