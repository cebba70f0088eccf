"""Barrier options on a price that diffuses and jumps."""

from .job import option_run, price
from .option import Kind, Option, Payoff
from .quote import CURVES, Curve, Quote
