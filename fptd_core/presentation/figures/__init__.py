"""Plotly figures as plain dictionaries, each a pure function of results."""

from .base import CONFIG, Figure, axis, blank, chart, packed, round_top
from .calibration import barrier_figure, quotes_figure
from .credit import (
    MOST_PAIRS, by_horizon_figure, contribution_figure, count_figure, heat_map, loss_figure,
    single_name_figure,
)
from .curves import CURVE_KINDS, CurveName, curves_figure
from .fits import falls_figure, prices_figure, returns_figure
from .joint import JointStyle, joint_figures
from .notes import note_figures
from .options import by_barrier_figure, by_spot_figure, hit_figure
from .paths import path_traces, paths_figure
from .series_data import SeriesPlotData
from .sweeps import chances_figure, densities_figure, estimate_traces
from .theme import DARK, LIGHT, MANTINE, PRESENTING, Theme, process_colour
from .traces import Trace, band, bars, line, points
