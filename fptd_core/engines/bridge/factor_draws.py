"""The random numbers of `unif_factor_kernel`.

Most have an address: a path, a process or a factor, and an instant of the path's segment. So the order of the
work does not matter, and all processes on a path see the same factors. The rest come from two streams a path.
"""

import numpy as np
from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.compiling import inline, list_where, routine, whole_vectors
from fptd_core.engines.random import STEPS, Stream, normals, uniforms

from .factor_arrays import INSTANTS, Factors, Record, Records


@inline
def leading_draws(path: Record, seed: int) -> Stream:
    """Return the stream of a path's draws that matter most, which may begin with its Sobol point."""
    return Stream(~seed, path.leading.state[:], path.leading.normals[:], path.leading.uniforms[:])


@inline
def other_draws(path: Record, seed: int) -> Stream:
    """Return the stream of a path's other draws that have no address."""
    return Stream(seed, path.others.state[:], path.others.normals[:], path.others.uniforms[:])


@routine
def draw(count: int, seed: int, first_path: int, draws: Record) -> None:
    """Make two normal and two uniform draws at each of the first `count` addresses."""
    for k in range(whole_vectors(count)):
        draws.normal[k], draws.other_normal[k], draws.uniform[k], draws.other_uniform[k] = uniforms(
            seed, first_path + draws.path[k], STEPS, draws.source[k], draws.instant[k]
        )
    for k in range(whole_vectors(count)):
        draws.normal[k], draws.other_normal[k] = normals(draws.normal[k], draws.other_normal[k])


@routine
def draw_cuts(
    count: int, seed: int, first_path: int, factors: Factors, common: Records, work: Record
) -> None:
    """Draw each cut's noise, from its factors and its process. The process's draws stay in `work.draws`."""
    draws, cuts = work.draws, work.cuts
    m = len(factors.rest)
    for j in range(factors.which.shape[1]):
        for k in range(count):
            cuts.factor[k] = factors.which[cuts.process[k], j]
        distinct = _address_factors(count, m, work)
        draw(distinct, seed, first_path, draws)
        for n in range(distinct):
            if draws.instant[n] == INSTANTS // 2:
                leading = common[draws.path[n], word(draws.source[n] - m)].midpoint
                draws.normal[n] = draws.normal[n] if np.isnan(leading) else leading
        n = -1
        for k in range(count):
            n += cuts.is_new[k]
            cuts.noise[k] += single(factors.loading[cuts.process[k], j]) * draws.normal[np.uint64(n)]
    for k in range(whole_vectors(count)):
        draws.path[k], draws.source[k], draws.instant[k] = cuts.path[k], cuts.process[k], cuts.instant[k]
    draw(count, seed, first_path, draws)
    for k in range(whole_vectors(count)):
        cuts.noise[k] += cuts.rest[k] * draws.normal[k]


@inline
def _address_factors(count: int, processes: int, work: Record) -> int:
    """Write one address for each run of cuts that need the same draw of a factor, and return their number.

    The queue keeps the pieces of one path and one interval together, so the runs are long.
    """
    draws, cuts = work.draws, work.cuts
    cuts.is_new[0] = True
    for k in range(whole_vectors(count)):
        is_elsewhere = (cuts.path[k + 1] != cuts.path[k]) | (cuts.instant[k + 1] != cuts.instant[k])
        cuts.is_new[k + 1] = is_elsewhere | (cuts.factor[k + 1] != cuts.factor[k])
    distinct = list_where(count, cuts.is_new[:], cuts.listed[:])
    for n in range(distinct):
        k = cuts.listed[n]
        draws.path[n] = cuts.path[k]
        draws.source[n] = processes + cuts.factor[k]
        draws.instant[n] = cuts.instant[k]
    return distinct
