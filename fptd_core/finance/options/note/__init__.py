"""The worst-of note: a barrier reverse convertible on several assets."""

from .job import NoteJob
from .quote import NOTE_CURVES, NoteQuote
from .terms import MOST_ASSETS, Note
from .valuation import NoteValuation
