"""`python -m fptd_core.warming [STAGE ...]`, which names each stage once it is in the cache."""

import sys
from contextlib import nullcontext

from .background import compiling_apart
from .kernels import STAGES

chosen = sys.argv[1:]
# When every stage is wanted, a second process works through them from the other end.
with nullcontext() if chosen else compiling_apart(list(reversed(STAGES))):
    for name in chosen or STAGES:
        STAGES[name]()
        print(name, flush=True)
