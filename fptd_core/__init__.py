"""First-passage times of processes that diffuse and jump.

The names below are the public interface. The modules that they come from may be rearranged.
"""

from .errors import InputError
from .estimation.estimate import Estimate
from .estimation.result import Result
from .finance.credit.assessing import assess
from .finance.credit.calibration import match_quote
from .finance.credit.files import load_portfolio
from .finance.credit.portfolio import Portfolio
from .finance.options.option import Option
from .finance.options.pricing import price
from .fitting.fit import fit_prices
from .model.scenario import Scenario
from .reference.opinion import second_opinion
from .simulation import simulate
from .sweeping import sweep

__all__ = [
    "Estimate",
    "InputError",
    "Option",
    "Portfolio",
    "Result",
    "Scenario",
    "assess",
    "fit_prices",
    "load_portfolio",
    "match_quote",
    "price",
    "second_opinion",
    "simulate",
    "sweep",
]
