"""The wiring between the page's script and the server.

Each lane is a pair of stores. The script writes a request into one; a callback redraws the lane's
regions and writes its reply into the other; only then does the script send again.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from dash import ALL, Dash, Input, Output, no_update

from fptd_core import InputError

from ..readiness import Readiness
from ..runs import Runs
from . import replies
from .layout import controls_of
from .replies import Reply, Request
from .state import State

_FIGURES = ("curves", "joint", "joint-compared")
_WAIT_FOR_ENGINE = 0.5  # seconds


def register(app: Dash, runs: Runs, readiness: Readiness) -> None:
    """Add the page's callbacks to the application."""

    def once_warm(respond: Callable[[Runs, Request], Reply], request: Request) -> Reply:
        if readiness.wait(_WAIT_FOR_ENGINE):
            return respond(runs, request)
        return Reply(
            facts={"progress": 0, "warming": True, "status": "Compiling the engine, on first start only"}
        )

    answer_regions = ["curves", "headline", "curve-caption", "warnings", "verdict", "timing", "quantiles"]
    _lane(app, "setup", replies.setup, list(controls_of(State())))
    _lane(app, "answer", partial(once_warm, replies.answer), answer_regions)
    _lane(app, "joint", partial(once_warm, replies.joint), ["joint", "joint-compared", "joint-caption"])
    _lane(app, "comparison", partial(once_warm, replies.comparison), [])
    _lane(app, "table-one", partial(once_warm, replies.reproduction), ["table-one"])

    _in_browser(app, "slid", Input({"slider": ALL, "whole": ALL}, "value"))
    _in_browser(app, "chosen", Input({"choice": ALL}, "value"), Input({"switch": ALL}, "checked"))

    module = json.dumps(app.get_asset_url("explore/page.mjs"))
    app.clientside_callback(
        f"() => {{ import({module}).then(page => page.start()); }}", Input("explore", "id")
    )


def _lane(app: Dash, name: str, respond: Callable[[Request], Reply], regions: list[str]) -> None:
    outputs = [Output(region, "figure" if region in _FIGURES else "children") for region in regions]

    @app.callback(
        [Output(f"{name}-reply", "data"), *outputs],
        Input(f"{name}-request", "data"),
        prevent_initial_call=True,
    )
    def serve(data: dict[str, Any]) -> list[Any]:
        request = Request.model_validate(data)
        try:
            reply = respond(request)
        except InputError as error:
            reply = Reply(facts={"error": {"message": str(error), "location": error.location}})
        facts = {"lane": name, "serial": request.serial, **reply.facts}
        return [facts, *(reply.regions.get(region, no_update) for region in regions)]

    _in_browser(app, "replied", Input(f"{name}-reply", "data"))


def _in_browser(app: Dash, handler: str, *inputs: Input) -> None:
    # The script may not have loaded yet, but then there is nothing that it needs to hear of.
    call = f"(...values) => {{ window.dash_clientside.explore?.{handler}(...values); }}"
    app.clientside_callback(call, *inputs, prevent_initial_call=True)
