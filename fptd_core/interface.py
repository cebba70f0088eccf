"""The public interface, which `fptd_core` offers. The modules that it comes from may be rearranged."""

from .estimation import Estimate, Result
from .finance.credit import Assessment, Portfolio, assess, calibrate, match_quote
from .finance.credit.calibration import Calibration
from .finance.credit.reading import load_portfolio
from .finance.options import Option, Quote, price
from .finance.options.note import Note, NoteQuote
from .fitting import Fit, fit_prices
from .model import InputError, Scenario
from .reference import second_opinion
from .running import Sweep, simulate, sweep

__all__ = [
    "Assessment",
    "Calibration",
    "Estimate",
    "Fit",
    "InputError",
    "Note",
    "NoteQuote",
    "Option",
    "Portfolio",
    "Quote",
    "Result",
    "Scenario",
    "Sweep",
    "assess",
    "calibrate",
    "fit_prices",
    "load_portfolio",
    "match_quote",
    "price",
    "second_opinion",
    "simulate",
    "sweep",
]
