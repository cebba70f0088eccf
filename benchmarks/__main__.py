"""Run the sections named on the command line, or all of them."""

import argparse
import importlib
import platform

from fptd_core.running import available_cores
from fptd_core.warming import warm_up

SECTIONS = (
    "methods",
    "throughput",
    "efficiency",
    "accuracy",
    "correlation",
    "kernels",
    "scaling",
    "interaction",
    "solver",
    "options",
    "note",
    "credit",
    "fitting",
    "compiling",
    "start",
    "load",
)
ON_REQUEST = ("container",)  # run only when named


def main() -> None:
    """Print each section's tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS + ON_REQUEST))
    chosen = parser.parse_args().sections or SECTIONS
    unknown = set(chosen).difference(SECTIONS, ON_REQUEST)
    if unknown:
        parser.error(f"no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    print(f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}")
    warm_up()
    for name in chosen:
        importlib.import_module(f"{__package__}.{name}").report()


if __name__ == "__main__":
    main()
