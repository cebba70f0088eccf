"""Barrier options against QuantLib's engines, by the time to an equal error."""

from functools import partial

import QuantLib as ql  # noqa: N813

from fptd_core import Option, price
from fptd_core.finance import OPTION

from .measure import race, table
from .quantlib import finite_differences, monte_carlo

_PATHS = 400_000


def report() -> None:
    """The solver, then the simulation."""
    _solver()
    _simulation()


def _solver() -> None:
    """QuantLib's engine takes neither jumps nor dates. It gets the fewest nodes that reach the accuracy."""

    def changed(**changes: object) -> Option:
        return Option.from_dict(OPTION.to_dict() | changes)

    plain = changed(jump_rate=0)
    exact = price(plain).price.value
    nodes = next(
        n
        for k in range(20)
        if abs(finite_differences(plain, n := round(50 * 1.3**k)).NPV() / exact - 1) < 1e-4
    )
    kou = {"law": "kou", "p_up": 0.3, "mean_up": 0.04, "mean_down": 0.1}
    ours = {
        "the same, solved through one empty jump a year": changed(jump={"std": 0}),
        "with its jumps": OPTION,
        "with its jumps, on 252 dates": changed(monitoring=252),
        "with Kou's jumps, on 252 dates": changed(monitoring=252, jump=kou),
    }
    seconds = race(
        partial(finite_differences, plain, nodes), *(partial(price, each) for each in ours.values())
    )
    names = [f"QuantLib, {nodes} nodes and steps; no vega or sweeps", *(f"FPTD: {name}" for name in ours)]
    rows = [
        [name, f"{1000 * spent:.0f} ms", f"{spent / seconds[0]:.1f}×"]
        for name, spent in zip(names, seconds, strict=True)
    ]
    table("The time to 1e-4 of the price; ours includes greeks, hit and sweeps", ["", "time", "ratio"], rows)


def _simulation() -> None:
    """QuantLib's engine knows no jumps, so it always prices the option without them."""
    plain = Option.from_dict(OPTION.to_dict() | {"jump_rate": 0})
    ours = {
        "the same, a closed form here": (plain, 100),
        "the same, walked through one empty jump a year": (
            Option.from_dict(OPTION.to_dict() | {"jump": {"std": 0}}),
            _PATHS,
        ),
        "with its jumps": (OPTION, _PATHS),
    }
    theirs = partial(monte_carlo, plain, _PATHS)
    their_seconds, *seconds = race(
        theirs, *(partial(price, *run, method="simulation", threads=1) for run in ours.values()), rounds=3
    )
    priced: ql.BarrierOption = theirs()
    target = 0.0005 * priced.NPV()
    their_time = their_seconds * (priced.errorEstimate() / target) ** 2
    rows = [["QuantLib, one step with its bridge", f"{1000 * their_time:,.0f} ms", "1×"]]
    for (name, run), spent in zip(ours.items(), seconds, strict=True):
        quote = price(*run, method="simulation").price
        needed = spent * (quote.stderr / (0.0005 * quote.value)) ** 2 or spent
        rows.append([f"FPTD: {name}", f"{1000 * needed:,.0f} ms", f"{their_time / needed:,.0f}×"])
    table(
        "One thread's time to an error of 0.05%; ours includes greeks and sweeps", ["", "time", "speed"], rows
    )
