"""Our matrix product against quimb and TeNPy, on one evolution and one thread.

Two copies of the vacuum pass through a chain with a ZZ dopant on every bond. All three apply the
same gates in sweeps that keep the canonical form, and drop the Schmidt states below one weight.
TeNPy is given the two Z2 charges that we use. quimb has dense tensors, and its fastest splitting.
"""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.harness import Figure, require_agreement
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.product import Gate, MatrixProduct

N, DEPTH = 32, 8
# The solver usually stops between the first two. Slow decays and late purities reach the last.
CUTOFFS = (1e-7, 3e-9, 1e-10, 3e-12)
# The states of a site are the weights 0 + 2, the weight 1, and the weights 0 - 2.
CHARGES, VACUUM = (0, 1, 2), np.array([1.0, 0, 0])


def doped_gate() -> np.ndarray:
    """Return a Haar matchgate, then the dopant, which exchanges the weights 1 and 3."""
    sizes = np.sqrt([1, 2, 1])
    by_weight = np.add.outer(range(3), range(3)).reshape(9, 1) == np.arange(5)
    states = by_weight * np.kron(sizes, sizes)[:, None]
    site = np.array([[1, 0, 1], [0, math.sqrt(2), 0], [1, 0, -1]]) / math.sqrt(2)
    states = np.kron(site, site) @ states / np.linalg.norm(states, axis=0)
    return states[:, [0, 3, 2, 1, 4]] @ states.T


def sweeps() -> Iterator[tuple[int, bool]]:
    """Yield each gate's left site, and whether its round runs to the right."""
    for _ in range(DEPTH):
        yield from ((site, True) for site in range(0, N - 1, 2))
        yield from ((site, False) for site in reversed(range(1, N - 1, 2)))


def ours(cutoff: float) -> float:
    """Return the logarithm of the squared norm at the end, as the two peers do."""
    state, matrix = MatrixProduct([VACUUM] * N, CHARGES), doped_gate()
    for site, rightwards in sweeps():
        state.apply(Gate((site, site + 1), matrix), Truncation(cutoff), rightwards)
    return state.squared_norm().log10() * math.log(10)


def with_quimb(cutoff: float) -> float:
    import quimb.tensor as qtn

    state, matrix = qtn.MPS_product_state([VACUUM] * N), doped_gate()
    info, log_norm = {"cur_orthog": (0, 0)}, 0.0
    options = {"cutoff": math.sqrt(cutoff), "cutoff_mode": "abs", "method": "svd:eig"}
    for site, rightwards in sweeps():
        state.canonicalize_((site, site + 1), info=info)
        absorb = "right" if rightwards else "left"
        state.gate_split_(matrix, (site, site + 1), absorb=absorb, **options)
        centre = site + rightwards
        info["cur_orthog"] = (centre, centre)
        norm = state[centre].norm()
        state[centre].modify(data=state[centre].data / norm)
        log_norm += math.log(norm)
    return 2 * log_norm


def with_tenpy(cutoff: float) -> float:
    import tenpy.linalg.np_conserved as npc
    from tenpy.linalg.truncation import svd_theta
    from tenpy.tools.params import asConfig

    charges = npc.ChargeInfo([2, 2])
    leg = npc.LegCharge.from_qflat(charges, [[0, 0], [1, 0], [0, 1]])
    end = npc.LegCharge.from_qflat(charges, [[0, 0]])
    gate = npc.Array.from_ndarray(
        doped_gate().reshape(3, 3, 3, 3),
        [leg, leg, leg.conj(), leg.conj()],
        labels=["p", "q", "p*", "q*"],
        cutoff=1e-14,
    )
    vacuum = npc.Array.from_ndarray(
        VACUUM.reshape(1, 3, 1), [end, leg, end.conj()], labels=["vL", "p", "vR"]
    )
    tensors, centre, log_norm = [vacuum] * N, 0, 0.0
    options = asConfig({"svd_min": math.sqrt(cutoff), "trunc_cut": None, "chi_max": None}, "cut")
    for site, rightwards in sweeps():
        while not site <= centre <= site + 1:
            step, ahead, behind = (1, "vR", "vL") if centre < site else (-1, "vL", "vR")
            matrix = tensors[centre].combine_legs([behind, "p"], new_axes=[0])
            kept, rest = npc.qr(matrix, inner_labels=[ahead, behind], inner_qconj=step)
            tensors[centre], centre = kept.split_legs(), centre + step
            tensors[centre] = npc.tensordot(rest, tensors[centre], [ahead, behind])
        pair = npc.tensordot(tensors[site], tensors[site + 1].replace_label("p", "q"), ["vR", "vL"])
        pair = npc.tensordot(gate, pair, [["p*", "q*"], ["p", "q"]])
        pair = pair.combine_legs([["vL", "p"], ["q", "vR"]], new_axes=[0, 1], qconj=[1, -1])
        left, values, right, _, norm = svd_theta(pair, options)
        (right if rightwards else left).iscale_axis(values, "vL" if rightwards else "vR")
        tensors[site : site + 2] = left.split_legs(), right.split_legs().replace_label("q", "p")
        centre, log_norm = site + rightwards, log_norm + math.log(norm)
    return 2 * log_norm


def _timed(evolution: Callable[[float], float], cutoff: float) -> tuple[float, float]:
    started = time.process_time()
    return evolution(cutoff), time.process_time() - started


def measure() -> Iterator[Figure]:
    # A coarse run imports and compiles what each of them needs.
    for evolution in (ours, with_quimb, with_tenpy):
        evolution(1e-4)
    for cutoff in CUTOFFS:
        value, seconds = _timed(ours, cutoff)
        yield Figure(f"ours, n = {N}, t = {DEPTH}, cutoff {cutoff:g}", seconds, "s")
        for name, peer in (("quimb", with_quimb), ("TeNPy", with_tenpy)):
            # Each of the N * DEPTH gates drops some tens of states near the cutoff.
            error = 10 * N * DEPTH * cutoff
            theirs, their_seconds = _timed(peer, cutoff)
            require_agreement(f"ln of the squared norm, with {name}", value, theirs, error)
            ratio = their_seconds / seconds
            yield Figure(f"speed over {name}, cutoff {cutoff:g}", ratio, "times", at_least=3)
