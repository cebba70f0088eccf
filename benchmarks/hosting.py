"""A server on loopback, and clients that ask it as the API's users and the page's script do."""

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
    """Where it listens, and its master process."""

    port: int
    pid: int

    def ask(self, path: str, body: Any = None) -> tuple[int, bytes]:
        """The status and the body of the reply."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
            connection.request(method, path, data, {"Content-Type": "application/json"})
            reply = connection.getresponse()
            return reply.status, reply.read()

    def wait_until_healthy(self) -> None:
        """Gives up after five minutes."""
        for _ in range(3000):
            with suppress(OSError, http.client.HTTPException):
                if self.ask("/healthz")[0] == 200:
                    return
            time.sleep(0.1)
        raise TimeoutError("the server did not become healthy")

    @property
    def worker(self) -> int:
        """The first worker's process."""
        return int(Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split()[0])

    @property
    def megabytes(self) -> float:
        """That worker's resident memory."""
        return (
            int(Path(f"/proc/{self.worker}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20
        )


@contextmanager
def hosted(*, healthy: bool = True, **settings: str) -> Iterator[Server]:
    """`fptd-dashboard` with its defaults and the image's environment."""
    environment = os.environ | {
        "FPTD_LOG_LEVEL": "warning",
        "OPENBLAS_NUM_THREADS": "1",
        "MALLOC_ARENA_MAX": "2",
        **settings,
    }
    command = [sys.executable, "app.py", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            server = Server(int(re.search(r":(\d+)/", process.stdout.readline())[1]), process.pid)
            if healthy:
                server.wait_until_healthy()
            yield server
        finally:
            process.terminate()


def scenario(number: int, **run: Any) -> dict[str, Any]:
    """Example 2, with a jump rate that no other number has."""
    return EXAMPLES["example-2"].to_dict() | {"jump_rate": 2 + number / 10_000, "run": run}


def through_api(server: Server, asked: dict[str, Any]) -> str | None:
    """The first process's chance of crossing; None if the server is busy."""
    status, body = server.ask("/api/v1/simulate", asked)
    if status == 503:
        return None
    assert status == 200, body
    return f"{json.loads(body)['processes'][0]['probability']['value']:.2%}"


class PageClient:
    """The same through Explore's own Dash callback, asking again until the run has ended."""

    def __init__(self, server: Server) -> None:
        callbacks = json.loads(server.ask("/_dash-dependencies")[1])
        self._callback = next(each for each in callbacks if "explore-answer-reply" in each["output"])

    def reply(self, server: Server, asked: dict[str, Any], **request: Any) -> dict[str, Any]:
        """One request's outputs, by id."""
        output, (source,) = self._callback["output"], self._callback["inputs"]
        body = {
            "output": output,
            "outputs": [
                dict(zip(("id", "property"), part.split("."), strict=True))
                for part in output.strip(".").split("...")
            ],
            "inputs": [source | {"value": {"state": {"scenario": asked}, **request}}],
            "changedPropIds": [f"{source['id']}.data"],
        }
        status, reply = server.ask("/_dash-update-component", body)
        assert status == 200, reply
        return json.loads(reply)["response"]

    def __call__(self, server: Server, asked: dict[str, Any]) -> str | None:
        while True:
            outputs = self.reply(server, asked)
            facts = outputs["explore-answer-reply"]["data"]
            if facts.get("busy"):
                return None
            if facts["progress"] == 1:
                return outputs["headline"]["children"][0]["props"]["children"][1]["props"]["children"][0]
