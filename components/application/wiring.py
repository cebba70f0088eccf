"""The wiring between the pages' scripts and the server.

A lane is one kind of request, and is a pair of Dash stores. The script writes a request into one; a callback
redraws the lane's regions and writes its reply into the other; only then does the script send again.

Each lane is also a plain Flask route, which the script uses during a drag. That is faster, because Dash's
front end visits every control at each stage of a callback.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import flask
from dash import ALL, Dash, Input, Output, dcc, html, no_update
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from fptd_core import InputError

from ..export import export_file
from ..hosting import BusyError, OverBudgetError, departure_check
from ..protocol import Lane, Page, Reply, Request, checked, error_facts, file_reply
from ..runs import PendingError, Readiness, RunCache


def mounted(page: Page) -> Component:
    """A page's layout, with the request and reply stores of each of its lanes."""
    stores = [
        dcc.Store(id=f"{page.name}-{lane}-{end}") for lane in page.lanes for end in ("request", "reply")
    ]
    return html.Div([*page.layout(), *stores], id=page.name, className=f"page {page.name}")


def wire(app: Dash, pages: Sequence[Page], runs: RunCache, readiness: Readiness) -> None:
    """Add the pages' callbacks and routes to the application."""
    by_name = {page.name: page for page in pages}
    app.clientside_callback(
        "() => document.body.dataset.page", Output("page-name", "data"), Input("page", "id")
    )

    @app.callback(Output("page", "children"), Input("page-name", "data"))
    def show(name: object) -> Component:
        return mounted(by_name.get(str(name), pages[0]))

    _notify_script(app, "chosen", Input({"choice": ALL}, "value"), Input({"switch": ALL}, "checked"))
    for page in pages:
        _wire_page(app, page, runs, readiness)
    module = json.dumps(app.get_asset_url("shared/start.mjs"))
    app.clientside_callback(f"() => {{ import({module}); }}", Input("page", "id"))


def _wire_page(app: Dash, page: Page, runs: RunCache, readiness: Readiness) -> None:
    """Add a callback and a route for each of a page's lanes, and a route for its exports."""
    for lane_name, lane in page.lanes.items():
        name = f"{page.name}-{lane_name}"
        # The controls are shown even while the engine is still compiling.
        awaited = None if lane_name == "setup" else readiness
        answer = partial(_reply, name, lane, runs, awaited)
        _add_callback(app, name, lane, answer)
        _add_route(app, name, lane, answer)
    name = f"{page.name}-takeaway"
    export_lane = Lane(partial(_export, page))
    _add_route(app, name, export_lane, partial(_reply, name, export_lane, runs, readiness))


def _export(page: Page, runs: RunCache, request: Request) -> Reply:
    """Export a page's results as the kind of file that `request.action` names."""
    # A file may be printed, or opened in any browser, so it ignores the visitor's theme and needs no WebGL.
    neutral = request.model_copy(update={"dark": False, "presenting": False, "webgl": False})
    report = page.report(runs, neutral)
    if request.action == "python":
        return Reply(facts={"text": report.python})
    return file_reply(*export_file(report, request.action))


def _add_callback(app: Dash, name: str, lane: Lane, answer: Callable[[Any], Reply]) -> None:
    @app.callback(
        [Output(f"{name}-reply", "data"), *(Output(*region) for region in lane.properties.items())],
        Input(f"{name}-request", "data"),
        prevent_initial_call=True,
    )
    def serve(data: Any) -> list[Any]:
        reply = answer(data)
        return [reply.facts, *(reply.regions.get(region, no_update) for region in lane.properties)]

    _notify_script(app, "replied", Input(f"{name}-reply", "data"))


def _add_route(app: Dash, name: str, lane: Lane, answer: Callable[[Any], Reply]) -> None:
    def serve() -> flask.Response:
        reply = answer(flask.request.get_json(force=True))
        changes = {region: {lane.properties[region]: content} for region, content in reply.regions.items()}
        return flask.Response(
            to_json_plotly({"reply": reply.facts, "changes": changes}), mimetype="application/json"
        )

    app.server.add_url_rule(f"/_shortcut/{name}", name, serve, methods=["POST"])


def _reply(name: str, lane: Lane, runs: RunCache, readiness: Readiness | None, data: Any) -> Reply:
    """Answer one request on a lane, within the server's limits. An expected error becomes a reply too."""
    serial = data.get("serial") if isinstance(data, dict) else None
    boxes_read = {}
    engine = readiness.without_compiling() if readiness else nullcontext()
    try:
        with runs.cpu_queue.admitted(runs.settings.max_seconds, runs.deadline, departure_check()), engine:
            request = checked(Request, data)
            boxes_read = request.read_boxes()
            reply = lane.respond(runs, request)
    except InputError as error:
        reply = Reply(facts=error_facts(error))
    except OverBudgetError as error:
        reply = Reply(facts=error_facts(InputError(str(error))))
    except PendingError as pending:
        reply = Reply(facts={"pending": True, "progress": pending.progress, "status": str(pending)})
    except BusyError:
        reply = Reply(facts={"busy": True})
    return Reply(reply.regions, {"lane": name, "serial": serial, "read": boxes_read, **reply.facts})


def _notify_script(app: Dash, handler: str, *inputs: Input) -> None:
    """Call a handler of the page's script, in the browser, whenever one of the inputs changes."""
    # Until the script has loaded it has sent no request, so it misses nothing if the call is skipped.
    call = f"(...values) => {{ window.dash_clientside.fptd?.{handler}(...values); }}"
    app.clientside_callback(call, *inputs, prevent_initial_call=True)
