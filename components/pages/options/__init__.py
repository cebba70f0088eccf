"""The Options page."""

from .page import OPTIONS
from .state import state_of
