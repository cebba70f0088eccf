"""What a page is made of, and the lane that opens or replaces its state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from dash.development.base_component import Component

from fptd_core import InputError

from ..export import Report
from ..runs import RunCache
from .forms import Forms, Switcher
from .links import from_fragment
from .messages import Reply, Request


class Lane(NamedTuple):
    """One kind of request: the function that answers it, and the ids of the regions that it may replace."""

    respond: Callable[[RunCache, Request], Reply]
    texts: Sequence[str] = ()
    figures: Sequence[str] = ()
    grids: Sequence[str] = ()

    @property
    def properties(self) -> dict[str, str]:
        """For each region's id, the Dash property that holds its content."""
        kinds = (self.texts, "children"), (self.figures, "figure"), (self.grids, "rowData")
        return {region: name for regions, name in kinds for region in regions}


@dataclass(frozen=True)
class Page:
    """One page of the dashboard: its address, its layout, its lanes by name, and its exports.

    Its script, `assets/<name>/page.mjs`, holds the state. The server keeps nothing per visitor.
    """

    name: str
    path: str
    title: str
    layout: Callable[[], list[Component]]
    lanes: Mapping[str, Lane]
    report: Callable[[RunCache, Request], Report]


def setup_lane(
    opened: Callable[[Any], Reply],
    perform: Callable[[RunCache, Request], Reply],
    texts: Sequence[str],
    grids: Sequence[str] = (),
    restored: Callable[[Any], Reply] | None = None,
    forms: Forms = lambda _: {},
) -> Lane:
    """The lane for actions that replace a page's state, and with it the controls.

    `opened` shows the state from a link, or the page's example if it is given None. `restored` shows an
    earlier state after an undo, and defaults to `opened`. `perform` handles the page's own actions.
    `forms` lists the parts of a state whose values are to outlast a "shape" action.
    """
    switcher = Switcher(restored or opened, forms)

    def respond(runs: RunCache, request: Request) -> Reply:
        try:
            if request.action == "link":
                return opened(_linked_state(request.argument))
            if request.action == "restore":
                return switcher.restored(request.state, request.valid)
            if request.action == "reset":
                return opened(None)
            with runs.cpu_queue.slot():
                if request.action == "shape":
                    return switcher.switched(request, partial(perform, runs))
                return perform(runs, request)
        except InputError as error:
            if request.action == "link":
                example = opened(None)
                notice = f"This link could not be opened: {error}. Showing the example instead."
                return Reply(example.regions, example.facts | {"notice": notice})
            failure = "The file was not opened" if request.action == "file" else "Nothing was changed"
            return Reply(facts={"notice": f"{failure}: {error}"})

    return Lane(respond, texts, grids=grids)


def _linked_state(fragment: Any) -> Any:
    """The state in a link's fragment, or None if the link has no fragment."""
    if not fragment:
        return None
    return from_fragment(str(fragment)) or {}  # a link that holds null must not pass for no link


def unknown_action(request: Request) -> InputError:
    """The error to raise for an action that no page of this version would send."""
    return InputError(f"there is no action {request.action[:40]!r} like that")
