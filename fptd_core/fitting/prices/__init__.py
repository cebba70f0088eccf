"""Reading price files as vendors write them, into clean dated series."""

from .choices import Choices
from .dates import AmbiguousDates
from .extraction import RepeatedDates
from .history import History, read_history
from .sample import SAMPLE_NAME, sample_file
from .series import (
    Dates, FEWEST_PRICES, MOST_SERIES, Series, align, infer_periods_per_year, is_gap, typical_move,
)
from .splits import Mend, SplitOrGlitch, find_splits, split_warnings
