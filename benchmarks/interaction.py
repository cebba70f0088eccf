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
_BARE = "benchmarks.bare_page:server"


def _bare_round_trip() -> float:
    """Seconds from a key press on the bare page's slider to its redrawn chart."""
    with served(_BARE) as address, opened(address) as page:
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
        page.mouse.move(box["x"] + 100 * (1 - abs(1 - elapsed % 2)), box["y"] + box["height"] / 2)
        time.sleep(1 / 60)
    redraws = int(page.evaluate("window.redraws")) / (time.perf_counter() - started)
    page.mouse.up()
    return redraws


def _drags() -> tuple[float, float]:
    """The median rates of the bare page and of Explore, which take turns."""
    with served(_BARE) as bare, served("app:server") as explore, opened(bare) as page:
        rounds = [(_redraws_a_second(page, bare), _redraws_a_second(page, explore)) for _ in range(3)]
    return statistics.median(rate for rate, _ in rounds), statistics.median(rate for _, rate in rounds)


def _all_curves(name: str) -> None:
    result = simulate(EXAMPLES[name], paths=100_000, threads=1)
    result.to_dict()
    result.joint_density()


def report() -> None:
    """A run against one bare round trip, and a drag against a bare drag."""
    trip, runs = _bare_round_trip(), race(*(partial(_all_curves, name) for name in EXAMPLES))
    table(
        f"100,000 UNIF paths on one thread, against a bare Dash round trip of {trip * 1e3:.0f} ms",
        ["example", "time", "of a round trip"],
        (
            [name, f"{run * 1e3:.1f} ms", f"{run / trip:.2f}×"]
            for name, run in zip(EXAMPLES, runs, strict=True)
        ),
    )
    bare, explore = _drags()
    table(
        "Redraws a second during a drag",
        ["bare page", "Explore", "ratio"],
        [[f"{bare:.1f}", f"{explore:.1f}", f"{explore / bare:.2f}×"]],
    )
