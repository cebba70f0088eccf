"""Reading price files as vendors write them, into clean dated series."""

from .choices import Choices
from .dates import AmbiguousDates
from .extraction import RepeatedDates
from .history import History, read_history
from .sample import SAMPLE_NAME, sample_file
from .series import (
    Dates, FEWEST_PRICES, MOST_SERIES, Series, align, holes, infer_periods_per_year, typical_move,
)
from .splits import Mend, SplitOrGlitch, find_splits, split_warnings
