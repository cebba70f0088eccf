"""Sample paths and sweeps, which are drawn only on request."""

from fptd_core import InputError, Sweep
from fptd_core.model import addresses
from fptd_core.presentation import figures
from fptd_core.running import sample_paths

from ...protocol import Reply, Request
from ...runs import RunCache
from .headline import featured
from .state import State

SAMPLES_CAPTION = "Each path ends where it first crosses its dashed barrier: ● by diffusion, ✕ by a jump."
SWEEP_CAPTIONS = {
    "sweep-density": "The density of the crossing time, for each value of the parameter.",
    "sweep-chances": "By the horizon, with 95% bands. All values share their random numbers.",
}
_PATHS = 8


def samples(runs: RunCache, request: Request) -> Reply:
    """Answer the lane of sample paths with their figure."""
    return Reply({"samples": samples_figure(runs, State.from_dict(request.state), request.theme)})


def samples_figure(runs: RunCache, state: State, theme: figures.Theme) -> figures.Figure:
    """A figure of a few paths of each featured process, or a blank one that says why there are none."""
    try:
        with runs.cpu_queue.slot():
            paths = sample_paths(state.scenario, _PATHS)
    except InputError as error:
        return figures.blank(theme, f"{str(error).capitalize()}.")
    shown = {index: paths[index] for index in featured(state.scenario, state.pair)}
    return figures.paths_figure(state.scenario, shown, theme)


def sweep(runs: RunCache, request: Request) -> Reply:
    """Advance the sweep, and draw it once it is finished."""
    state = State.from_dict(request.state)
    result = runs.finished(state.sweep_spec()).result
    return Reply(sweep_figures(result, state, request), {"progress": 1})


def sweep_figures(result: Sweep, state: State, request: Request) -> dict[str, figures.Figure]:
    """A sweep's figures of densities and of crossing probabilities, by their region's id."""
    label = addresses(state.scenario)[result.parameter].label
    shown = featured(state.scenario, state.pair)
    return {
        "sweep-density": figures.densities_figure(
            result, state.swept_process, label, request.theme, surface=request.webgl
        ),
        "sweep-chances": figures.chances_figure(result, shown, state.pair, label, request.theme),
    }
