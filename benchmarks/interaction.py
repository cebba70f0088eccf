"""The simulation's cost beside that of Dash itself."""

import statistics
import time
from functools import partial

from playwright.sync_api import Page

from fptd_core import simulate

from .browser import opened, served
from .measure import EXAMPLES, race, table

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


def _redraw_rates() -> tuple[float, float]:
    """The median redraws a second of the bare page and of Explore, which are dragged in turn."""
    with served(_BARE_PAGE) as bare, served("app:server") as explore, opened(bare) as page:
        rounds = [(_redraws_a_second(page, bare), _redraws_a_second(page, explore)) for _ in range(3)]
    bare_rates, explore_rates = zip(*rounds, strict=True)
    return statistics.median(bare_rates), statistics.median(explore_rates)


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
    bare, explore = _redraw_rates()
    table(
        "Redraws a second during a drag",
        ["bare page", "Explore", "ratio"],
        [[f"{bare:.1f}", f"{explore:.1f}", f"{explore / bare:.2f}×"]],
    )
