"""The HTTP API: it takes an input file as JSON and returns the result, with the pages' cache and limits."""

from contextlib import suppress
from http import HTTPStatus
from typing import Any

import flask

from fptd_core import InputError, Portfolio, Scenario
from fptd_core.finance.credit import credit_run
from fptd_core.finance.credit.calibration import Market, calibration_run
from fptd_core.finance.options import contract_of, option_run
from fptd_core.model import checkpoint, parse_document
from fptd_core.running import Outcome

from ..hosting import BusyError, OverBudgetError, departure_check, refusal
from ..runs import DocumentSpec, PendingError, Readiness, RunCache, RunSpec, SimulationSpec
from .schema import result_schema, scenario_schema

MOST_PROCESSES = 50
_MOST_FIRMS = 125
_INPUTS = {"simulate": "a scenario", "credit": "a portfolio", "calibrate": "quotes", "price": "an option"}
_ROUTE = f"/api/v1/<any({', '.join(_INPUTS)}):command>"
_SLICE = 0.3  # seconds of work between checks that the caller is still there


def add_api(server: flask.Flask, runs: RunCache, readiness: Readiness) -> None:
    """Add the API's routes to the server."""

    @server.post(_ROUTE)
    def compute(command: str) -> flask.Response:
        try:
            data = parse_document(flask.request.get_data(), "the request", json_only=True)
        except InputError as error:
            return refusal(error, HTTPStatus.BAD_REQUEST)
        try:
            with runs.cpu_queue.admitted(runs.deadline, runs.deadline, departure_check()):
                spec = _spec(command, data)
                with readiness.without_compiling():
                    result = _run_to_end(runs, spec)
                    return flask.jsonify(result.to_dict())
        except PendingError:  # the engine is still compiling
            return refusal(BusyError(), HTTPStatus.SERVICE_UNAVAILABLE)
        except (InputError, OverBudgetError) as error:
            return refusal(error, HTTPStatus.UNPROCESSABLE_ENTITY)
        except BusyError as error:
            return refusal(error, HTTPStatus.SERVICE_UNAVAILABLE)

    @server.get(_ROUTE)  # without this, Dash would treat a GET here as a request for a page
    def use_post(command: str) -> flask.Response:
        response = refusal(f"use POST, with {_INPUTS[command]} as JSON", HTTPStatus.METHOD_NOT_ALLOWED)
        response.headers["Allow"] = "POST"
        return response

    server.add_url_rule("/api/v1/schema", view_func=scenario_schema)
    server.add_url_rule("/api/v1/schema/result", view_func=result_schema)


def _check_size(command: str, data: Any) -> None:
    """Refuse too many processes or firms, before any time is spent on validating them."""
    if not isinstance(data, dict):
        return
    for key, most, noun in (("process", MOST_PROCESSES, "processes"), ("firm", _MOST_FIRMS, "firms")):
        entries = data.get(key)
        if isinstance(entries, list) and len(entries) > most:
            subcommand = "run" if command == "simulate" else command
            raise InputError(
                f"the API takes up to {most} {noun}, got {len(entries):,}: use `fptd {subcommand}`"
            )


def _spec(command: str, data: Any) -> RunSpec[Any]:
    """The run that a request's command and JSON ask for."""
    _check_size(command, data)
    match command:
        case "credit":
            return DocumentSpec(command, Portfolio.from_dict(data), credit_run)
        case "calibrate":
            return DocumentSpec(command, Market.from_dict(data), calibration_run)
        case "price":
            return DocumentSpec(command, contract_of(data), option_run)
    scenario = Scenario.from_dict(data)
    return SimulationSpec(scenario, scenario.run)


def _run_to_end(runs: RunCache, spec: RunSpec[Outcome]) -> Outcome:
    """Advance a run until it is done, and return its result.

    On a crowded server this may raise `BusyError`. The run stays in the cache, so a retry resumes it.
    """
    while True:
        runs.check_deadline(spec)
        checkpoint()
        with suppress(PendingError):
            snapshot = runs.advance(spec, _SLICE)
            if snapshot.done:
                return snapshot.result
