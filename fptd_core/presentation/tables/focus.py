"""Which of a portfolio's firms and pairs to show first, where there are too many to show all."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from fptd_core.finance.credit import Assessment

Order = Literal["table", "name", "risk", "shortfall", "correlation"]

FEW_FIRMS = 8  # up to this many firms can each have a colour and a label
_HIGHLIGHTED_OF_MANY = 4


class Focus(NamedTuple):
    """Which firms a portfolio's tables and figures put first, and at which maturity. Firms are indices."""

    order: list[int]  # all the firms
    chosen: list[int]  # those that the user asked for by name
    highlighted: list[int]  # those that figures draw in colour
    at: int  # an index into the assessment's times

    @classmethod
    def of(
        cls, assessment: Assessment, order: Order = "table", names: Collection[str] = (), at: int = -1
    ) -> "Focus":
        """Put the firms in `order`, and highlight those in `names`.

        With no names, all of a few firms are highlighted, or the riskiest of many.
        """
        firms = _ordered(assessment, order, at)
        chosen = [index for index in firms if assessment.firms[index].name in names]
        if chosen:
            highlighted = chosen
        elif len(firms) <= FEW_FIRMS:
            highlighted = firms
        else:
            riskiest_first = firms if order == "shortfall" else _ordered(assessment, "risk", at)
            highlighted = riskiest_first[:_HIGHLIGHTED_OF_MANY]
        return cls(firms, chosen, highlighted, at)

    def firms(self, most: int | None = None) -> list[int]:
        """Up to `most` firms to show: the chosen ones, and then the others in order."""
        return list(dict.fromkeys([*self.chosen, *self.order]))[:most]

    def pairs(self, assessment: Assessment, most: int | None = None) -> list[tuple[int, int]]:
        """Up to `most` pairs to show: those of two chosen firms, then those with one, then the rest.

        If some must be left out, the pairs that are likeliest to default together lead each of those groups.
        """
        pairs = assessment.pairs
        chosen_counts = np.isin(np.reshape(pairs, (-1, 2)), self.chosen).sum(axis=1)
        if most is not None and len(pairs) > most:
            joint_chances = assessment.pair_figures(self.at).both[0]
            ranking = np.lexsort([-joint_chances, -chosen_counts])
        else:
            ranking = np.argsort(-chosen_counts, kind="stable")
        return [pairs[index] for index in ranking[:most]]


def correlation_matrix(assessment: Assessment, at: int) -> np.ndarray:
    """The default correlations and their standard errors at the time with index `at`: (2, firm, firm).

    They are NaN on the diagonal, and for pairs that were not estimated or have too few paths.
    """
    figures = assessment.pair_figures(at)
    firsts, seconds = np.array(assessment.pairs, int).reshape(-1, 2).T
    count = len(assessment.firms)
    upper = np.full((2, count, count), np.nan)
    upper[:, firsts, seconds] = np.where(figures.too_few, np.nan, figures.correlation[:2])
    return np.asarray(np.fmax(upper, upper.transpose(0, 2, 1)))


def _ordered(assessment: Assessment, order: Order, at: int) -> list[int]:
    """The indices of all the firms, in the given order."""
    firms = assessment.firms
    indices = range(len(firms))
    match order:
        case "name":
            return sorted(indices, key=lambda index: firms[index].name.casefold())
        case "risk":
            return sorted(indices, key=lambda index: -firms[index].curves.probability.value[at])
        case "shortfall":
            return sorted(indices, key=lambda index: -assessment.shortfall_contributions[index].value)
        case "correlation" if assessment.pairs:
            return _clustered(assessment, at)
    return list(indices)


def _clustered(assessment: Assessment, at: int) -> list[int]:
    """The firms ordered by hierarchical clustering, so that those which default together are adjacent."""
    from scipy.cluster.hierarchy import leaves_list, linkage  # slow to import

    correlations = np.nan_to_num(correlation_matrix(assessment, at)[0])
    distances = 1 - correlations[np.triu_indices(len(assessment.firms), 1)]
    return list(leaves_list(linkage(distances, "average", optimal_ordering=True)).tolist())
