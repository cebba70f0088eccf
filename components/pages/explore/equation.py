"""The model in one line, in the sliders' symbols."""

from dash import html
from dash.development.base_component import Component

from fptd_core import Scenario
from fptd_core.model import corridors_of

_SIZES = {
    "normal": "N(μ_J, σ_J²)",
    "kou": "Kou(p, η₊, η₋)",
    "exponential": "Exp(μ_J)",
    "empirical": "one of Z",
}


def equation(scenario: Scenario) -> list[Component | str]:
    """The sentence with the equation that the scenario's processes follow, and a link to the paper."""
    laws = {process.jump.law for process in scenario.process if process.jump}
    affine = scenario.affine
    drift = "(μ + K₁X)" if affine and affine.drift else "μ"
    volatility = "σ(X)" if affine and affine.covariance else "σ"
    jump_rate = "λ + l₁·X" if affine and affine.jump_rate else "λ"
    jumps = " + dZ" if laws else ""
    parts: list[Component | str] = [_formula(f"dX = {drift} dt + {volatility} dW{jumps}")]
    if laws:
        parts += [", with jumps at rate ", _formula(jump_rate)]
    if len(laws) == 1:
        (law,) = laws
        parts += [" of size ", _formula(_SIZES.get(law, "Z"))]
    either = "either " if corridors_of(scenario) else ""
    is_piecewise = any(process.barrier and process.barrier.points for process in scenario.process)
    parts += [f", until it crosses {either}", _formula("D(t)" if is_piecewise else "D₀ + γt"), ". "]
    parts.append(
        html.A("Zhang and Melnik’s paper", href="paper", title="Its figures and Table 1, run again.")
    )
    return parts


def _formula(text: str) -> Component:
    """A formula in italics, with each "_J" as a subscript J."""
    first, *others = text.split("_J")
    children: list[Component | str] = [first]
    for piece in others:
        children += [html.Sub("J"), piece]
    return html.I(children)
