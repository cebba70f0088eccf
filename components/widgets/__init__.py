"""The controls, cards and tables that pages are built from."""

from .cards import card, folded, frame, opening, plot_card, process_tag, progress, stat, warning_items
from .controls import (
    Chooser, GridForm, JUMP_SHAPES, MATRIX_SHAPES, box_text, button, chips, choice, chooser_row, explained,
    field_menu, grid, labelled, menu, number, remark, sampling_row, seed_row, several, shape_path, switch,
)
from .tables import duration, shown_table, significant, speed_up, table, time_per_path
