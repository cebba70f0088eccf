"""The words, formulas and controls of each step."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from fptd_core.model import Parameter, Slider

from . import bandwidth, crossings, one_path, stepping, together
from .scene import Scene, SceneInputs


class Knob(NamedTuple):
    """A lesson's slider: the parameter that it sets, and its starting value."""

    parameter: Parameter
    start: float


class Lesson(NamedTuple):
    """One step of the Learn page. Its `text` is Markdown, with formulas between dollar signs."""

    title: str
    text: str
    caption: str
    knobs: Mapping[str, Knob]
    scene: Callable[[SceneInputs], Scene]


def _knob(label: str, symbol: str, meaning: str, slider: Slider, start: float, count: bool = False) -> Knob:
    low, high = (int(end) if count else end for end in slider[:2])
    return Knob(Parameter(label, symbol, meaning, low, high, slider, integer=count), start)


LESSONS = (
    Lesson(
        "First crossings",
        r"""
A process drifts, diffuses, and now and then jumps. We ask when it first reaches the barrier $D$:

$$
\tau = \inf \{\, t \ge 0 : X(t) \le D(t) \,\}
$$

Each path gives one such time, or none. Add paths, and their times pile up into the density of $\tau$.
Its area is less than 1, because some paths are still above the barrier at the horizon.
""",
        "Above: up to 30 paths, ending ● by diffusion or ✕ by a jump. Below: all paths’ crossing times.",
        {"paths": _knob("Paths", "N", "How many paths are simulated.", (1, 20_000, 1), 30, count=True)},
        crossings.scene,
    ),
    Lesson(
        "What time steps miss",
        r"""
The obvious method looks at the path every $\Delta$. But a path can dip below the barrier and come back
between two looks, so too few crossings are found. It is as if the barrier were further away by

$$
0.5826 \, \sigma \sqrt{\Delta}
$$

The work grows like $1/\Delta$. Half the bias takes four times the steps.
""",
        "Above: one path, and what the looks see of it. Below: the bias falls along a line of slope ½.",
        {"steps": _knob("Steps", "1/Δ", "How often the barrier is looked at.", (2, 1000, 1), 10, count=True)},
        stepping.scene,
    ),
    Lesson(
        "One UNIF path",
        r"""
UNIF takes no steps. It draws the jump instants, and the distance to the barrier at each. Between two of
them, $\ell$ apart, the path is a Brownian bridge from $a$ to $b$, which crosses with the chance

$$
q = \exp\left(-\frac{2ab}{\sigma^2 \ell}\right)
$$

One uniform draw $u$ settles it. If $u < q$, the crossing is put at the share $f = u/q$ of the interval.
True crossing times are not uniform, so it gets a weight: their density at $f$.
""",
        "Above: all that UNIF ever knows of this path. Below: each interval’s chance q, and its draw u.",
        {
            "stage": _knob("Stage", "", "Jump instants, bridges, chances, draws, weight.", (1, 5, 1), 1),
            "path": _knob(
                "Path", "", "Which of the engine’s paths is shown.", (1, 50, 1), one_path.EXAMPLE_PATH
            ),
        },
        one_path.scene,
    ),
    Lesson(
        "Bandwidth and edges",
        r"""
To turn weighted times $t_i$ into a curve, the paper puts a bell of width $h$ on each:

$$
\hat f(t) = \frac{1}{N} \sum_i w_i \, K_h(t - t_i)
$$

A narrow bell leaves noise, and a wide one flattens the early peak. At any width, half of a bell at the
horizon falls off the edge, so the curve ends at half its height. The steep start at time 0 is blurred too.
FPTD’s own smoother fits a local curve instead, with a width that adapts.
""",
        "Above: two smoothers of the same 100,000 paths. Below: each one divided by the truth.",
        {"bandwidth": _knob("Bandwidth", "h", "The width of the paper’s kernel.", (0.002, 0.3, 0.002), 0.08)},
        bandwidth.scene,
    ),
    Lesson(
        "Defaulting together",
        r"""
Two firms default together more often than chance would have it if one jump moves both, or if their
diffusions are correlated. With $p_{12}$ the chance that both do, the default correlation is

$$
\rho_D = \frac{p_{12} - p_1 p_2}{\sqrt{p_1 (1 - p_1) \, p_2 (1 - p_2)}}
$$

The paper tests each firm’s bridge by itself. That keeps $p_1$ and $p_2$ right, but between jumps it
forgets that the two dip together. FPTD halves the interval until at most one of them is near its barrier.
""",
        "Each firm jumps equally often whatever the share, so only the togetherness changes. Bands: 95%.",
        {
            "correlation": _knob(
                "Correlation", "ρ", "How closely the diffusions move together.", (0, 0.95, 0.05), 0.6
            ),
            "shared": _knob(
                "Shared jumps", "", "The share of a firm’s jumps that move both.", (0, 1, 0.05), 0
            ),
        },
        together.scene,
    ),
)
