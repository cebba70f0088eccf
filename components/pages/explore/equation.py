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
    """What the processes have in common, and a link to the paper."""
    laws = {process.jump.law for process in scenario.process if process.jump}
    bent = any(process.barrier and process.barrier.points for process in scenario.process)
    terms, either = scenario.affine, "either " * bool(corridors_of(scenario))
    drift, noise = (
        "(μ + K₁X)" if terms and terms.drift else "μ",
        "σ(X)" if terms and terms.covariance else "σ",
    )
    rate = "λ + l₁·X" if terms and terms.jump_rate else "λ"
    parts: list[Component | str] = [_formula(f"dX = {drift} dt + {noise} dW{' + dZ' * bool(laws)}")]
    if laws:
        parts += [", with jumps at rate ", _formula(rate)]
    if len(laws) == 1:
        parts += [" of size ", _formula(_SIZES.get(min(laws), "Z"))]
    parts += [f", until it crosses {either}", _formula("D(t)" if bent else "D₀ + γt"), ". "]
    return [
        *parts,
        html.A("Zhang and Melnik’s paper", href="paper", title="Its figures and Table 1, run again."),
    ]


def _formula(text: str) -> Component:
    pieces = text.split("_J")
    return html.I([part for piece in pieces for part in (piece, html.Sub("J"))][:-1])
