"""Pricing an option."""

from collections.abc import Mapping
from typing import Any, overload

from fptd_core.model import SMALLEST, InputError, show
from fptd_core.running import ItemJob, Job, PathJob, Run, path_limit

from .corridor_quote import is_classic
from .counted_job import CountedJob
from .note import Note, NoteQuote, NoteSimulation
from .option import Option
from .quote import Quote
from .simulated_job import SimulatedJob
from .solved_job import SolvedJob


@overload
def price(
    option: Option,
    paths: int | None = None,
    seed: int | None = None,
    *,
    method: str | None = None,
    threads: int | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> Quote: ...
@overload
def price(
    option: Note,
    paths: int | None = None,
    seed: int | None = None,
    *,
    method: str | None = None,
    threads: int | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> NoteQuote: ...
def price(
    option: Option | Note,
    paths: int | None = None,
    seed: int | None = None,
    *,
    method: str | None = None,
    threads: int | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> Quote | NoteQuote:
    """Price a barrier option, or a worst-of note, under a jump-diffusion, such as Merton's or Kou's.

    Args:
        option: The contract and its market.
        paths: How many to simulate; by default as in the option's `[run]` table.
        seed: Likewise. The same seed gives the same digits, on any number of threads.
        method: "pide", the default, which has no noise; or "simulation", which alone uses `paths` and `seed`.
            A note is always simulated.
        threads: By default as many as there are cores.
        sampling: "sobol" or "plain"; by default as in the option's `[run]` table.
        target_error: Run until the price has no larger standard error. `paths`, if given, is then a limit.
        scheduler: The address of a Dask scheduler to run on, or "local" to start `threads` worker
            processes here. The digits are those that threads give.

    Returns:
        The price, its greeks, the chance of a hit, and sweeps of spot and barrier.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> quote = price(Option.load("examples/option.toml"))
        >>> 0 < quote.price.value < quote.vanilla.value
        True
    """
    found: Quote | NoteQuote = option_run(
        option, paths, seed, threads, method, sampling, target_error, scheduler
    ).finish()
    return found


def contract_of(data: Any) -> Option | Note:
    """What a file or a request holds."""
    is_note = isinstance(data, Mapping) and (data.get("kind") == "worst-of-note" or "asset" in data)
    return Note.from_dict(data) if is_note else Option.from_dict(data)


def option_run(
    option: Option | Note,
    paths: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    method: str | None = None,
    sampling: str | None = None,
    target_error: float | None = None,
    scheduler: str | None = None,
) -> Run[Any]:
    """The same, to be advanced a little at a time."""
    job: Job[Any]
    changes = {"paths": path_limit(paths, target_error), "seed": seed, "sampling": sampling}
    if isinstance(option, Note):
        if method not in (None, "simulation"):
            raise InputError(f"method must be simulation for a note, got {show(method)}", ("run", "method"))
        note = option.model_copy(update={"run": option.run.override(**changes)})
        job = PathJob(NoteSimulation(note), note.run.paths, target_error)
        return Run(job, threads=threads, scheduler=scheduler)
    if not isinstance(option, Option):
        raise InputError(f"option must come from Option.load or Option.from_dict, got {option!r:.60}")
    option = option.model_copy(update={"run": option.run.override(**changes, method=method)})
    if is_classic(option) and option.run.method != "pide":
        job = PathJob(SimulatedJob(option), option.run.paths, target_error)
    elif option.run.method == "pide" or option.is_hit or option.maturity < SMALLEST:
        job = ItemJob(SolvedJob(option))
    else:
        job = PathJob(CountedJob(option), option.run.paths, target_error)
    return Run(job, threads=threads, scheduler=scheduler)
