"""Pricing an option without noise, from the backward equation."""

from .figures import price_without_jumps, same_variance_price, solved_price
from .product import SolvedOption
