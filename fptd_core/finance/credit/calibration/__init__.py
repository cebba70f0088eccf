"""From whole curves of CDS spreads or default rates to firms that give them back."""

from .implied_firm import CurveFit
from .job import calibration_run
from .market import Market, Quoted
from .result import ASSUMPTIONS, Calibration
from .tenors import tenor_label, years_of
