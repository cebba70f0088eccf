"""Pricing an option."""

from fptd_core.model import InputError
from fptd_core.running import Job, Run, Threads

from .option import Option
from .quote import Quote
from .simulated_job import SimulatedJob
from .solved_job import SolvedJob


def price(
    option: Option,
    paths: int | None = None,
    seed: int | None = None,
    *,
    method: str | None = None,
    threads: int | None = None,
) -> Quote:
    """Price a barrier option under a jump-diffusion, such as Merton's or Kou's.

    Args:
        option: The contract and its market.
        paths: How many to simulate; by default as in the option's `[run]` table.
        seed: Likewise. The same seed gives the same digits, on any number of threads.
        method: "pide", the default, which has no noise; or "simulation", which alone uses `paths` and `seed`.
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
    return option_run(option, paths, seed, threads, method).finish()


def option_run(
    option: Option,
    paths: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    method: str | None = None,
) -> Run[Quote]:
    """The same, to be advanced a little at a time."""
    if not isinstance(option, Option):
        raise InputError(f"option must come from Option.load or Option.from_dict, got {option!r:.60}")
    option = option.model_copy(update={"run": option.run.override(paths=paths, seed=seed, method=method)})
    job: Job[Quote] = SolvedJob(option) if option.run.method == "pide" else SimulatedJob(option)
    return Run(job, Threads(job, threads))
