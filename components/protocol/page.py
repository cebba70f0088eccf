"""What a page is made of, and how its state comes about."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dash.development.base_component import Component

from fptd_core import InputError

from ..export import Report
from ..runs import RunCache
from .links import from_fragment
from .messages import Reply, Request


class Lane(NamedTuple):
    """One kind of request, and the regions, by id, whose children or figures it may replace."""

    respond: Callable[[RunCache, Request], Reply]
    texts: Sequence[str] = ()
    figures: Sequence[str] = ()
    grids: Sequence[str] = ()

    @property
    def properties(self) -> dict[str, str]:
        """The property that holds each region's content."""
        kinds = (self.texts, "children"), (self.figures, "figure"), (self.grids, "rowData")
        return {region: name for regions, name in kinds for region in regions}


@dataclass(frozen=True)
class Page:
    """Its script is `assets/<name>/page.mjs`, which holds the state. The server keeps nothing per visitor."""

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
) -> Lane:
    """The lane of the actions that replace the state, and with it the controls.

    `opened` shows the state from a link, or the page's example if given None; `perform` does the rest.
    An undo goes to `opened` too, unless a link's state is read otherwise and `restored` is given.
    """

    def respond(runs: RunCache, request: Request) -> Reply:
        try:
            if request.action == "link":
                return opened(from_fragment(str(request.argument)) or {} if request.argument else None)
            if request.action == "restore":
                return (restored or opened)(request.state)
            if request.action == "reset":
                return opened(None)
            with runs.cpu_queue.slot():
                return perform(runs, request)
        except InputError as error:
            if request.action == "link":
                example = opened(None)
                notice = f"This link could not be opened: {error}. Showing the example instead."
                return Reply(example.regions, example.facts | {"notice": notice})
            failure = "The file was not opened" if request.action == "file" else "Nothing was changed"
            return Reply(facts={"notice": f"{failure}: {error}"})

    return Lane(respond, texts, grids=grids)


def unknown_action(request: Request) -> InputError:
    """For a request that no page of this version would send."""
    return InputError(f"there is no action {request.action[:40]!r} like that")
