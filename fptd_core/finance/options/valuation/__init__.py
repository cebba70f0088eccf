"""What the solver and the simulation share: an option's legs, their closed forms, and a quote's figures."""

from .black_scholes import (
    LEAST_VARIANCE, SURE_EXIT, discounted_hit, image_count, inverse_tail, mixed_vanilla, shifted, surviving,
    tail, vanilla,
)
from .contracts import HIT, SURVIVING, VANILLA, Contracts
from .greeks import (
    BUMP_BIAS, FINE_BUMP, closed_form_greeks, greeks_stencil, has_corner_at_spot, typical_greeks,
)
from .legs import Leg, hit_leg
from .stencil import Stencil, Variants
from .sweeps import barrier_sweep, spot_sweep
from .valuation import Valuation
from .without_jumps import has_closed_form, has_early_tie, open_share, value_without_jumps, walk_without_jumps
