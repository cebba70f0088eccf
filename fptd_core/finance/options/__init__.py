"""Barrier options on a price that diffuses and jumps."""

from .legs import Variants, hit_leg
from .option import Kind, Option, Payoff
from .pricing import contract_of, option_run, price
from .quote import CURVES, Quote
from .survival_weighting import HIT, survival_kernel, value_without_jumps
