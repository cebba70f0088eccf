"""The Learn page."""

from .page import LEARN
