"""The Paper page."""

from .page import PAPER
