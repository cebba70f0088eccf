"""Barrier options against QuantLib's engines, by the time to an equal error."""

from functools import partial

import QuantLib as ql  # noqa: N813

from fptd_core import Option, price
from fptd_core.finance import OPTION

from .measure import race, table
from .quantlib import finite_differences, monte_carlo

_PATHS = 400_000


def report() -> None:
    """Print one table for the solver and one for the simulation."""
    _solver()
    _simulation()


def _changed(**changes: object) -> Option:
    """The example option with other terms."""
    return Option.from_dict(OPTION.to_dict() | changes)


def _fewest_nodes(option: Option) -> int:
    """About the fewest nodes with which QuantLib's finite differences reach 1e-4 of the price."""
    exact = price(option).price.value
    candidates = (round(50 * 1.3**k) for k in range(20))
    return next(
        nodes for nodes in candidates if abs(finite_differences(option, nodes).NPV() / exact - 1) < 1e-4
    )


def _solver() -> None:
    """Time the solver against QuantLib's finite differences, which take neither jumps nor dates."""
    plain = _changed(jump_rate=0)
    nodes = _fewest_nodes(plain)
    kou = {"law": "kou", "p_up": 0.3, "mean_up": 0.04, "mean_down": 0.1}
    ours = {
        "the same, solved through one empty jump a year": _changed(jump={"std": 0}),
        "with its jumps": OPTION,
        "with its jumps, on 252 dates": _changed(monitoring=252),
        "with Kou's jumps, on 252 dates": _changed(monitoring=252, jump=kou),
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
    """Time the simulation against QuantLib's, which knows no jumps and so prices the option without them."""
    plain = _changed(jump_rate=0)
    ours = {
        "the same, a closed form here": (plain, 100),
        "the same, walked through one empty jump a year": (_changed(jump={"std": 0}), _PATHS),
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
        needed = spent  # by a closed form
        if run[0].jump_rate:
            needed *= (quote.stderr / (0.0005 * quote.value)) ** 2
        rows.append([f"FPTD: {name}", f"{1000 * needed:,.0f} ms", f"{their_time / needed:,.0f}×"])
    table(
        "One thread's time to an error of 0.05%; ours includes greeks and sweeps", ["", "time", "speed"], rows
    )
