"""Answers without noise: closed forms, and a solver for one process."""

from .best_available import DEFINITION, law_by_definition
from .brownian import brownian_law
from .jump_moments import quadrature, sharing_variance, shortfall
from .opinion import Opinion, References, judge, references_for, second_opinion
from .passage import ACCURACY, PassageLaw, PassageProblem
from .pide import solve_backward
