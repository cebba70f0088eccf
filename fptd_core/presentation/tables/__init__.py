"""Tables of estimates, each a pure function of a result."""

from .base import EstimateCell, NOTHING, ResultTable, TableData, cell_text, estimate_text
from .calibration import QUOTE_SCALES, assumption_table, curve_fit_table
from .credit import (
    BASIS_POINTS, FIRM_FIGURES, basket_table, contribution_table, count_table, credit_tables, curve_table,
    firm_table, loss_cells, measure_text, pair_table, terms_table, tranche_table,
)
from .fits import falls_table, fit_account, fit_span, fit_tables
from .focus import FEW_FIRMS, Focus, Order, correlation_matrix
from .notes import NOTE_LABELS, note_cell, note_tables
from .options import QUOTE_FIGURES, how_priced, quote_cell, quote_table
from .passages import curve_rows, how_run, how_sampled, passage_tables, quantile_table, sweep_table
