"""The figures of a quote, each as a weighted sum of the prices of variants of the option."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from fptd_core.engines import Floats
from fptd_core.finance.options.option import Option


class Variants(NamedTuple):
    """Copies of an option that differ in these three inputs. Each array has one entry for each copy."""

    spot: Floats
    barrier: Floats  # the lower one, if there are two
    volatility: Floats

    @classmethod
    def of(cls, option: Option, **changes: Floats) -> "Variants":
        """Variants with the given arrays of inputs, and with the option's own value of every other input."""
        own = {"spot": option.spot, "barrier": option.level, "volatility": option.volatility}
        inputs = np.broadcast_arrays(*map(np.atleast_1d, (own | changes).values()))
        return cls(*(np.array(values, dtype=float) for values in inputs))


class Stencil(NamedTuple):
    """Figures such as prices and greeks: each is a row of `weights` times the variants' prices."""

    variants: Variants
    weights: Floats  # (figures, variants)

    @classmethod
    def prices(cls, option: Option, **changes: Floats) -> "Stencil":
        """The stencil whose figures are the variants' own prices; without changes, the option's price."""
        variants = Variants.of(option, **changes)
        return cls(variants, np.eye(len(variants.spot)))

    @classmethod
    def joined(cls, stencils: Sequence["Stencil"]) -> "Stencil":
        """One stencil that has the figures of several, one after another."""
        inputs = zip(*(stencil.variants for stencil in stencils), strict=True)
        weights = block_diag(*(stencil.weights for stencil in stencils))
        return cls(Variants(*map(np.concatenate, inputs)), weights)
