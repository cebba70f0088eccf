"""The simulation's cost beside that of Dash itself."""

import statistics
from functools import partial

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


def _bare_round_trip() -> float:
    """Seconds from a key press on the bare page's slider to its redrawn chart."""
    with served("benchmarks.bare_page:server") as address, opened(address) as page:
        trips = []
        for _ in range(30):
            page.wait_for_timeout(100)
            trips.append(page.evaluate(_ONE_ROUND_TRIP) / 1000)
        return float(statistics.median(trips))


def _all_curves(name: str) -> None:
    result = simulate(EXAMPLES[name], paths=100_000, threads=1)
    result.to_dict()
    result.joint_density()


def report() -> None:
    """100,000 paths with all curves and the surface, against one bare round trip."""
    trip, runs = _bare_round_trip(), race(*(partial(_all_curves, name) for name in EXAMPLES))
    table(
        f"100,000 UNIF paths on one thread, against a bare Dash round trip of {trip * 1e3:.0f} ms",
        ["example", "time", "of a round trip"],
        (
            [name, f"{run * 1e3:.1f} ms", f"{run / trip:.2f}×"]
            for name, run in zip(EXAMPLES, runs, strict=True)
        ),
    )
