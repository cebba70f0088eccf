"""How a scenario is run: the ``[run]`` table."""

from typing import Annotated, Literal, Self, get_args

from pydantic import ValidationError

from .validation import Section, choice, input_error, number

Method = Literal["unif", "cmc", "ig", "cmc-bridge", "pide"]
Smoothing = Literal["adaptive", "paper"]
Bridges = Literal["correlated", "independent"]
Draws = Literal["sobol", "plain"]


class _Overridable(Section):
    """A ``[run]`` table, whose settings a caller's arguments or a command's flags can override."""

    def override(self, **changes: object) -> Self:
        """A copy of these settings with every change that is not None. Raises ``InputError``."""
        given = {key: value for key, value in changes.items() if value is not None}
        try:
            return self.model_validate({**self.model_dump(), **given})
        except ValidationError as error:
            raise input_error(error, within=("run",)) from None


class Sampling(_Overridable):
    """The ``[run]`` table of an option or a portfolio."""

    paths: Annotated[int, number("sampling.paths")] = 100_000
    seed: Annotated[int, number("run.seed")] = 1
    sampling: Annotated[Draws, choice(get_args(Draws))] = "sobol"


class RunSettings(_Overridable):
    """The ``[run]`` table of a scenario."""

    method: Annotated[Method, choice(get_args(Method))] = "unif"
    paths: Annotated[int, number("run.paths")] = 100_000
    seed: Annotated[int, number("run.seed")] = 1
    step: Annotated[float, number("run.step")] | None = None
    smoothing: Annotated[Smoothing, choice(get_args(Smoothing))] = "adaptive"
    bridges: Annotated[Bridges, choice(get_args(Bridges))] = "correlated"
    sampling: Annotated[Draws, choice(get_args(Draws))] = "sobol"
