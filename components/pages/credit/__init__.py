"""The Credit page."""

from .page import CREDIT
