"""Sample paths and sweeps, which are drawn only on request."""

from fptd_core import InputError
from fptd_core.model.addresses import addresses
from fptd_core.samples import sample_paths
from fptd_core.sweeping import Sweep

from ..figures.base import Figure, blank
from ..figures.paths import paths_figure
from ..figures.sweeps import chances_figure, densities_figure
from ..messages import Reply, Request
from ..runs import Runs
from ..theme import Theme
from .headline import featured
from .state import State

SAMPLES_CAPTION = "Each path ends where it first crosses its dashed barrier: ● by diffusion, ✕ by a jump."
SWEEP_CAPTIONS = {
    "sweep-density": "The density of the crossing time, for each value of the parameter.",
    "sweep-chances": "By the horizon, with 95% bands. All values share their random numbers.",
}
_PATHS = 8


def samples(runs: Runs, request: Request) -> Reply:
    """Draw a few paths."""
    return Reply({"samples": samples_figure(runs, State.from_dict(request.state), request.theme)})


def samples_figure(runs: Runs, state: State, theme: Theme) -> Figure:
    """The featured processes' paths."""
    try:
        with runs.turns.turn():
            paths = sample_paths(state.scenario, _PATHS)
    except InputError as error:
        return blank(theme, f"{str(error).capitalize()}.")
    return paths_figure(
        state.scenario, {index: paths[index] for index in featured(state.scenario, state.pair)}, theme
    )


def sweep(runs: Runs, request: Request) -> Reply:
    """Advance the sweep, and draw it once it is whole."""
    state = State.from_dict(request.state)
    found = runs.finished(state.sweep_order()).result
    return Reply(sweep_figures(found, state, request), {"progress": 1})


def sweep_figures(found: Sweep, state: State, request: Request) -> dict[str, Figure]:
    """Its two figures, by region."""
    label, shown = addresses(state.scenario)[found.parameter].label, featured(state.scenario, state.pair)
    return {
        "sweep-density": densities_figure(
            found, state.swept_process, label, request.theme, surface=request.webgl
        ),
        "sweep-chances": chances_figure(found, shown, state.pair, label, request.theme),
    }
