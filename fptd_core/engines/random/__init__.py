"""Random numbers: the Philox generator, Sobol points, and the streams that hand them to a path."""

from .lanes import Draws, Lanes, Source, dimensions_for, draw_gap_in_step, draw_interval, draw_shared_gap
from .midpoints import draw_midpoints
from .philox import CROSSING_TIMES, SMALLEST_UNIFORM, STEPS, normals, uniforms
from .sobol import BATCH, Net, REPLICATES, move_to
from .streams import (
    STREAM_DIMENSIONS, Stream, begin_path, begin_with_sobol, fill_uniforms, make_normal, next_exponential,
    next_normal, next_uniform,
)
