"""Which of a portfolio's firms and pairs to show first, where there are too many to show all."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from fptd_core.finance.credit import Assessment

Order = Literal["table", "name", "risk", "shortfall", "correlation"]

FEW_FIRMS = 8  # can each have a colour and a label
_LEADING = 4


class Focus(NamedTuple):
    """Firms are indices, and `at` is a place in the assessment's times."""

    order: list[int]  # all the firms
    chosen: list[int]  # those that were asked for by name
    highlighted: list[int]
    at: int

    @classmethod
    def of(
        cls, found: Assessment, order: Order = "table", names: Collection[str] = (), at: int = -1
    ) -> "Focus":
        """With no names, all of a few firms are highlighted, or the riskiest of many."""
        firms = _ordered(found, order, at)
        chosen = [index for index in firms if found.firms[index].name in names]
        leading = firms if order == "shortfall" else _ordered(found, "risk", at)
        return cls(firms, chosen, chosen or (firms if len(firms) <= FEW_FIRMS else leading[:_LEADING]), at)

    def firms(self, most: int | None = None) -> list[int]:
        """In order, with the chosen ones first."""
        return list(dict.fromkeys([*self.chosen, *self.order]))[:most]

    def pairs(self, found: Assessment, most: int | None = None) -> list[tuple[int, int]]:
        """Those with two chosen firms, then with one. If not all fit, the likeliest to both default."""
        chosen = np.isin(np.reshape(found.pairs, (-1, 2)), self.chosen).sum(axis=1)
        too_many = most is not None and len(found.pairs) > most
        likelihood = found.pair_figures(self.at).both[0] * too_many
        return [found.pairs[place] for place in np.lexsort([-likelihood, -chosen])[:most]]


def correlation_matrix(found: Assessment, at: int) -> np.ndarray:
    """The default correlations and their errors, (2, firms, firms); NaN where there is none to show."""
    figures, (firsts, seconds) = found.pair_figures(at), np.array(found.pairs, int).reshape(-1, 2).T
    matrix = np.full((2, len(found.firms), len(found.firms)), np.nan)
    matrix[:, firsts, seconds] = np.where(figures.too_few, np.nan, figures.correlation[:2])
    return np.asarray(np.fmax(matrix, matrix.transpose(0, 2, 1)))


def _ordered(found: Assessment, order: Order, at: int) -> list[int]:
    indices = range(len(found.firms))
    match order:
        case "name":
            return sorted(indices, key=lambda index: found.firms[index].name.casefold())
        case "risk":
            return sorted(indices, key=lambda index: -found.firms[index].curves.probability.value[at])
        case "shortfall":
            return sorted(indices, key=lambda index: -found.shortfall_contributions[index].value)
        case "correlation" if found.pairs:
            from scipy.cluster.hierarchy import leaves_list, linkage  # slow to import

            apart = 1 - np.nan_to_num(correlation_matrix(found, at)[0])[np.triu_indices(len(indices), 1)]
            return list(leaves_list(linkage(apart, "average", optimal_ordering=True)).tolist())
    return list(indices)
