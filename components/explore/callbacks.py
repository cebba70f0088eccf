"""The wiring between the page's script and the server.

Each lane is a pair of stores. The script writes a request into one; a callback redraws the lane's
regions and writes its reply into the other; only then does the script send again.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import flask
from dash import ALL, Dash, Input, Output, no_update
from plotly.io.json import to_json_plotly
from pydantic import ValidationError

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
    _shortcut(app, "answer", partial(once_warm, replies.answer))
    _lane(app, "joint", partial(once_warm, replies.joint), ["joint", "joint-compared", "joint-caption"])
    _lane(app, "comparison", partial(once_warm, replies.comparison), [])
    _lane(app, "table-one", partial(once_warm, replies.reproduction), ["table-one"])

    _in_browser(app, "chosen", Input({"choice": ALL}, "value"), Input({"switch": ALL}, "checked"))

    module = json.dumps(app.get_asset_url("explore/page.mjs"))
    app.clientside_callback(
        f"() => {{ import({module}).then(page => page.start()); }}", Input("explore", "id")
    )


def _lane(app: Dash, name: str, respond: Callable[[Request], Reply], regions: list[str]) -> None:
    @app.callback(
        [Output(f"{name}-reply", "data"), *(Output(region, _property(region)) for region in regions)],
        Input(f"{name}-request", "data"),
        prevent_initial_call=True,
    )
    def serve(data: dict[str, Any]) -> list[Any]:
        reply = _reply(name, respond, Request.model_validate(data))
        return [reply.facts, *(reply.regions.get(region, no_update) for region in regions)]

    _in_browser(app, "replied", Input(f"{name}-reply", "data"))


def _shortcut(app: Dash, name: str, respond: Callable[[Request], Reply]) -> None:
    """A lane as a plain route, for a drag. Each stage of a callback has Dash visit every control."""

    def serve() -> flask.Response:
        try:
            request = Request.model_validate_json(flask.request.get_data())
        except ValidationError:
            flask.abort(400)
        reply = _reply(name, respond, request)
        changes = {region: {_property(region): content} for region, content in reply.regions.items()}
        return flask.Response(
            to_json_plotly({"reply": reply.facts, "changes": changes}), mimetype="application/json"
        )

    rule = f"{app.config.routes_pathname_prefix}_shortcut/{name}"
    app.server.add_url_rule(rule, f"{name}-shortcut", serve, methods=["POST"])


def _reply(lane: str, respond: Callable[[Request], Reply], request: Request) -> Reply:
    try:
        reply = respond(request)
    except InputError as error:
        reply = Reply(facts={"error": {"message": str(error), "location": error.location}})
    return Reply(reply.regions, {"lane": lane, "serial": request.serial, **reply.facts})


def _property(region: str) -> str:
    return "figure" if region in _FIGURES else "children"


def _in_browser(app: Dash, handler: str, *inputs: Input) -> None:
    # The script may not have loaded yet, but then there is nothing that it needs to hear of.
    call = f"(...values) => {{ window.dash_clientside.explore?.{handler}(...values); }}"
    app.clientside_callback(call, *inputs, prevent_initial_call=True)
