"""Firms and quotes as people keep them: in CSV files, workbooks, or typed on the page."""

from .compound_cells import COMPOUND, compound_text
from .files import FilePath, is_document, load_market, load_portfolio, with_firms
from .firm_columns import BALANCE_SHEET, columns_of, is_tenor
from .firm_table import AnyBook, FirmTable, firm_table_csv
from .matrix_files import read_matrix
from .quote_units import Unit
from .table_files import read_firm_table
