"""Pricing an option as a job of chunks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate
from fptd_core.model import InputError
from fptd_core.running import Run, Threads

from .greeks import greeks, greeks_stencil, spread_of
from .hit import hit_of
from .option import Option
from .quote import Curve, Quote
from .valuation import Stencil, Valuation

# Of each chunk's paths, the share that each valuation gets: the price itself matters most.
_SHARES = {"price": 1.0, "greeks": 1 / 4, "no_jumps": 1 / 4, "by_spot": 1 / 48, "by_barrier": 1 / 48}
_LEAST_PATHS = 32
_SWEEP_POINTS = 31
_CHUNK_SECONDS = 0.03
_LARGEST_CHUNK = 2**16


def price(
    option: Option, paths: int | None = None, seed: int | None = None, *, threads: int | None = None
) -> Quote:
    """Price a barrier option under a jump-diffusion, such as Merton's or Kou's.

    Args:
        option: The contract and its market.
        paths: How many to simulate; by default as in the option's `[run]` table.
        seed: Likewise. The same seed gives the same digits, on any number of threads.
        threads: By default as many as there are cores.

    Returns:
        The price, its greeks, the chance of a hit, and sweeps of spot and barrier.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> quote = price(Option.load("examples/option.toml"))
        >>> 0 < quote.price.value < quote.vanilla.value
        True
    """
    return option_run(option, paths, seed, threads).finish()


def option_run(
    option: Option, paths: int | None = None, seed: int | None = None, threads: int | None = None
) -> Run[Quote]:
    """The same, to be advanced a little at a time."""
    if not isinstance(option, Option):
        raise InputError(f"option must come from Option.load or Option.from_dict, got {option!r:.60}")
    job = _OptionJob(option.model_copy(update={"run": option.run.override(paths=paths, seed=seed)}))
    return Run(job, Threads(job, threads))


@dataclass(eq=False)
class _Tally:
    sums: dict[str, Floats]
    hit: Any
    paths: int

    def absorb(self, other: "_Tally") -> None:
        self.sums = {name: sums + other.sums[name] for name, sums in self.sums.items()}
        self.hit.absorb(other.hit)
        self.paths += other.paths


class _OptionJob:
    least_chunks = 1
    nbytes = 2**20

    def __init__(self, option: Option) -> None:
        self._option, self._hit = option, hit_of(option)
        self._spots, self._barriers = _sweeps(option)
        plain = option.model_copy(update={"jump_rate": 0.0, "jump": None})
        self._valuations = {
            "price": Valuation(option, Stencil.prices(option)),
            "greeks": Valuation(option, greeks_stencil(option)),
            "no_jumps": Valuation(plain, Stencil.prices(plain)),
            "by_spot": Valuation(option, Stencil.prices(option, spot=self._spots)),
            "by_barrier": Valuation(option, Stencil.prices(option, barrier=self._barriers)),
        }
        per_path = 1e-8 + self._hit.seconds_per_path
        per_path += sum(_SHARES[name] * v.seconds_per_path for name, v in self._valuations.items())
        self._chunk_paths = int(np.clip(_CHUNK_SECONDS / per_path, _LEAST_PATHS, _LARGEST_CHUNK))
        self.chunks = -(-option.run.paths // self._chunk_paths)
        self.expected_seconds = per_path * option.run.paths

    def compile(self) -> None:
        self.empty_tally()

    def empty_tally(self) -> _Tally:
        return self._tally(0, 0)

    def run_chunk(self, index: int) -> _Tally:
        first = index * self._chunk_paths
        return self._tally(first, min(self._chunk_paths, self._option.run.paths - first))

    def share_done(self, tally: _Tally) -> float:
        return tally.paths / self._option.run.paths

    def _tally(self, first: int, paths: int) -> _Tally:
        sums = {}
        for name, valuation in self._valuations.items():
            share = min(paths, max(math.ceil(_SHARES[name] * paths), 0 if first else _LEAST_PATHS))
            sums[name] = valuation.sums(
                self._option.run.seed, first, share if valuation.seconds_per_path else 0
            )
        return _Tally(sums, self._hit.tally(first, paths), paths)

    def result(self, tally: _Tally, seconds: float) -> Quote:
        option, valuations = self._option, self._valuations
        prices = {name: v.prices(tally.sums[name]) for name, v in valuations.items() if name != "greeks"}
        delta, gamma, vega = greeks(option, valuations["greeks"], tally.sums["greeks"])
        chance, density = self._hit.read(tally.hit)
        return Quote(
            option=option,
            paths=tally.paths,
            seed=option.run.seed,
            seconds=seconds,
            warnings=tuple(_warnings(option, gamma)),
            price=prices["price"][0],
            vanilla=valuations["price"].vanillas()[0],
            no_jump_price=prices["no_jumps" if option.jump_rate else "price"][0],
            hit_probability=chance,
            delta=delta,
            gamma=gamma,
            vega=vega,
            hit_density=density,
            by_spot=Curve.of(self._spots, prices["by_spot"]),
            vanilla_by_spot=Curve.of(self._spots, valuations["by_spot"].vanillas()),
            by_barrier=Curve.of(self._barriers, prices["by_barrier"]),
        )


def _warnings(option: Option, gamma: Estimate) -> Iterator[str]:
    if option.distance <= 0:
        worth = "the vanilla option" if option.knocks_in else "its rebate"
        yield f"The spot is on or past the barrier, so the option is worth {worth}."
    if option.volatility**2 * option.maturity < 1e-10 and gamma.stderr * option.spot > 100:
        yield "Without variance the price has a corner at this spot, so delta and gamma mean nothing here."


def _sweeps(option: Option) -> tuple[Floats, Floats]:
    """Spots and barriers that reach a little past each other, and include the option's own."""
    width, marks = float(np.clip(spread_of(option), 0.05, 0.5)), [option.spot, option.barrier]
    low, high = min(*marks, option.strike), max(*marks, option.strike)
    spots = np.linspace(low * math.exp(-width / 2), high * math.exp(width / 2), _SWEEP_POINTS)
    near, far = min(1.2 * option.distance, -width / 5), max(1.2 * option.distance, 2 * width)
    first, last = (option.spot * math.exp(-option.side * distance) for distance in (near, far))
    barriers = np.linspace(first, last, _SWEEP_POINTS)
    return np.union1d(spots, marks), np.union1d(barriers, marks)
