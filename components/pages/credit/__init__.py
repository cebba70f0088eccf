"""The Credit page."""

from .page import CREDIT
from .state import from_shares
