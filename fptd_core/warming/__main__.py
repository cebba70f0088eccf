"""`python -m fptd_core.warming [STAGE ...]`, which names each stage once it is in the cache."""

import sys

from .kernels import STAGES

for name in sys.argv[1:] or STAGES:
    STAGES[name]()
    print(name, flush=True)
