"""The unitary 2-frame potential of a brickwork of rz, rxx and rzz with uniform angles.

Qibo's `frame_potential` averages |Tr U^dagger V / 2^n|^(2k) over pairs of dense unitaries, with
every angle uniform in [-pi, pi). It gives no error bar. The variance of one of its pairs is
F_4 - F_2^2, and we put in the lower bound F_4 >= F_3^2 / F_2, from our own F_2 and F_3. We also
take its pairs to be independent, and to cost one unitary each. All of that favours Qibo.
"""

import json
import math
from collections.abc import Iterator

from benchmarks.harness import Figure, require_agreement, seconds_of
from benchmarks.service import run_job
from dmg_dist.job import load_job
from dmg_dist.job.point import Point
from dmg_dist.planning.plan import full_plan

# The depth at which the excess of 128 qubits is about 1.
LARGE_DEPTH = 9


def brickwork(n: int) -> list[tuple[str, tuple[int, ...]]]:
    """Return one layer as (Pauli letter, qubits): Z on each qubit, then XX and ZZ on each bond."""
    bonds = [(j, j + 1) for start in (0, 1) for j in range(start, n - 1, 2)]
    return [("Z", (j,)) for j in range(n)] + [(letter, bond) for bond in bonds for letter in "XZ"]


def job_keys(n: int, t: int, k: int = 2) -> dict[str, object]:
    strings = ("".join(f"{letter}{j}" for j in qubits) for letter, qubits in brickwork(n))
    circuit = json.dumps([{"rotation": each, "angle": "uniform"} for each in strings])
    return {"quantity": "unitary", "circuit": circuit, "t": t, "k": k}


def our_potential(n: int, t: int, k: int, count: int = 20_000) -> tuple[float, float]:
    """Return F_k, and the variance of its estimate times the seconds that it took."""
    (request,) = full_plan(load_job(None, job_keys(n, t, k)), memory=None).streams
    points, found = [Point(t, k)], []
    request.sampler.draw(0, 0, 1, points)
    seconds = seconds_of(lambda: found.append(request.sampler.draw(1, 0, count, points)))
    values = (1 + found[0].values) * request.case.haar_mean(points[0]).to_float()
    return float(values.mean()), float(values.var()) / count * seconds


def qibo_potential(n: int, t: int, samples: int) -> tuple[float, float]:
    """Return F_2 from samples^2 pairs, and the seconds for each unitary."""
    from qibo import Circuit, gates
    from qibo.backends import NumpyBackend
    from qibo.quantum_info import frame_potential

    circuit, backend, found = Circuit(n), NumpyBackend(), []
    for letter, qubits in brickwork(n) * t:
        circuit.add(getattr(gates, "R" + letter * len(qubits))(*qubits, theta=0.0))
    backend.set_seed(1)
    seconds = seconds_of(lambda: found.append(frame_potential(circuit, 2, samples, backend)))
    return found[0] * 16**n, seconds / (samples * (samples + 1))


def qibo_figures(n: int, t: int, samples: int, target: float | None) -> Iterator[Figure]:
    (ours, cost), (third, _) = (our_potential(n, t, k) for k in (2, 3))
    variance = third**2 / ours - ours**2
    theirs, seconds = qibo_potential(n, t, samples)
    error, name = math.sqrt(variance) / samples, f"n = {n}, t = {t}"
    require_agreement(f"the 2-frame potential at {name}", ours, theirs, error)
    yield Figure(f"our 2-frame potential, {name}", ours, "")
    yield Figure(f"Qibo's, {name}", theirs, f"+- {error:.2g} or more")
    yield Figure(
        f"gain over Qibo in variance x time, {name}", variance * seconds / cost, "x", target
    )


def large_figures(n: int = 128, t: int = LARGE_DEPTH) -> Iterator[Figure]:
    run, name = run_job(**job_keys(n, t), rel_error=0.01, time_limit=90), f"n = {n}, t = {t}"
    (row,) = run.rows
    yield Figure(f"excess, {name}", row["excess"], "", at_least=0.5, at_most=2)
    yield Figure("its relative error", row["excess_stderr"] / row["excess"], "", at_most=0.01)
    yield Figure("time on two workers", run.seconds, "s", at_most=60)
    memory = (run.coordinator_bytes + 2 * run.worker_bytes) / 2**30
    yield Figure("memory of the coordinator and both workers", memory, "GiB", at_most=1)


def measure() -> Iterator[Figure]:
    # Qibo affords few pairs at n = 8, so the sharper test of agreement is on three qubits.
    yield from qibo_figures(3, 2, samples=40, target=None)
    yield from qibo_figures(8, 5, samples=12, target=1000)
    yield from large_figures()
