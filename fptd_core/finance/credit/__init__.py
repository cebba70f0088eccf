"""The Black–Cox model with jumps: firms that default when their assets first fall to a default point."""

from .assessing import assess, credit_run
from .assessment import Assessment
from .calibrating import calibrate, market_of
from .firm import Firm
from .firms_alone import FirmsAlone
from .matching import match_quote
from .portfolio import MOST_FIRMS_IN_A_MATRIX, Portfolio, loss_shares
from .portfolio_paths import PortfolioPaths
