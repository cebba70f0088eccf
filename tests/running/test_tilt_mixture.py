"""The importance sampler can travel to another process."""

import pickle

from fptd_core.engines import kernel_model
from fptd_core.running.importance import rare_event_sampler
from tests.judges import process, scenario


def test_a_pickled_mixture_draws_the_same_paths():
    model = kernel_model(scenario(process(0.9, jump=(0, 0.1)), process(0.8), jump_rate=1, correlation=0.5))
    mixture = rare_event_sampler(model, [0, 1], model.horizon)
    crossings, weights = mixture.draw(1, 0, 500)
    copied_crossings, copied_weights = pickle.loads(pickle.dumps(mixture)).draw(1, 0, 500)
    assert crossings.outcome.all(axis=0).any()
    assert (copied_crossings.outcome == crossings.outcome).all()
    assert (copied_weights == weights).all()
