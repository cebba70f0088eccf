"""The state-dependent terms of the general affine model."""

from typing import Annotated

import numpy as np

from .matrices import Matrix, check_shape, check_symmetric
from .validation import Section, array


class Affine(Section):
    """The terms by which the drift, the covariance and the shared jump rate depend on the state.

    They are K1 (n × n), H1 (n × n × n) and l1 (n). Each multiplies the state and adds to its constant term.
    """

    drift: Annotated[Matrix, array("affine.drift", 2)] | None = None
    covariance: Annotated[tuple[Matrix, ...], array("affine.covariance", 3)] | None = None
    jump_rate: Annotated[tuple[float, ...], array("affine.jump_rate", 1)] | None = None


def check_affine(affine: Affine, size: int) -> None:
    """Require that each term has the shape for ``size`` processes, and that the covariance is symmetric."""
    for key, term in affine:
        if term is not None:
            check_shape(term, size, "affine", key)
    if affine.covariance is not None:
        check_symmetric(np.array(affine.covariance), "affine", "covariance")
