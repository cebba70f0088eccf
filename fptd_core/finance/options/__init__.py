"""Barrier options on a price that diffuses and jumps."""

from .option import Kind, Option, Payoff
from .pricing import option_run, price
from .quote import CURVES, Curve, Quote
