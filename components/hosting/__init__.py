"""Serving many visitors: settings, guards on requests, the queue for the cores, and the WSGI server."""

from .connections import departure_check
from .cpu_queue import BusyError, CpuQueue, OverBudgetError, PATIENCE, SLOT
from .dash_internals import select_react_version
from .guards import add_security_headers, guarded_server, refusal
from .servers import run_server
from .settings import Settings
