"""The factor model, and the scratch that `unif_factor_kernel` works in.

The scratch is NumPy records. A record is passed as one pointer, and LLVM can see that its rows do not
overlap. Tuples of as many arrays make the kernel slower, and much slower to compile.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.compiling import Floats, Indices
from fptd_core.engines.random import Stream

MOST_LANES = 4096  # a lane is one process on one path
ROW = 2 * MOST_LANES + 528  # rows a power of two apart would all compete for the same cache lines
INSTANTS = 2**30  # times within a segment are whole numbers from 0 to this

# A piece's place is the sum of its first and last instants, so places put disjoint pieces in order of time.
OUT = word(0)  # before every piece: the lane's crossing is recorded already, or it has no barrier
UNCROSSED = word(2**32 - 1)  # after every piece


class Factors(NamedTuple):
    """A factor model of the processes' Brownian motions, stored without its zero loadings.

    Process i's motion is Σ loading[i, k] · F[which[i, k]] + rest[i] · Wᵢ, where Wᵢ is its own.
    """

    number: int  # of factors
    which: Indices  # (m, most loadings)
    loading: Floats  # (m, most loadings)
    rest: Floats  # (m,)
    resolution: float  # the length below which no interval is halved, as a share of the time at its end

    @classmethod
    def of(cls, loadings: Floats, resolution: float) -> "Factors":
        """Make the factor model from a matrix of loadings, (m, factors), of which most may be 0."""
        if len(loadings) > MOST_LANES:
            raise ValueError(f"a factor model may have up to {MOST_LANES:,} processes, got {len(loadings):,}")
        most = np.count_nonzero(loadings, axis=1).max()
        which = np.argsort(loadings == 0, axis=1, kind="stable")[:, :most].astype(np.uint32, order="C")
        rest = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0))
        return cls(loadings.shape[1], which, np.take_along_axis(loadings, which, axis=1), rest, resolution)


Record = Any  # a record of one of the types below
Records = Any  # an array of such records


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def _rows(**fields: type) -> np.dtype[np.void]:
    return _record(**{name: (kind, ROW) for name, kind in fields.items()})


_BLANK = Stream.of(0)
_STREAM = _record(
    state=(np.int64, len(_BLANK.state)),
    normals=(single, len(_BLANK.normals)),
    uniforms=(single, len(_BLANK.uniforms)),
)

# A path and its current segment: a part of it with no shared jump and no change of drift inside.
PATH = _record(
    stretch=np.int64,
    last=float,  # the time at which the stretch ends
    begin=float,
    end=float,
    lane=np.int64,  # the first of its processes' lanes
    crossed=np.int64,  # how many of its processes have crossed before the segment
    leading=_STREAM,  # the few draws that matter most: the shared clock, and the factors' ends and middles
    others=_STREAM,
)

# A factor on one path.
FACTOR = _record(
    move=float,  # over the segment
    ahead=float,  # its move from the segment's end to the stretch's
    midpoint=single,  # the normal draw for the segment's middle, or NaN to take the one at that address
)

# A jump on a process's own clock. Its size is in the units of `_PIECES`.
JUMP = _record(instant=word, size=single)

_LANES = _rows(
    path=word,  # counted from the first of the batch
    process=word,
    volatility=single,
    rest=single,  # as in `Factors`
    own_rate=single,
    distance=float,
    move=float,  # over the segment, from the drift and the factors
    length=single,  # of the segment
    elapsed=single,  # the time at which the segment begins, over its length
    scale=single,  # turns a distance into the units of `_PIECES`
    # The earliest piece of the segment that is known to cross.
    place=word,
    begin=word,
    a=single,
    b=single,
)

# Parts of the lanes' segments. Distances are in standard deviations of the lane's move over its segment.
_PIECES = _rows(
    lane=word,
    begin=word,
    end=word,
    first_jump=word,  # it holds the own jumps from this one
    next_jump=word,  # up to this one, which it does not hold
    a=single,  # the distance at its beginning
    b=single,  # the distance at its end, without the jumps that it holds
    contested=single,  # the crossing exponent below which it is halved
    # The rows below are not copied to the queue.
    jumped=single,  # the sum of its jumps
    lowest=single,  # the least of their running sums, from 0 on
    uniform=single,  # the draw u that tests its bridge
    minus_log_u=single,
    crosses=np.uint8,
    flags=np.uint8,  # scratch: which pieces to pick
    listed=word,  # scratch: the pieces picked
)

# Addresses within a segment, and the random numbers at them.
_DRAWS = _rows(
    path=word,
    source=word,  # a process, or the number of processes plus a factor
    instant=word,
    normal=single,
    other_normal=single,
    uniform=single,
    other_uniform=single,
)

# The points at which pieces are being cut.
_CUTS = _rows(
    path=word,
    process=word,
    rest=single,
    elapsed=single,
    instant=word,
    noise=single,  # how far the diffusion is off its straight line there, in standard deviations
    jump=single,  # the size of the jump right there, if there is one
    factor=word,  # the one whose part of the noise is being drawn
    is_new=np.uint8,  # that draw differs from the previous cut's
    listed=word,
)

# `earlier` and `later` take the two parts of each piece that is cut. Whole segments start in `earlier`.
WORKSPACE = _record(lanes=_LANES, queue=_PIECES, earlier=_PIECES, later=_PIECES, draws=_DRAWS, cuts=_CUTS)
