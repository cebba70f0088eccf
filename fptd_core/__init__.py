"""First-passage times of processes that diffuse and jump.

The names below are the public interface. The modules that they come from may be rearranged.
"""

from .errors import InputError
from .estimation.estimate import Estimate
from .estimation.result import Result
from .fitting.fit import fit_prices
from .model.scenario import Scenario
from .reference.opinion import second_opinion
from .simulation import simulate

__all__ = ["Estimate", "InputError", "Result", "Scenario", "fit_prices", "second_opinion", "simulate"]
