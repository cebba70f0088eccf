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
    """Draw a few paths."""
    return Reply({"samples": samples_figure(runs, State.from_dict(request.state), request.theme)})


def samples_figure(runs: RunCache, state: State, theme: figures.Theme) -> figures.Figure:
    """The featured processes' paths."""
    try:
        with runs.cpu_queue.slot():
            paths = sample_paths(state.scenario, _PATHS)
    except InputError as error:
        return figures.blank(theme, f"{str(error).capitalize()}.")
    return figures.paths_figure(
        state.scenario, {index: paths[index] for index in featured(state.scenario, state.pair)}, theme
    )


def sweep(runs: RunCache, request: Request) -> Reply:
    """Advance the sweep, and draw it once it is whole."""
    state = State.from_dict(request.state)
    found = runs.finished(state.sweep_spec()).result
    return Reply(sweep_figures(found, state, request), {"progress": 1})


def sweep_figures(found: Sweep, state: State, request: Request) -> dict[str, figures.Figure]:
    """Its two figures, by region."""
    label, shown = addresses(state.scenario)[found.parameter].label, featured(state.scenario, state.pair)
    return {
        "sweep-density": figures.densities_figure(
            found, state.swept_process, label, request.theme, surface=request.webgl
        ),
        "sweep-chances": figures.chances_figure(found, shown, state.pair, label, request.theme),
    }
