"""The HTTP API: a scenario in, a result out, through the pages' cache and limits."""

import select
import socket
import time
from contextlib import suppress
from http import HTTPStatus

import flask

from fptd_core import InputError, Result, Scenario
from fptd_core.model import parse_document

from ..hosting import BusyError, refusal
from ..runs import PendingError, Readiness, RunCache, SimulationSpec
from .schema import result_schema, scenario_schema

MOST_PROCESSES = 50
_SLICE = 0.3  # seconds between looks at whether the caller is still there


def add_api(server: flask.Flask, runs: RunCache, readiness: Readiness) -> None:
    """Add the routes."""

    @server.post("/api/v1/simulate")
    def simulate() -> flask.Response:
        try:
            data = parse_document(flask.request.get_data(), "the request", json_only=True)
        except InputError as error:
            return refusal(error, HTTPStatus.BAD_REQUEST)
        try:
            with runs.cpu_queue.admitted():
                scenario = _scenario(data)
                if not readiness.wait(_SLICE):
                    raise BusyError
                return flask.jsonify(_finished(runs, SimulationSpec(scenario, scenario.run)).to_dict())
        except InputError as error:
            return refusal(error, HTTPStatus.UNPROCESSABLE_ENTITY)
        except BusyError as error:
            return refusal(error, HTTPStatus.SERVICE_UNAVAILABLE)

    @server.get("/api/v1/simulate")  # or Dash would take it for a page
    def use_post() -> flask.Response:
        response = refusal("use POST, with a scenario as JSON", HTTPStatus.METHOD_NOT_ALLOWED)
        response.headers["Allow"] = "POST"
        return response

    server.add_url_rule("/api/v1/schema", view_func=scenario_schema)
    server.add_url_rule("/api/v1/schema/result", view_func=result_schema)


def _scenario(data: object) -> Scenario:
    match data:
        case {"process": list(processes)} if len(processes) > MOST_PROCESSES:
            raise InputError(
                f"the API takes up to {MOST_PROCESSES} processes, got {len(processes):,}: use `fptd run`"
            )
    return Scenario.from_dict(data)  # type: ignore[arg-type]


def _finished(runs: RunCache, spec: SimulationSpec) -> Result:
    """On a crowded server a long run ends in "busy". It stays in the cache, so a retry goes on from there."""
    deadline = time.monotonic() + runs.deadline
    while time.monotonic() < deadline and not _caller_has_left():
        with suppress(PendingError):
            if (reading := runs.advance(spec, _SLICE)).done:
                return reading.result
    runs.check_deadline(spec)
    raise BusyError


def _caller_has_left() -> bool:
    connection = flask.request.environ.get("gunicorn.socket")
    try:
        return bool(
            connection
            and select.select([connection], [], [], 0)[0]
            and not connection.recv(1, socket.MSG_PEEK)
        )
    except ValueError:  # too high a descriptor to select on, or TLS, which cannot peek
        return False
    except OSError:
        return True
