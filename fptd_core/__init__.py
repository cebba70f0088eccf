"""First-passage times of processes that diffuse and jump.

The names below are the public interface. The modules that they come from may be rearranged.
"""

from .estimation import Estimate
from .estimation import Presentable as _Presentable
from .estimation import Result
from .estimation import Views as _Views
from .finance.credit import Assessment
from .finance.credit.calibration import Calibration
from .finance.credit import Portfolio
from .finance.credit import assess
from .finance.credit import calibrate
from .finance.credit.reading import load_portfolio
from .finance.credit import match_quote
from .finance.options import Option
from .finance.options.note import Note
from .finance.options.note import NoteQuote
from .finance.options import Quote
from .finance.options import price
from .fitting import Fit
from .fitting import fit_prices
from .model import InputError
from .model import Scenario
from .reference import second_opinion
from .running import Sweep
from .running import simulate
from .running import sweep


def _load_views() -> _Views:
    from .presentation import VIEWS  # a program that shows no result need not wait for this import

    return VIEWS


_Presentable.show_with(_load_views)

__version__ = "0.1.0"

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
