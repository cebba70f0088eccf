"""Barrier options on a price that diffuses and jumps.

An option goes one way: `option` checks its terms, `valuation` splits it into legs, either `solver` or
`simulation` values those, and `quote` holds the result. `pricing` is the entry.
"""

from .option import Kind, Option, Payoff
from .pricing import contract_of, option_run, price
from .quote import CURVES, Quote
