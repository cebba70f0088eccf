"""What lets a result show itself in a terminal or a notebook."""

from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Presentable:
    """`repr` is one line, `print` gives the tables, and so does a notebook."""

    @property
    def _presentation(self) -> ModuleType:
        from fptd_core import presentation  # the one import that points upward, and only when it is needed

        return presentation

    def plot(self, name: str | None = None) -> "Figure":
        """Draw one of the dashboard's figures.

        Args:
            name: Which; by default the first. A name that this result lacks raises `InputError`, which
                lists those that it has.

        Returns:
            A Plotly figure.

        Example:
            >>> from fptd_core import Scenario, simulate
            >>> result = simulate(Scenario.load("examples/paper-example-1.toml"), paths=1000)
            >>> result.plot("cdf").layout.yaxis.title.text
            'Chance of having crossed'
        """
        return self._presentation.plotly_figure(self, name)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._presentation.overview(self).headline}>"

    def __str__(self) -> str:
        return str(self._presentation.result_text(self))

    def _repr_html_(self) -> str:
        return str(self._presentation.result_html(self))
