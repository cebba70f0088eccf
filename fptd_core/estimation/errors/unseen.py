"""The allowance for paths that a run has not seen. Every simulated error bar takes it from here.

A sample's own variance knows only the kinds of path that came up. A kind that is expected k times in the run
stays away with the chance exp(−k), and that is above 2.5% up to k = 3.69. So a 95% interval must reach as far
as 3.69 such paths would move the figure, and a standard error 1.96 times less far. For a count of 0 that is
Clopper and Pearson's upper limit.
"""

import math
from typing import Any

from scipy.special import ndtri

from fptd_core.engines.compiling import inline

Z95 = float(ndtri(0.975))
_UNSEEN_PATHS = -math.log(0.025)


def unseen_variance(size: Any) -> Any:
    """What to add to the variance of a sum over paths, if one unseen path would change the sum by `size`."""
    return (_UNSEEN_PATHS / Z95 * size) ** 2


unseen_variance_in_kernel = inline(unseen_variance)
