"""Serving many visitors: settings, guards on requests, the queue for the cores, and the WSGI server."""

from .cpu_queue import BusyError, CpuQueue, PATIENCE
from .guards import guard, refusal
from .servers import run_server
from .settings import Settings
