"""A page's results as files: CSV, inputs, Python lines and a report."""

from .files import export_file
from .report import Picture, Report, rebuilt
