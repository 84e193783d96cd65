import numpy as np
import pytest
import stim

from dmg_dist.circuits import images
from dmg_dist.circuits.drawing import clifford_tableau
from dmg_dist.job import load_job

# On three qubits, and not its own inverse.
WIDE = stim.Circuit("CZ 0 2\nSQRT_XX 0 1\nS 1\nSWAP 1 2\nCZ 0 1")


@pytest.mark.parametrize("keep", [1, 0.4])
@pytest.mark.parametrize(
    "keys",
    [
        {"n": 1, "t": 0},
        {"n": 2, "t": 3},
        {"n": 5, "t": 4, "lazy": True, "dopant": "swap"},
        {"n": 4, "t": 3, "symmetrised": True, "dopant": WIDE, "group": "SO"},
        {"n": 66, "t": 2},
        {"n": 8, "t": 2, "protocol": "glued", "patch": 2},
        {"n": 4, "t": 5, "protocol": "probabilistic", "density": 2},
        {"n": 6, "t": 3, "protocol": "lattice", "graph": "2x3", "doped": [[1, 4]], "dopant": "cz"},
    ],
    ids=lambda keys: str(list(keys.values())[:3]),
)
def test_circuits_drawn_together_are_those_drawn_singly(keys, keep, monkeypatch):
    monkeypatch.setattr(images, "_LEAST_BLOCK", 3)
    monkeypatch.setattr(images, "_BLOCK_ENTRIES", 5000)
    ((case, (point,)),) = load_job(None, keys).sweeps[0].cases()
    together, singly = ([np.random.default_rng(seed) for seed in range(10)] for _ in range(2))
    expected = [clifford_tableau(case.ensemble, point.t, rng, keep) for rng in singly]
    assert list(images.clifford_tableaus(case.ensemble, point.t, together, keep)) == expected
    assert [rng.random() for rng in together] == [rng.random() for rng in singly]
