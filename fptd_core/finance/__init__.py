"""Default correlation and barrier options, in the terms that analysts use."""

from .examples import MARKET, NOTE, OPTION, PORTFOLIO
