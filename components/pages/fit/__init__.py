"""The Fit page."""

from .page import FIT
