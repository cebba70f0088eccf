"""POST /api/v1/simulate, and the guards in front of every route."""

import gzip
import json
import logging
import re
import socket

import jsonschema
import pytest

from components.application.dashboard import PAGES
from fptd_core import assess, calibrate, price, simulate
from fptd_core.finance import OPTION, PORTFOLIO
from fptd_core.model import PRESETS
from tests.judges import digits, process

ROUTE = "/api/v1/simulate"
EXAMPLE = PRESETS["example-1"].scenario.to_dict()


@pytest.mark.parametrize("preset", PRESETS)
def test_the_reply_is_the_librarys_and_both_ends_follow_their_schemas(client, preset):
    scenario = PRESETS[preset].scenario
    asked = scenario.to_dict() | {"run": scenario.run.override(paths=500).model_dump()}
    reply = client.post(ROUTE, json=asked).json
    assert reply | {"seconds": None} == digits(simulate(scenario, paths=500))
    jsonschema.validate(asked, client.get("/api/v1/schema").json)
    jsonschema.validate(reply, client.get("/api/v1/schema/result").json)


def test_the_schema_knows_ranges_keys_and_defaults(client):
    valid = jsonschema.Draft202012Validator(client.get("/api/v1/schema").json).is_valid
    assert valid({"horizon": 1, "process": [process(jump=(0, 0.1))]})
    assert not valid({"horizon": 1, "process": [process(volatility=-1)]})
    assert not valid(EXAMPLE | {"horizn": 1})


def test_it_shares_the_pages_cache(client, caplog):
    scenario = EXAMPLE | {"run": {"paths": 777}}
    with caplog.at_level(logging.INFO, "fptd"):
        client.post("/_shortcut/explore-answer", json={"state": {"scenario": scenario}})
        assert client.post(ROUTE, json=scenario).json["paths"] == 777
    assert caplog.text.count("ran unif: 777 paths") == 1


REFUSALS = {
    "empty": (b"", 400, "empty"),
    "a list": (b"[]", 422, "must be a table"),
    "broken": (b'{"horizon": ', 400, "not valid JSON"),
    "deep": (b'{"a":' * 20_000, 400, "nested too deeply"),
    "deep but parsed": (b'{"a":' * 40 + b"1" + b"}" * 40, 422, "unknown key"),
    "large": (b" " * 2**21, 413, "larger than 1 MB"),
    "crowded": (b"[" + b"[]," * 300_000, 413, "too many entries"),
    "nan": (EXAMPLE | {"horizon": float("nan")}, 422, "horizon must be"),
    "infinite": (EXAMPLE | {"jump_rate": float("inf")}, 422, "jump_rate must be"),
    "paths": (
        EXAMPLE | {"run": {"paths": 10**11}},
        422,
        "take fewer paths, jumps or processes, or use `fptd run`",
    ),
    "jumps": (EXAMPLE | {"jump_rate": 1e6}, 422, "fptd run"),
    "steps": (EXAMPLE | {"run": {"method": "cmc", "step": 1e-7}}, 422, "fptd run"),
    "one long path": (
        {"horizon": 1, "jump_rate": 5e6, "process": [process(jump=(0, 0))] * 50, "run": {"paths": 1}},
        422,
        "a single path would take too long",
    ),
    "correlation": (
        {"horizon": 1, "correlation": 0.5, "process": [process()] * 50, "run": {"paths": 5 * 10**6}},
        422,
        "fptd run",
    ),
    "processes": ({"horizon": 1, "process": [process()] * 5000}, 422, "up to 50 processes"),
    "feedback": (
        {
            "horizon": 1,
            "process": [process(jump=(0, 0), start=1, volatility=0)],
            "affine": {"jump_rate": [4e6]},
            "run": {"method": "cmc"},
        },
        422,
        "jump rate grew",
    ),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(client, case):
    body, status, message = REFUSALS[case]
    reply = client.post(ROUTE, data=body if isinstance(body, bytes) else json.dumps(body))
    assert reply.status_code == status
    assert message in reply.json["error"]


def test_a_full_server_says_busy_and_recovers(hosted, monkeypatch):
    from components.runs import RunCache

    client = hosted(max_requests=1)
    advance = RunCache.advance
    meanwhile = []  # the responses to requests made while the only place is taken

    def crowded(*arguments):
        monkeypatch.undo()
        meanwhile.append(client.post(ROUTE, json=EXAMPLE))
        meanwhile.append(client.post("/_shortcut/explore-answer", json={}))
        meanwhile.append(client.get("/healthz"))
        return advance(*arguments)

    monkeypatch.setattr(RunCache, "advance", crowded)
    assert [client.post(ROUTE, json=EXAMPLE).status_code for _ in range(2)] == [200, 200]
    assert (meanwhile[0].status_code, meanwhile[0].headers["Retry-After"]) == (503, "1")
    assert meanwhile[1].json["reply"]["busy"]
    assert meanwhile[2].status_code == 200


def test_a_run_stops_when_its_caller_has_left(client, caplog):
    ours, theirs = socket.socketpair()
    theirs.close()
    with ours, caplog.at_level(logging.INFO, "fptd"):
        reply = client.post(
            ROUTE, json=EXAMPLE | {"run": {"seed": 41}}, environ_base={"gunicorn.socket": ours}
        )
    assert reply.status_code == 503
    assert "ran" not in caplog.text


@pytest.mark.parametrize("password", ["a=b", "c2VjcmV0==", "sésame"])
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_any_password_works_as_a_bearer_token(hosted, password, encoding):
    client = hosted(password=password)
    token = password.encode(encoding).decode("latin-1")
    assert client.get("/api/v1/schema", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert client.get("/api/v1/schema", headers={"Authorization": f"Bearer x{token}"}).status_code == 401


def test_a_password_guards_all_but_the_health_check(hosted):
    client = hosted(password="sésame", url_prefix="/fptd")
    guarded = [
        "/",
        "/fptd/credit",
        "/assets/logo.svg",
        "/_dash-layout",
        "/api/v1/schema",
        "/healthz/../",
        "/nowhere",
    ]
    assert {client.get(path).status_code for path in guarded} == {401}
    assert client.post(ROUTE, json=EXAMPLE, auth=("me", "wrong")).status_code == 401
    assert [client.get(path).status_code for path in ("/healthz", "/fptd/healthz")] == [200, 200]
    for path in ("/fptd", "/fptd/fit", "/fit"):
        assert client.get(path, auth=("anyone", "sésame")).status_code == 200
    assert hosted(password="open").get("/", headers={"Authorization": "Bearer open"}).status_code == 200


def test_pages_are_compressed_and_carry_security_headers(client):
    for page in PAGES:
        reply = client.get(f"/{page.path}", headers={"Accept-Encoding": "gzip"})
        assert f"<title>{page.title}" in gzip.decompress(reply.data).decode()
        assert "default-src 'self'" in reply.headers["Content-Security-Policy"]
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert client.get("/nowhere").status_code == 404
    assert client.get(ROUTE).status_code == 405
    assert not client.application.debug


def test_only_dashs_bundles_are_kept_compressed(hosted, monkeypatch):
    client = hosted()
    accept = {"Accept-Encoding": "gzip"}
    bundle = re.search(r'<script src="([^"]+)"', client.get("/").text)[1]
    first = client.get(bundle, headers=accept).data
    client.get("/", headers=accept)
    monkeypatch.setattr(gzip, "compress", lambda *_, **__: b"compressed again")
    assert client.get(bundle, headers=accept).data == first
    assert client.get("/", headers=accept).data == b"compressed again"


@pytest.mark.parametrize("route", ["/_dash-update-component", "/_shortcut/explore-answer"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"[" * 30_000, 400),
        (b'{"a":' * 99 + b"1" + b"}" * 99, 400),
        (b"3", 400),
        (b"\xff", 400),
        (b" " * 2**24, 413),
    ],
    ids=["very deep", "deep", "no object", "no text", "large"],
)
def test_the_pages_routes_refuse_bad_bodies_too(client, route, body, status):
    assert client.post(route, data=body, content_type="application/json").status_code == status


@pytest.mark.parametrize("body", [{}, {"output": "nowhere.data", "inputs": 3}, {"output": "page.children"}])
def test_a_callback_that_no_page_would_send_is_refused(client, body):
    assert client.post("/_dash-update-component", json=body).status_code == 400


@pytest.mark.parametrize(
    ("route", "asked", "answer"),
    [
        ("credit", PORTFOLIO.to_dict() | {"run": {"paths": 500}}, lambda: assess(PORTFOLIO, 500)),
        ("calibrate", {"firm": [{"name": "A", "quotes": {"5Y": 0.01}}]}, lambda: calibrate({"A": {5: 0.01}})),
        ("price", OPTION.to_dict(), lambda: price(OPTION)),
    ],
)
def test_the_other_routes_answer_as_the_library_and_refuse_alike(client, route, asked, answer):
    route = f"/api/v1/{route}"
    assert client.post(route, json=asked).json | {"seconds": None} == digits(answer())
    assert client.get(route).status_code == 405
    assert client.post(route, json=EXAMPLE).status_code == 422
    assert "up to 125 firms" in client.post(route, json={"firm": [{}] * 126}).json["error"]
