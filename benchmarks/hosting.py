"""A server on loopback, and clients that call it as the API's users and the page's script do."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from .measure import EXAMPLES


class Server(NamedTuple):
    """A running dashboard: its port on loopback, and the id of its master process."""

    port: int
    pid: int

    def ask(self, path: str, body: Any = None) -> tuple[int, bytes]:
        """GET a path, or POST `body` to it as JSON. Returns the status and the body of the reply."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            headers = {"Content-Type": "application/json"}
            if body is None:
                connection.request("GET", path, headers=headers)
            else:
                connection.request("POST", path, json.dumps(body), headers)
            reply = connection.getresponse()
            return reply.status, reply.read()

    def wait_until_healthy(self) -> None:
        """Wait until the health check passes, and give up after five minutes."""
        for _ in range(3000):
            with suppress(OSError, http.client.HTTPException):
                if self.ask("/healthz")[0] == 200:
                    return
            time.sleep(0.1)
        raise TimeoutError("the server did not become healthy")

    @property
    def worker(self) -> int:
        """The id of the first worker process."""
        return int(Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split()[0])

    @property
    def megabytes(self) -> float:
        """The first worker's resident memory."""
        pages = int(Path(f"/proc/{self.worker}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGESIZE") / 2**20


@contextmanager
def hosted(*, healthy: bool = True, **settings: str) -> Iterator[Server]:
    """Run the dashboard with its defaults, the image's environment, and the variables in `settings`.

    If `healthy`, the server is yielded only once its health check passes.
    """
    environment = os.environ | {
        "FPTD_LOG_LEVEL": "warning",
        "OPENBLAS_NUM_THREADS": "1",
        "MALLOC_ARENA_MAX": "2",
        **settings,
    }
    command = [sys.executable, "app.py", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            first_line = process.stdout.readline()
            port = int(re.search(r":(\d+)/", first_line)[1])
            server = Server(port, process.pid)
            if healthy:
                server.wait_until_healthy()
            yield server
        finally:
            process.terminate()


def scenario(number: int, **run: Any) -> dict[str, Any]:
    """Example 2 as a request, with a jump rate that is unique to `number`, so that no cache can answer it."""
    return EXAMPLES["example-2"].to_dict() | {"jump_rate": 2 + number / 10_000, "run": run}


def through_api(server: Server, asked: dict[str, Any]) -> str | None:
    """Simulate a scenario through the HTTP API.

    Returns the first process's chance of crossing as a percentage, or None if the server is busy.
    """
    status, body = server.ask("/api/v1/simulate", asked)
    if status == 503:
        return None
    assert status == 200, body
    chance = json.loads(body)["processes"][0]["probability"]["value"]
    return f"{chance:.2%}"


class PageClient:
    """A client that simulates a scenario through the Explore page's Dash callback, as a browser does."""

    def __init__(self, server: Server) -> None:
        callbacks = json.loads(server.ask("/_dash-dependencies")[1])
        self._callback = next(
            callback for callback in callbacks if "explore-answer-reply" in callback["output"]
        )

    def reply(self, server: Server, asked: dict[str, Any], **request: Any) -> dict[str, Any]:
        """Call the callback once, and return its outputs by their components' ids."""
        output = self._callback["output"]  # Dash joins several as "..id.property...id.property.."
        outputs = [part.split(".") for part in output.strip(".").split("...")]
        (source,) = self._callback["inputs"]
        body = {
            "output": output,
            "outputs": [{"id": component, "property": name} for component, name in outputs],
            "inputs": [source | {"value": {"state": {"scenario": asked}, **request}}],
            "changedPropIds": [f"{source['id']}.data"],
        }
        status, reply = server.ask("/_dash-update-component", body)
        assert status == 200, reply
        return json.loads(reply)["response"]

    def __call__(self, server: Server, asked: dict[str, Any]) -> str | None:
        """Call the callback until the run has ended.

        Returns the first process's chance of crossing as the page shows it, or None if the server is busy.
        """
        while True:
            outputs = self.reply(server, asked)
            facts = outputs["explore-answer-reply"]["data"]
            if facts.get("busy"):
                return None
            if facts["progress"] == 1:
                first_number = outputs["headline"]["children"][0]
                value = first_number["props"]["children"][1]
                return value["props"]["children"][0]
