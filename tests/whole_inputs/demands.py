"""What every product owes any valid input: an answer that prints and plots, or a refusal by name."""

import base64
import json
import math
import re
import sys
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from components.hosting import Settings
from components.runs import DocumentSpec, PendingError, RunCache, SimulationSpec, SweepSpec
from fptd_core import InputError, Portfolio, Result, Scenario, match_quote
from fptd_core.finance.credit import credit_run
from fptd_core.finance.credit.calibration import Market, calibration_run
from fptd_core.finance.options import contract_of, option_run
from fptd_core.presentable import Presentable
from fptd_core.presentation.overviews import overview
from fptd_core.reference import judge, references_for

BUDGET = 2  # seconds, by the forecast
SOLVER_BUDGET = 300  # unknowns, for the second opinion
MOST_BYTES = 2**30
# These curves are undefined once nothing has survived.
MAY_HAVE_GAPS = re.compile("hazard|spread|correlation|_given_")


@contextmanager
def strictly():
    """A block in which a numerical warning is an error, and on Linux so is a further gigabyte of memory."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        if sys.platform != "linux":
            yield
            return
        import resource

        held = 1024 * int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
        limits = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (held + MOST_BYTES, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_DATA, limits)


def outcome_of(case):
    """The result of a case or its refusal, after either has been checked."""
    with strictly():
        try:
            result = _answer(case)
        except InputError as error:
            check_refusal(str(error), case)
            return error
        _check_answer(result)
        return result


def _answer(case):
    data = case["document"]
    match case["product"]:
        case "match":
            quote = {key: case.get(key) for key in ("probability", "cds_spread", "maturity")}
            return match_quote(Portfolio.from_dict(data), "A", **quote)
        case "portfolio":
            spec = DocumentSpec("credit", Portfolio.from_dict(data), credit_run)
        case "calibration":
            spec = DocumentSpec("calibrate", Market.from_dict(data), calibration_run)
        case "option" | "calm_option" | "note":
            spec = DocumentSpec("price", contract_of(data), option_run)
        case "sweep":
            scenario = Scenario.from_dict(data)
            spec = SweepSpec(scenario, scenario.run, case["parameter"], tuple(case["values"]))
        case _:
            scenario = Scenario.from_dict(data)
            spec = SimulationSpec(scenario, scenario.run)
    runs = RunCache(Settings(max_seconds=BUDGET, threads=1))
    runs.deadline = math.inf  # the forecast alone decides, so that a slow machine gives the same outcome
    return _finished(runs, spec)


def _finished(runs, spec):
    while True:
        with suppress(PendingError):
            snapshot = runs.advance(spec, math.inf)
            if snapshot.done:
                return snapshot.result


def _check_answer(result):
    check_json(result.to_dict())
    if not isinstance(result, Presentable):  # a match is one sentence
        check_text(result.text())
        return
    check_text(f"{result!r} {result} {result._repr_html_()}")
    for name in overview(result).draw:
        check_text(str(result.plot(name).layout.to_plotly_json()))
    if isinstance(result, Result):
        _check_law(result)
        opinion = judge(result, references_for(result.scenario, result.times, SOLVER_BUDGET))
        check_text(opinion.text)
        check_json(opinion.to_dict())


def _check_law(result):
    """A scenario's figures must be those of one probability law."""
    for found in result.processes:
        assert (np.diff(found.cdf) >= 0).all(), "a cdf falls"
        assert found.cdf[-1] == found.probability.value, "a cdf does not end on its probability"
        assert (found.density >= 0).all(), "a density is negative"
        reached = [time for time in found.quantiles.values() if time]
        assert [time.value for time in reached] == sorted(time.value for time in reached), "quantiles fall"
        assert all(time.low >= 0 and time.high <= result.scenario.horizon for time in reached), (
            "a stray quantile"
        )
        assert all(time.text() for time in reached)
    for pair in result.pairs:
        chances = [result.processes[i].probability for i in pair.indices]
        one, other = (chance.value for chance in chances)
        # A rare event has a sample of its own, which agrees with the others only within their errors.
        is_tilted = any("importance sampling" in warning for warning in result.warnings)
        slack = 5 * sum(chance.stderr for chance in (*chances, pair.both)) if is_tilted else 0
        assert one + other - 1 - 1e-12 - slack <= pair.both.value, "both is too rare"
        assert pair.both.value <= min(one, other) + slack, "both is too likely"
        assert pair.together.value <= pair.both.value == pair.both_cdf[-1], "both differs from its parts"
        assert (result.joint_density(*pair.indices).density >= 0).all(), "a joint density is negative"


def check_text(text):
    found = re.search(r".{0,60}\bnan\b.{0,20}", text, re.IGNORECASE)
    assert not found, f"nan is shown: {found[0]}"


def check_json(data):
    json.dumps(data, allow_nan=False)
    _check_defined(data, "")


def _check_defined(data, path):
    """A nan is written as null, so require that no null stands in an estimate or a curve."""
    if isinstance(data, dict):
        if data.keys() == {"value", "stderr", "low", "high"}:
            assert None not in data.values(), f"{path} is not a number"
            assert data["low"] <= data["value"] <= data["high"], f"{path} is outside its own interval"
        for key, value in data.items():
            _check_defined(value, f"{path}.{key}")
    elif isinstance(data, list):
        assert None not in data or MAY_HAVE_GAPS.search(path), f"{path} has a gap"
        for value in data:
            _check_defined(value, path)


def check_refusal(message, case):
    """A refusal must name a key of the input, quote only its values, and mention paths only if it has any."""
    assert message.isprintable()
    assert "is not valid: " not in message, "pydantic's wording reached the user"
    check_text(message)
    words = re.sub("[_ ]", ".", message.lower())
    keys = {key.replace("_", ".") for part in _parts(case) if isinstance(part, dict) for key in part}
    keys -= {"run", "product", "document", "name"}
    named = [key for key in keys if re.search(rf"\b{re.escape(key)}", words)]
    assert named, f"no key of the input is named: {message}"
    got = re.search(r"must be [^:;]*, got (-?[\d.]+(?:e[+-]\d+)?)(?:$|[:;])", message)
    if got and "×" not in message:  # a product of two numbers is named as one
        given = [part for part in _parts(case) if isinstance(part, int | float)]
        assert any(math.isclose(float(got[1]), value, rel_tol=1e-2) for value in given), (
            f"never given: {message}"
        )
    is_solved = case["product"] in ("calibration", "match") or case["document"]["run"].get("method") == "pide"
    assert not (is_solved and "path" in message), f"there are no paths: {message}"


def _parts(data):
    """Some data, and every table, list and value inside it."""
    yield data
    if isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from _parts(value)


def check_served(client, case):
    """The API and the case's page must give a reply, whatever it says, and never a server's error."""
    command, page, lanes = {
        "portfolio": ("credit", "credit", ["answer"]),
        "match": ("credit", "credit", []),
        "calibration": ("calibrate", "credit", ["answer"]),
        "option": ("price", "options", ["answer"]),
        "calm_option": ("price", "options", ["answer"]),
        "note": ("price", "options", ["answer"]),
    }.get(case["product"], ("simulate", "explore", ["answer", "joint", "samples"]))
    with strictly():
        assert client.post(f"/api/v1/{command}", json=case["document"]).status_code in (200, 422, 503)
        file = {
            "name": "input.json",
            "content": base64.b64encode(json.dumps(case["document"]).encode()).decode(),
        }
        example = _reply(client, f"{page}-setup", action="reset")["state"]
        state = _reply(client, f"{page}-setup", action="file", files=[file], state=example).get("state")
        if not state:
            return
        if page == "explore":
            state["view"] |= {"reference": True, "paths": True}
        if case["product"] == "sweep":
            low, high = case["values"][0], case["values"][-1]
            state["sweep"] |= {
                "on": True,
                "parameter": case["parameter"],
                "low": low,
                "high": high,
                "points": 2,
            }
            lanes = ["sweep"]
        if case["product"] == "match":
            kind, scale = ("probability", 100) if "probability" in case else ("cds_spread", 1e4)
            quote = {"firm": "A", "kind": kind, "value": scale * case[kind], "maturity": case["maturity"]}
            _reply(client, "credit-setup", action="match", state=state | {"quote": quote})
        for lane in lanes:
            _reply(client, f"{page}-{lane}", state=state, finished=True)
        if lanes:
            _reply(client, f"{page}-takeaway", action="tables", state=state)


def _reply(client, lane, **request):
    """The last reply to a request that is sent until its run has ended, as a page's script does."""
    while True:
        response = client.post(f"/_shortcut/{lane}", json=request)
        assert response.status_code == 200, lane
        reply = response.json["reply"]
        if not reply.get("pending") and reply.get("progress", 1) == 1:
            return reply
