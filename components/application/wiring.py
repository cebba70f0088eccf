"""The wiring between the pages' scripts and the server.

Each lane is a pair of stores. The script writes a request into one; a callback redraws the lane's
regions and writes its reply into the other; only then does the script send again. Each lane is also a
plain route, for a drag: every stage of a callback has Dash visit every control.
"""

import json
from collections.abc import Sequence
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
    """A page with its stores."""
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

    _in_browser(app, "chosen", Input({"choice": ALL}, "value"), Input({"switch": ALL}, "checked"))
    for page in pages:
        for name, lane in page.lanes.items():
            answer = partial(
                _reply, f"{page.name}-{name}", lane, runs, None if name == "setup" else readiness
            )
            _callback(app, f"{page.name}-{name}", lane, answer)
            _route(app, f"{page.name}-{name}", lane, answer)
        saving, name = Lane(partial(_export, page)), f"{page.name}-takeaway"
        _route(app, name, saving, partial(_reply, name, saving, runs, readiness))
    module = json.dumps(app.get_asset_url("shared/start.mjs"))
    app.clientside_callback(f"() => {{ import({module}); }}", Input("page", "id"))


def _export(page: Page, runs: RunCache, request: Request) -> Reply:
    """The kind of file that `request.action` names. A file is for paper, and for any reader's browser."""
    report = page.report(
        runs, request.model_copy(update={"dark": False, "presenting": False, "webgl": False})
    )
    if request.action == "python":
        return Reply(facts={"text": report.python})
    return file_reply(*export_file(report, request.action))


def _callback(app: Dash, name: str, lane: Lane, answer: "partial[Reply]") -> None:
    @app.callback(
        [Output(f"{name}-reply", "data"), *(Output(*region) for region in lane.properties.items())],
        Input(f"{name}-request", "data"),
        prevent_initial_call=True,
    )
    def serve(data: Any) -> list[Any]:
        reply = answer(data)
        return [reply.facts, *(reply.regions.get(region, no_update) for region in lane.properties)]

    _in_browser(app, "replied", Input(f"{name}-reply", "data"))


def _route(app: Dash, name: str, lane: Lane, answer: "partial[Reply]") -> None:
    def serve() -> flask.Response:
        reply = answer(flask.request.get_json(force=True))
        changes = {region: {lane.properties[region]: content} for region, content in reply.regions.items()}
        return flask.Response(
            to_json_plotly({"reply": reply.facts, "changes": changes}), mimetype="application/json"
        )

    app.server.add_url_rule(f"/_shortcut/{name}", name, serve, methods=["POST"])


def _reply(name: str, lane: Lane, runs: RunCache, readiness: Readiness | None, data: Any) -> Reply:
    serial = data.get("serial") if isinstance(data, dict) else None
    read, engine = {}, readiness.without_compiling() if readiness else nullcontext()
    try:
        with runs.cpu_queue.admitted(runs.settings.max_seconds, runs.deadline, departure_check()), engine:
            request = checked(Request, data)
            read = request.read_boxes()
            reply = lane.respond(runs, request)
    except InputError as error:
        reply = Reply(facts=error_facts(error))
    except OverBudgetError as error:
        reply = Reply(facts=error_facts(InputError(str(error))))
    except PendingError as pending:
        reply = Reply(facts={"pending": True, "progress": pending.progress, "status": str(pending)})
    except BusyError:
        reply = Reply(facts={"busy": True})
    return Reply(reply.regions, {"lane": name, "serial": serial, "read": read, **reply.facts})


def _in_browser(app: Dash, handler: str, *inputs: Input) -> None:
    # The script may not have loaded yet, but then there is nothing that it needs to hear of.
    call = f"(...values) => {{ window.dash_clientside.fptd?.{handler}(...values); }}"
    app.clientside_callback(call, *inputs, prevent_initial_call=True)
