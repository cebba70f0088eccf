"""Serving many visitors: settings, guards on requests, the queue for the cores, and the WSGI server."""

from .connections import departure_check
from .cpu_queue import BusyError, CpuQueue, OverBudgetError, PATIENCE, SLOT
from .guards import guard, refusal
from .servers import run_server
from .settings import Settings
