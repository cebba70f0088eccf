"""The Dockerfile's health check, against a stand-in for the server."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

DOCKERFILE = Path(__file__).parents[3] / "Dockerfile"


@pytest.mark.parametrize(("status", "exit_status"), [(200, 0), (503, 1)])
def test_it_follows_the_server_and_ignores_a_proxy(status, exit_status):
    asked = []

    class Health(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(status)
            self.end_headers()

    _, *arguments = json.loads(re.search(r"HEALTHCHECK.*?CMD (.*?)\n", DOCKERFILE.read_text(), re.DOTALL)[1])
    with HTTPServer(("127.0.0.1", 0), Health) as server, socket.create_server(("127.0.0.1", 0)) as mute_proxy:
        threading.Thread(target=server.handle_request, daemon=True).start()
        proxy = f"http://127.0.0.1:{mute_proxy.getsockname()[1]}"
        environment = os.environ | {"http_proxy": proxy, "HTTP_PROXY": proxy, "no_proxy": "", "NO_PROXY": ""}
        command = [sys.executable, *(word.replace("8050", str(server.server_port)) for word in arguments)]
        assert subprocess.run(command, env=environment, check=False).returncode == exit_status
    assert asked == ["/healthz"]
