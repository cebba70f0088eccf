"""The worst-of note: a barrier reverse convertible on several assets."""

from .quote import NOTE_CURVES, NoteQuote
from .simulation import NoteSimulation
from .terms import MOST_ASSETS, Note
from .valuation import NoteValuation
