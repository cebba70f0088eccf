"""Each numeric parameter's name, meaning and range, declared once for controls and errors alike."""

from dataclasses import dataclass, replace

# Far beyond any real use, yet products of a few such numbers still fit a double with room to spare.
LARGEST = 1e12
SMALLEST = 1e-12

Slider = tuple[float, float, float]
_AMOUNT = (1.0, 1000.0, 1.0)
_UNIT = (0.0, 1.0, 0.01)


@dataclass(frozen=True)
class Parameter:
    """A numeric input: how it is named and explained to users, and which values it may take.

    ``minimum`` and ``maximum`` are valid themselves. ``slider`` is (low, high, step), and covers the useful
    part of that range.
    """

    label: str
    symbol: str
    help: str
    minimum: float = -LARGEST
    maximum: float = LARGEST
    slider: Slider = (-1.0, 1.0, 0.01)
    integer: bool = False
    percentage: bool = False  # people think of it in percent, so they may write 20 for 0.2

    def requirement(self, value: float) -> str:
        """The valid range in words, leaving out a remote limit that ``value`` does not break."""
        low, high = (_limit_text(limit) for limit in (self.minimum, self.maximum))
        only_minimum_matters = self.minimum > -LARGEST and self.maximum >= LARGEST
        if only_minimum_matters and value < self.minimum:
            return "more than 0" if value <= 0 and self.minimum == SMALLEST else f"{low} or more"
        return f"between {low} and {high}"


def _limit_text(limit: float) -> str:
    return str(limit) if isinstance(limit, int) else f"{limit:g}"


def _price(label: str, symbol: str, meaning: str) -> Parameter:
    return Parameter(label, symbol, meaning, minimum=SMALLEST, slider=(50.0, 150.0, 0.5))


def _rate(label: str, symbol: str, meaning: str) -> Parameter:
    return Parameter(
        label, symbol, meaning, minimum=-1, maximum=1, slider=(-0.02, 0.15, 0.001), percentage=True
    )


PARAMETERS: dict[str, Parameter] = {
    "horizon": Parameter("Horizon", "T", "How long the paths are watched.",
        SMALLEST, slider=(0.1, 10.0, 0.1)),
    "jump_rate": Parameter("Jump rate", "λ",
        "Average number of jumps per unit of time, on the clock that all processes share.",
        0, slider=(0.0, 20.0, 0.1)),
    "correlation": Parameter("Correlation", "ρ", "How closely the processes move together between jumps.",
        -1, 1),
    "jump_correlation": Parameter("Jump correlation", "ρJ", "How alike the sizes of a shared jump are.",
        -1, 1),
    "diffusion": Parameter("Diffusion matrix", "σ",
        "Row i holds the weights of independent Brownian motions in process i."),
    "start": Parameter("Start", "X₀", "The value of the process at time 0."),
    "drift": Parameter("Drift", "μ", "Average change per unit of time, jumps aside.",
        slider=(-0.5, 0.5, 0.001)),
    "volatility": Parameter("Volatility", "σ",
        "Standard deviation of the change over one unit of time, jumps aside.", 0, slider=_UNIT),
    "own_jump_rate": Parameter("Own jump rate", "λᵢ",
        "Average number of further jumps per unit of time that move this process alone.",
        0, slider=(0.0, 20.0, 0.1)),
    "jump.mean": Parameter("Jump mean", "μJ", "Average size of a jump; negative is downward.",
        slider=(-0.5, 0.5, 0.01)),
    "jump.std": Parameter("Jump standard deviation", "σJ", "How widely jump sizes scatter about their mean.",
        0, slider=(0.0, 0.5, 0.01)),
    "jump.p_up": Parameter("Chance of an upward jump", "p", "The share of jumps that go up.", 0, 1, _UNIT),
    "jump.mean_up": Parameter("Mean upward jump", "η₊", "Average size of a rise.",
        SMALLEST, slider=(0.01, 0.5, 0.01)),
    "jump.mean_down": Parameter("Mean downward jump", "η₋", "Average size of a fall, as a positive number.",
        SMALLEST, slider=(0.01, 0.5, 0.01)),
    "jump.values": Parameter("Jump sizes", "Z", "Observed sizes, drawn with equal chance or by weight."),
    "jump.weights": Parameter("Weights", "", "How likely each of the sizes is, in any unit.", 0,
        slider=_UNIT),
    "barrier.level": Parameter("Barrier level", "D₀", "Where the barrier stands at time 0.",
        slider=(-1.0, 0.0, 0.005)),
    "barrier.drift": Parameter("Barrier drift", "γ", "How far the barrier moves per unit of time.",
        slider=(-0.5, 0.5, 0.001)),
    "barrier.points": Parameter("Barrier points", "D(t)", "Pairs of time and level, joined by lines."),
    "affine.drift": Parameter("State-dependent drift", "K₁", "The drift gains K₁ X."),
    "affine.covariance": Parameter("State-dependent covariance", "H₁",
        "Entry i, j of the covariance gains H₁[i][j] · X."),
    "affine.jump_rate": Parameter("State-dependent jump rate", "l₁", "The shared jump rate gains l₁ · X."),
    "sweep.low": Parameter("From", "", "The first value of the parameter."),
    "sweep.high": Parameter("To", "", "The last value of the parameter."),
    "sweep.points": Parameter("Points", "", "How many evenly spaced values are run.",
        2, 200, (2, 50, 1), integer=True),
    "run.paths": Parameter("Paths", "N", "How many paths are simulated; four times as many halve the error.",
        1, slider=(1000, 1_000_000, 1000), integer=True),
    "run.seed": Parameter("Seed", "", "Picks the random numbers: the same seed gives the same digits.",
        0, 2**63 - 1, (0, 100, 1), integer=True),
    "run.step": Parameter("Time step", "Δ", "Time between two looks at the barrier in the stepping methods.",
        SMALLEST, slider=(0.0001, 0.02, 0.0001)),
    # Options and credit count time in years.
    "rate": _rate("Interest rate", "r", "The riskless rate a year, continuously compounded."),
    "option.spot": _price("Spot", "S", "The price of the underlying today."),
    "option.strike": _price("Strike", "K", "The price at which the option buys or sells."),
    "option.barrier": _price("Barrier", "H", "The price at which the option is knocked in or out."),
    "option.lower": _price("Lower barrier", "L", "The price below which the option is knocked in or out."),
    "option.upper": _price("Upper barrier", "U", "And the price above which it is."),
    "option.cash": Parameter("Cash", "", "What is paid at maturity.", 0, slider=(0.0, 100.0, 1.0)),
    "note.maturity": Parameter("Maturity", "T", "Years until it ends.", 1e-06, 100, (0.25, 6.0, 0.25)),
    "note.barrier": Parameter("Barrier", "H", "As a share of each initial fixing; watched at all times.",
        1e-06, 2, (0.3, 1.0, 0.01), percentage=True),
    "note.strike": Parameter("Strike", "K", "After a hit, the worst asset is delivered at this share.",
        1e-06, 5, (0.5, 1.2, 0.01), percentage=True),
    "note.autocall": Parameter("Autocall", "", "It ends on a date with all assets at this share or more.",
        1e-06, 5, (0.5, 1.2, 0.01), percentage=True),
    "note.coupon": Parameter("Coupon", "c", "A year, paid on each date that the note reaches.",
        0, 1, (0.0, 0.25, 0.001), percentage=True),
    "note.coupon_dates": Parameter("Coupon dates", "", "Evenly spaced, the last at maturity.",
        1, 120, (1, 24, 1), integer=True),
    "note.spot": Parameter("Spot", "S", "As a share of the initial fixing.", 1e-06, 100, (0.4, 1.6, 0.01)),
    "option.maturity": Parameter("Maturity", "T", "Years until expiry.", 0, 100, (0.0, 5.0, 0.05)),
    "option.dividend": _rate("Dividend yield", "q", "What the underlying pays a year, as a rate."),
    "option.volatility": Parameter("Volatility", "σ", "Of the log price over a year, jumps aside.",
        0, 10, _UNIT, percentage=True),
    "option.jump_rate": Parameter("Jump rate", "λ", "Average number of jumps a year.",
        0, 10_000, (0.0, 20.0, 0.1)),
    "option.rebate": Parameter("Rebate", "R",
        "Paid at the hit by a knock-out, and at maturity by a knock-in that was never hit.",
        0, slider=(0.0, 10.0, 0.1)),
    "option.monitoring": Parameter("Monitoring dates", "",
        "The barrier counts only on so many evenly spaced dates, the last at maturity. Empty: at all times.",
        1, 10_000, (1, 252, 1), integer=True),
    "credit.horizon": Parameter("Horizon", "T",
        "The longest maturity, in years; losses are counted up to it.", 1e-06, 100, (0.5, 30, 0.5)),
    "credit.jump_rate": Parameter("Shared jump rate", "λ", "Jumps a year that move all firms at once.",
        0, 1000, (0.0, 2.0, 0.01)),
    "credit.confidence": Parameter("Confidence", "α", "The level of VaR and expected shortfall.",
        0.5, 0.99999, (0.9, 0.999, 0.001), percentage=True),
    "firm.assets": Parameter("Assets / default point", "", "The firm defaults when this ratio falls to 1.",
        SMALLEST, slider=(1, 5, 0.05)),
    "firm.volatility": Parameter("Volatility", "σ", "Of the log assets over a year, jumps aside.",
        0, 10, _UNIT, percentage=True),
    "firm.drift": Parameter("Drift", "μ", "Average growth of the log assets a year, jumps aside.", -10, 10),
    "firm.barrier_growth": Parameter("Barrier growth", "γ", "Growth of the default point a year.", -10, 10),
    "firm.jump_mean": Parameter("Jump mean", "μJ", "Average jump of the log assets; negative is a fall.",
        -100, 100),
    "firm.jump_std": Parameter("Jump std", "σJ", "Standard deviation of a jump of the log assets.",
        0, 100, _UNIT),
    "firm.own_jump_rate": Parameter("Own jump rate", "λᵢ", "Jumps a year that move this firm alone.",
        0, 1000, _UNIT),
    "firm.recovery": Parameter("Recovery", "R", "The share of the debt that is repaid after a default.",
        0, 1, _UNIT, percentage=True),
    "firm.exposure": Parameter("Exposure", "", "The firm's weight in the portfolio's loss, in any unit.",
        0, slider=_UNIT),
    "firm.jump": Parameter("Jump law", "",
        "In place of normal jumps, such as: law kou; p_up 0.3; mean_up 0.05; mean_down 0.2"),
    "firm.barrier": Parameter("Barrier points", "",
        "In place of its growth: years and logs of the default point, such as: 0 0; 1 0.05; 5 -0.1",
        -1000, 1000),
    "firm.quotes": Parameter("Quote", "", "A CDS spread, or a cumulative default probability.", 0, 10, _UNIT),
    "firm.equity": Parameter("Market cap", "E", "Of all shares, in the debt's unit.", SMALLEST, 1e18,
        _AMOUNT),
    "firm.debt": Parameter("Debt", "D", "The default point: all debt, or the part that can force a default.",
        SMALLEST, 1e18, _AMOUNT),
    "firm.leverage": Parameter("Debt / equity", "", "Debt over market capitalisation.", SMALLEST,
        slider=(0.05, 5.0, 0.05)),
    "firm.equity_volatility": Parameter("Equity volatility", "σE", "Of the share price, jumps aside.",
        SMALLEST, 10, (0.01, 1.0, 0.01), percentage=True),
    "firm.equity_jump_mean": Parameter("Equity jump mean", "", "Of the log share price.", -100, 100),
    "firm.equity_jump_std": Parameter("Equity jump std", "", "Its standard deviation.", 0, 100, _UNIT),
    "credit.tranches": Parameter("Tranches", "", "Attachment points, as shares of the exposure.", 0, 1,
        _UNIT, percentage=True),
    "credit.jump_correlation": Parameter("Jump correlation", "ρJ", "Of the firms' sizes at a shared jump.",
        0, 1, _UNIT),
    "market.volatility": Parameter("Asset volatility", "σ",
        "Of firms that give none. It scales the implied assets and barrier, and leaves the correlations.",
        0.01, 3, (0.05, 0.6, 0.01), percentage=True),
    "market.jump_share": Parameter("Jumps' share", "",
        "Of a firm's lowest hazard rate, the share that fatal jumps carry. Diffusion carries the rest.",
        0, 0.95, (0.0, 0.95, 0.05), percentage=True),
    "market.shared_share": Parameter("Shared share", "",
        "Of those fatal jumps, the share that comes with the shared shocks.", 0, 1, (0.0, 1.0, 0.05),
        percentage=True),
    "firm.loadings": Parameter("Loadings", "β",
        "On factors such as sectors: Energy 0.4. Two firms' correlation gains the product of theirs.", -1, 1),
}  # fmt: skip
PARAMETERS["sampling.paths"] = replace(PARAMETERS["run.paths"], minimum=100)


for _part in ("level", "drift", "points"):
    _first = PARAMETERS[f"barrier.{_part}"]
    PARAMETERS[f"second_barrier.{_part}"] = replace(_first, label=f"Second {_first.label.lower()}")
