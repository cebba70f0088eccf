"""The allowance for paths that a run has not seen. Every simulated error bar takes it from here.

A sample's own variance knows only the kinds of path that came up. A kind that is expected k times in the run
stays away with the chance exp(−k), and that is above 2.5% up to k = 3.69. So a 95% interval must reach as far
as 3.69 such paths would move the figure, and a standard error 1.96 times less far. For a count of 0 that is
Clopper and Pearson's upper limit.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline

Z95 = float(ndtri(0.975))
FEW = 10  # paths: fewer than this say nothing about the sizes of others of their kind
_UNSEEN_PATHS = -math.log(0.025)


def unseen_variance(size: Any) -> Any:
    """What to add to the variance of a sum over paths, if one unseen path would change the sum by `size`."""
    return (_UNSEEN_PATHS / Z95 * size) ** 2


unseen_variance_in_kernel = inline(unseen_variance)


def unseen_size(total: Any, squares: Any, largest: Any) -> Floats:
    """The size of an unseen path, for a figure whose paths can add anything from 0 up to `largest`.

    `total` and `squares` are the sums of what the paths added, and of its square. The largest possible size
    is often far beyond any that matters, so the tail is extrapolated as an exponential one. Its scale is the
    typical size, squares / total. The largest of m paths then lies near log m scales, and a path beyond it
    one scale further. If few paths carry the figure, there is nothing to extrapolate from.
    """
    typical = typical_size(total, squares)
    count = np.divide(total, typical, out=np.zeros(typical.shape), where=typical > 0)
    extrapolated = typical * (1 + np.log(np.maximum(count, 1)))
    return np.asarray(np.where(count < FEW, largest, np.minimum(extrapolated, largest)))


def typical_size(total: Any, squares: Any) -> Floats:
    """The mean of some sizes when each counts in proportion to itself; 0 if there are none."""
    return np.asarray(np.divide(squares, total, out=np.zeros(np.shape(total)), where=total > 0))
