"""The Explore page: a scenario on sliders, and what the engine makes of it."""

from .page import EXPLORE
from .report import explore_report
from .state import State, View
