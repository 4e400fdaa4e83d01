import numpy as np

from adapters.presentation.cycle.spread import spread


def test_each_estimate_is_the_5th_percentile_of_the_scenarios_so_far():
    # The first 2,000 scenarios give 1 to 2,000 MW, and the rest the ceiling.
    found = spread(np.concatenate([np.arange(2000.0, 0, -1), np.full(3000, 9000.0)]), 9000)
    estimates = [(e.scenarios, e.percentile_mw) for e in found.estimates]
    assert estimates == [(2000, 101), (4000, 201), (5000, 251)]
    assert all(e.low_mw < e.percentile_mw < e.high_mw for e in found.estimates)
    assert (found.curve[0], dict(found.curve)[0.05], found.curve[-1][1]) == ((0, 1), 251, 9000)
