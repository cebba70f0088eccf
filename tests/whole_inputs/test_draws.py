"""Every product answers, prints and plots any whole valid input, or refuses it by name.

`EXTREMES=3000 pytest tests/whole_inputs` tries more than the usual few.
"""

import os
from collections import Counter

import pytest

from fptd_core import InputError
from tests.whole_inputs.demands import BUDGET, check_served, outcome_of
from tests.whole_inputs.drawing import PRODUCTS, drawn

SEEDS = range(int(os.environ.get("EXTREMES", "50")))


@pytest.fixture(scope="module")
def thrifty_client(hosted):
    return hosted(max_seconds=BUDGET, threads=1)


@pytest.mark.parametrize("product", dict.fromkeys(product.__name__ for product in PRODUCTS))
def test_a_product_answers_or_refuses_by_name(product):
    refused = Counter()
    for seed in SEEDS:
        case = drawn(seed)
        if case["product"] == product:
            try:
                refused[isinstance(outcome_of(case), InputError)] += 1
            except Exception as error:
                error.add_note(f"drawn({seed}) is {case}")
                raise
    assert refused[False] >= refused[True] / 2, "too few draws are valid to test anything"


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 5])
def test_the_api_and_the_pages_reply(thrifty_client, seed):
    check_served(thrifty_client, drawn(seed))
