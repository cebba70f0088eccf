"""What we rely on in Dash and gunicorn beyond their public APIs is still there."""

import json
import re
from urllib.request import urlopen

import pytest
from dash import Dash, html

from components.hosting import dash_internals
from tests.serving import serving

DASH_MOVED = "Dash has changed {}: adapt components/hosting/dash_internals.py"

# The real command and server around a bare Flask application, which starts without the engine.
SOCKET_REPORTER = """
import socket, types, flask
from components.application import command
from components.hosting import servers
from components.hosting.gunicorn_internals import client_socket

def report():
    connection = client_socket(flask.request.environ)
    peer = connection.getpeername()[1] if isinstance(connection, socket.socket) else None
    return {"peer": peer, "client": flask.request.environ["REMOTE_PORT"]}

server = flask.Flask("reporter")
server.add_url_rule("/healthz", view_func=report)
command.create_app = lambda settings: types.SimpleNamespace(server=server)
command.run_server = servers._gunicorn
command.main()
"""


@pytest.fixture(scope="module")
def bare_dash():
    """A test client of a Dash application that has none of our code, but our choice of React."""
    try:
        dash_internals.select_react_version()
    except (ImportError, TypeError, AssertionError) as error:
        pytest.fail(f"{DASH_MOVED.format('how React is selected')} ({error!r})")
    app = Dash(__name__)
    app.layout = html.Div()
    return app.server.test_client()


def script_addresses(client):
    return re.findall(r'<script src="([^"]+)"', client.get("/").text)


def test_dash_serves_the_react_that_we_select(bare_dash):
    react = [address for address in script_addresses(bare_dash) if re.search("/react(-dom)?@", address)]
    assert len(react) == 2, DASH_MOVED.format("how React is served")
    for address in react:
        major = dash_internals.REACT_VERSION.partition(".")[0]
        assert f"@{major}." in address, DASH_MOVED.format("how React is selected")
        assert bare_dash.get(address).status_code == 200, DASH_MOVED.format("which Reacts it ships")


def test_dash_takes_callbacks_at_the_route_that_we_know(bare_dash):
    posted_to = [rule.rule for rule in bare_dash.application.url_map.iter_rules() if "POST" in rule.methods]
    assert dash_internals.CALLBACK_ROUTE in posted_to, DASH_MOVED.format("the route of callbacks")


def test_dash_serves_its_bundles_under_the_prefix_that_we_know(bare_dash):
    addresses = script_addresses(bare_dash)
    assert addresses, DASH_MOVED.format("how scripts are served")
    for address in addresses:
        assert address.startswith(dash_internals.BUNDLES_PREFIX), DASH_MOVED.format("the route of bundles")


def test_dash_writes_its_url_prefix_where_our_scripts_read_it(bare_dash):
    moved = "Dash has moved its configuration in the page: adapt ROOT in assets/shared/lane.mjs"
    element = re.search(r'<script id="_dash-config"[^>]*>(.*?)</script>', bare_dash.get("/").text)
    assert element, moved
    assert json.loads(element[1]).get("requests_pathname_prefix") == "/", moved


def test_gunicorn_hands_us_the_clients_socket():
    with serving("-c", SOCKET_REPORTER) as server, urlopen(f"{server.address}healthz") as reply:
        ports = json.load(reply)
    assert ports["peer"] == int(ports["client"]), (
        "gunicorn no longer passes a request's socket on: adapt components/hosting/gunicorn_internals.py"
    )
