"""What lets a result show itself in a terminal or a notebook."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Views(NamedTuple):
    """The functions that show a result. They know every kind of result, so they come from a higher layer."""

    headline: Callable[[Any], str]
    text: Callable[[Any], str]
    html: Callable[[Any], str]
    figure: Callable[[Any, str | None], "Figure"]
    numbers: Callable[[Any], list[list[object]]]  # of its first table, with the headings as the first row


class Presentable:
    """A result that can show itself: `repr` gives one line, and `print` or a notebook gives its tables."""

    _views: ClassVar[Callable[[], Views]]

    @staticmethod
    def show_with(load_views: Callable[[], Views]) -> None:
        """Supply the views of all results. Importing `fptd_core` does that."""
        Presentable._views = load_views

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
        return Presentable._views().figure(self, name)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {Presentable._views().headline(self)}>"

    def __str__(self) -> str:
        return Presentable._views().text(self)

    def _repr_html_(self) -> str:
        return Presentable._views().html(self)
