"""Barrier options against QuantLib's Monte Carlo engine, by the time to an equal error."""

from functools import partial

import QuantLib as ql  # noqa: N813

from fptd_core import Option, price
from fptd_core.finance import OPTION

from .measure import race, table
from .quantlib import monte_carlo

_PATHS = 400_000


def report() -> None:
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
        theirs, *(partial(price, *run, threads=1) for run in ours.values()), rounds=3
    )
    priced: ql.BarrierOption = theirs()
    target = 0.0005 * priced.NPV()
    their_time = their_seconds * (priced.errorEstimate() / target) ** 2
    rows = [["QuantLib, one step with its bridge", f"{1000 * their_time:,.0f} ms", "1×"]]
    for (name, run), spent in zip(ours.items(), seconds, strict=True):
        quote = price(*run).price
        needed = spent * (quote.stderr / (0.0005 * quote.value)) ** 2 or spent
        rows.append([f"FPTD: {name}", f"{1000 * needed:,.0f} ms", f"{their_time / needed:,.0f}×"])
    table(
        "One thread's time to an error of 0.05%; ours includes greeks and sweeps", ["", "time", "speed"], rows
    )
