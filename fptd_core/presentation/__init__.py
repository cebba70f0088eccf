"""Each result's tables and figures, built once for the terminal, the notebook, the page and the report."""

from .overviews import overview
from .rendering import VIEWS, result_text
