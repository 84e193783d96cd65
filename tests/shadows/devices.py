"""Simulated devices that run shadow circuits, and share no code with the estimators."""

import numpy as np
import stim

ODD_STATE = stim.Circuit("X 0\nH 1\nCX 1 2\nS 1")


def run_stim(circuits, state=ODD_STATE, *, shots=1, misread=0.0, depolarise=0.0, seed=0):
    """Return bits[circuit, shot, qubit], with noise after the circuit and in the readout."""
    qubits = " ".join(map(str, range(circuits.ensemble.n)))
    ending = stim.Circuit(f"DEPOLARIZE1({depolarise}) {qubits}\nM({misread}) {qubits}")
    runs = (state + circuits.tableau(i).to_circuit() + ending for i in range(len(circuits)))
    samplers = (run.compile_sampler(seed=seed * 10**6 + i) for i, run in enumerate(runs))
    return np.array([sampler.sample(shots) for sampler in samplers])


def unitaries(circuits):
    """Return [circuit, row, column], in single precision."""
    return np.array(
        [circuits.tableau(i).to_unitary_matrix(endian="big") for i in range(len(circuits))]
    )


def run_dense(gates, amplitudes, rng, *, shots=1, misread=0.0):
    """Return bits[circuit, shot, qubit] for any state, given the circuits' `unitaries`."""
    n, limits = len(amplitudes).bit_length() - 1, np.cumsum(abs(gates @ amplitudes) ** 2, axis=1)
    levels = rng.random((len(gates), shots, 1)) * limits[:, -1:, None]
    outcomes = (levels >= limits[:, None]).sum(axis=2)
    bits = (outcomes[..., None] >> np.arange(n)[::-1]) % 2 == 1
    return bits ^ (rng.random(bits.shape) < misread)


def random_state(n, rng, parity=0):
    amplitudes = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    amplitudes *= np.bitwise_count(np.arange(2**n)) % 2 == parity
    return amplitudes / np.linalg.norm(amplitudes)


def as_strings(bits):
    return [["".join(map(str, 1 * shot)) for shot in shots] for shots in bits]
