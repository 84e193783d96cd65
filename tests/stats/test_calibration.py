"""Slices of the two calibration studies, on real samplers.

Each bound on a coverage lies 4 binomial deviations from 95%: a false alarm has a chance near 1e-4.
"""

import numpy as np

from benchmarks import calibration, fit_calibration
from benchmarks.fit_calibration import Study


def test_most_rows_at_three_copies_are_trusted_and_cover():
    keys = {"method": "clifford", "n": 12, "k": 3, "t": [1, 2, 4, 8], "samples": 5e4}
    found = calibration.coverage(calibration.estimates_for_seeds(keys, range(30)))
    assert found.trusted > 0.8 * found.rows
    assert found.covered > 0.86 * found.trusted
    assert found.mismatches == 0


def test_fits_that_are_ok_cover_the_truth():
    keys = {"method": "clifford", "n": [16, 28, 48], "tau": "0.125:1.25:0.125", "samples": 2e4}
    pulls = fit_calibration.pulls_of(Study(keys, 1), range(9))
    for name in ("rate", "rate with theory", "depth", "z"):
        assert np.isfinite(pulls[name]).mean() > 0.5
        assert np.nanmax(np.abs(pulls[name])) < 4.5


def test_small_states_give_no_exponent():
    """Their effective z is 1.5, and the true one is 1."""
    keys = {"quantity": "state", "n": [8, 12, 16], "tau": "0.125:1:0.125", "samples": 3e5}
    pulls = fit_calibration.pulls_of(Study(keys, 1), range(1, 2))
    assert np.isnan(pulls["z"]).all()
    assert np.nanmax(np.abs(pulls["rate"] + pulls["depth"])) < 4.5
