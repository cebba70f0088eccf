"""The Black–Cox model with jumps: firms that default when their assets first fall to a default point."""

from .assessment import Assessment, loss_shares
from .calibration import match_quote
from .files import is_document, load_portfolio, read_matrix
from .firm_columns import FIRM_COLUMNS
from .firm_table import FirmTable, firm_table_csv, loadings_text, read_firm_table
from .job import assess, credit_run
from .portfolio import Firm, MOST_FIRMS_IN_A_MATRIX, Portfolio
