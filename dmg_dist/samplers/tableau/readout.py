"""Numbers read off signed tableaus."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def simulator_of(prepared: Any) -> Any:
    import stim

    simulator = stim.TableauSimulator()
    simulator.set_inverse_tableau(prepared.inverse())
    return simulator


def halvings(simulator: Any, outcome: Sequence[Any]) -> int | None:
    """Postselect on an outcome. Return -log2 of its probability, or None if that is 0."""
    random_bits = 0
    for qubit, bit in enumerate(outcome):
        sign = simulator.peek_z(qubit)
        if sign == 0:
            simulator.postselect_z(qubit, desired_value=bool(bit))
            random_bits += 1
        elif (sign < 0) != bit:
            return None
    return random_bits


def measured(prepared: Any, rng: np.random.Generator) -> list[bool]:
    """Measure every qubit. The coins are ours: stim's differ between versions and CPUs."""
    simulator, outcome = simulator_of(prepared), []
    for qubit, coin in enumerate((rng.random(len(prepared)) < 0.5).tolist()):
        sign = simulator.peek_z(qubit)
        outcome.append(sign < 0 if sign else coin)
        simulator.postselect_z(qubit, desired_value=outcome[-1])
    return outcome


def log2_squared_trace(unitary: Any) -> int | None:
    """Return log2 |Tr W|^2, from the chance that W leaves n Bell pairs as they were."""
    import stim

    n = len(unitary)
    pairs = [qubit for left in range(n) for qubit in (left, n + left)]
    simulator = stim.TableauSimulator()
    simulator.h(*range(n))
    simulator.cx(*pairs)
    simulator.do_tableau(unitary, list(range(n)))
    simulator.cx(*pairs)
    simulator.h(*range(n))
    lost = halvings(simulator, [False] * (2 * n))
    return None if lost is None else 2 * n - lost


def log2_return_chance(unitary: Any) -> int | None:
    """Return log2 |<0|W|0>|^2."""
    lost = halvings(simulator_of(unitary), [False] * len(unitary))
    return None if lost is None else -lost


def entropy(prepared: Any, cut: int) -> int:
    """Return the entropy of the first `cut` qubits: the rank of the stabilizers there, less cut."""
    xs, zs = prepared.to_numpy()[2:4]
    pivots: dict[int, int] = {}
    for row in np.packbits(np.hstack([xs[:, :cut], zs[:, :cut]]), axis=1):
        word = int.from_bytes(row.tobytes())
        while word and word.bit_length() in pivots:
            word ^= pivots[word.bit_length()]
        if word:
            pivots[word.bit_length()] = word
    return len(pivots) - cut


def diagonal_entry(pauli: Any, outcome: Sequence[Any]) -> int:
    """Return <b|P|b>."""
    xs, zs = pauli.to_numpy()
    return 0 if xs.any() else int(pauli.sign.real) * (-1) ** int(np.sum(zs & outcome))
