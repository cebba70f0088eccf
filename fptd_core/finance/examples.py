"""The worked examples that the pages open on. The firms are made up."""

from .credit import Firm, Portfolio
from .credit.calibration import Market
from .options import Option
from .options.note import Note

OPTION = Option(
    kind="down-and-out",
    payoff="call",
    spot=100,
    strike=100,
    barrier=85,
    maturity=1,
    rate=0.04,
    dividend=0.01,
    volatility=0.2,
    jump_rate=1,
    jump={"law": "normal", "mean": -0.1, "std": 0.1},
)

_FIRMS = (
    ("Utility", 2.6, 0.15, 0.03, 0.01, -0.15, 0.15, 0.05, 0.55, 30),
    ("Retailer", 2.2, 0.22, 0.03, 0.01, -0.2, 0.2, 0.1, 0.4, 25),
    ("Airline", 2.0, 0.26, 0.03, 0.01, -0.3, 0.25, 0.15, 0.35, 25),
    ("Driller", 1.8, 0.3, 0.04, 0.0, -0.25, 0.3, 0.25, 0.3, 20),
)
PORTFOLIO = Portfolio(
    horizon=5,
    rate=0.03,
    correlation=0.3,
    jump_rate=0.1,
    firm=[dict(zip(Firm.model_fields, row, strict=False)) for row in _FIRMS],
)


_TENORS = "1Y", "3Y", "5Y", "7Y", "10Y"
_CURVES = {  # in basis points
    "Utility": (12, 24, 38, 50, 61),
    "Bank": (22, 38, 55, 68, 80),
    "Telecom": (18, 41, 66, 86, 102),
    "Retailer": (27, 54, 84, 106, 122),
    "Carmaker": (42, 80, 121, 148, 165),
}
MARKET = Market(
    horizon=5,
    rate=0.03,
    firm=[
        {"name": name, "quotes": {tenor: spread / 1e4 for tenor, spread in zip(_TENORS, curve, strict=True)}}
        for name, curve in _CURVES.items()
    ],
)


_SHARES = (
    ("Bank", 0.24, 0.03, 0.3, -0.07),
    ("Carmaker", 0.28, 0.02, 0.4, -0.08),
    ("Pharma", 0.2, 0.025, 0.3, -0.05),
)
NOTE = Note(
    maturity=2,
    rate=0.03,
    barrier=0.6,
    strike=1,
    coupon=0.1,
    coupon_dates=8,
    autocall=1,
    correlation=0.5,
    jump_rate=0.3,
    asset=[
        {
            "name": name,
            "volatility": volatility,
            "dividend": dividend,
            "own_jump_rate": rate,
            "jump": {"mean": mean, "std": 0.08},
        }
        for name, volatility, dividend, rate, mean in _SHARES
    ],
)
