"""First-passage laws without Monte Carlo noise: closed forms, and a solver for one process."""

from .best_available import DEFINITION, law_by_definition
from .elements import DIFFUSED, Elements, JUMPED, Zone
from .jump_moments import (
    chance_up_to, mean_and_square, quadrature, rising, sharing_variance, shortfall, table_error,
)
from .marching import implied_passage
from .opinion import Opinion, References, judge, references_for, second_opinion
from .passage import ACCURACY, PassageLaw, PassageProblem
from .pide import solve_backward
from .propagators import propagator
from .scales import JumpScales, LADDER, Resolution, boundary_layer
from .wedge import both_crossed
