"""Short names for the types of the arrays that kernels take."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that numba need not allow for counting from the end
Flags = NDArray[np.bool_]
Outcomes = NDArray[np.uint8]
