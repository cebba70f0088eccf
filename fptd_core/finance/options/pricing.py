"""The entry for pricing. It checks the settings, and hands the contract to the solver or a simulation."""

from collections.abc import Mapping
from typing import Any, overload

from fptd_core.model import InputError, show
from fptd_core.running import ItemJob, Job, PathJob, Run, checked_target, path_limit

from .note import Note, NoteQuote, NoteSimulation
from .option import Option
from .quote import Quote
from .simulation import SimulatedOption
from .solver import SolvedOption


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
        paths: How many paths to simulate; by default as in the option's `[run]` table.
        seed: The same seed gives the same digits, on any number of threads; by default as in `[run]`.
        method: "pide", the default, which has no noise; or "simulation", which alone uses `paths` and `seed`.
            A note is always simulated.
        threads: By default as many as there are cores.
        sampling: "sobol" or "plain"; by default as in the option's `[run]` table.
        target_error: The largest standard error that the price should have. A simulation runs until it is
            met, with `paths`, if given, as a limit. The solver tightens its aim. A miss gives a warning.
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
    run: Run[Quote | NoteQuote]
    run = option_run(option, paths, seed, threads, method, sampling, target_error, scheduler)
    return run.finish()


def contract_of(data: Any) -> Option | Note:
    """The option or the note that a file's or a request's data describes."""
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
    """A run that prices an option or a note, and can be advanced a little at a time.

    The arguments are those of `price`.
    """
    settings = {"paths": path_limit(paths, target_error), "seed": seed, "sampling": sampling}
    job: Job[Any]
    if isinstance(option, Note):
        if method not in (None, "simulation"):
            raise InputError(f"method must be simulation for a note, got {show(method)}", ("run", "method"))
        note = option.model_copy(update={"run": option.run.override(**settings)})
        job = PathJob(NoteSimulation(note), note.run.paths, target_error)
    elif isinstance(option, Option):
        option = option.model_copy(update={"run": option.run.override(**settings, method=method)})
        if option.run.method == "pide":
            job = ItemJob(SolvedOption(option, checked_target(target_error)))
        else:
            job = PathJob(SimulatedOption(option), option.run.paths, target_error)
    else:
        raise InputError(f"option must come from Option.load or Option.from_dict, got {option!r:.60}")
    return Run(job, threads=threads, scheduler=scheduler)
