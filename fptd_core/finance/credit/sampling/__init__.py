"""Drawing a portfolio's paths, and summing their defaults."""

from .basket_legs import BasketLegs, BasketTerms, sum_legs
from .copula import GaussianCopula
from .default_counts import DefaultCounts, LOSS_BANDS, LOSS_BINS, count_defaults, pair_row
from .kernel_choice import portfolio_kernel, portfolio_model
from .payoff_spread import Effects, PayoffSums, payoff_sums
from .rare_pairs import MOST_FIRMS_PAIRED_ALONE, PairSampler, RarePair, seconds_per_pair
from .tilts import portfolio_mixture
