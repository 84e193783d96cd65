"""Estimating observables from the bits that a device has measured."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.circuits.shadow_states import MAX_SHADOW_QUBITS
from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import reading
from dmg_dist.inputs.values import parse_choice, parse_list, refuse
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import SHADOW
from dmg_dist.numerics.arrays import Floats
from dmg_dist.shadows import rows
from dmg_dist.shadows.averages import averages_of, counted_averages
from dmg_dist.shadows.bit_order import WRONG_ORDER_NOTE, check_outcomes
from dmg_dist.shadows.calibration import Calibration
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.dependence import Doubt
from dmg_dist.shadows.inverses import INVERSES, Channel
from dmg_dist.shadows.observables import FIDELITY, Observables, wanted_sums
from dmg_dist.shadows.outcomes import Outcomes, read_experiment
from dmg_dist.shadows.scores import Scorer
from dmg_dist.shadows.sparse_summary import dense_summary
from dmg_dist.shadows.target import MOST_EXPANDED_QUBITS, MOST_EXPANDED_STABILIZER_QUBITS, Target
from dmg_dist.stats.bias import allowing_for_bias
from dmg_dist.stats.records import Estimate

if TYPE_CHECKING:
    from xarray import Dataset


def estimate(
    circuits: Circuits,
    bits: Any,
    *,
    observable: object = None,
    inverse: str | Sequence[str] | None = None,
    target: object = None,
    degree: int | None = None,
    bit_order: str | None = None,
    calibration: Calibration | None = None,
    base: int | None = None,
    register: str | int | None = None,
    qubits: Sequence[Any] | None = None,
    read_as: str | Sequence[str] | None = None,
) -> "Dataset":
    """Estimate expectation values in the measured state, as in Sec. VIII A of the paper.

    Args:
        circuits: The circuits from `draw`, which were applied to the state.
        bits: An entry for each circuit: one outcome, several, a dictionary of counts, or a result
            of Qiskit, Cirq or Braket. An outcome is a string such as "0110", a row of 0s and 1s or
            a number. The entries may be in several jobs, or in a dictionary by circuit name.
        observable: One or a list of: "fidelity" (the default without `degree`), a Majorana
            monomial such as "g0g1g4g5", a Pauli string such as "X0X1", or a real sum such as
            "2*Z0Z1 - 0.5*g0g3". A sum may be an operator of Qiskit, Cirq, PennyLane or stim.
        inverse: Which measurement channel to invert: that of "haar" circuits, Eq. (120), which is
            biased at small depths; the "exact" one of these circuits; or the "calibrated" one of
            the device. The default is "haar", or "calibrated" if there is a calibration.
        target: For a fidelity, a pure state of one parity, in any form that the job key `state`
            takes: a name, a bit string, a circuit or amplitudes.
        degree: Also estimate every even monomial of up to this many Majoranas.
        bit_order: "qubit0_first", the default for strings and rows, or "qubit0_last", as Qiskit
            writes them. A plain dictionary of counts needs it, and a library's own result does not.
        calibration: The result of `calibrate`, for a noisy device.
        base: 2, 10 or 16, for outcomes that are numbers and do not show their base.
        register: The one that holds the qubits' bits: its name, or its place from 0 at the left.
        qubits: Where the bit of each qubit is, from qubit 0 on: qubits of Cirq or Braket, or
            positions in an outcome, counted from the end that `bit_order` names.
        read_as: How to read an ambiguous `observable` or `target`, as the job key does.

    Returns:
        A row for each observable and inverse, with its error bar and status. The status is
        "biased", with a `note`, if the Haar inverse may spoil the value, or the bits do not fit
        their circuits. The note also says how ambiguous bits were read.

    Raises:
        InputError: The bits do not fit the circuits, or there is no such estimator.

    Example:
        >>> import stim
        >>> circuits = dmg_dist.shadows.draw(n=4, t=6, count=600, seed=1)
        >>> ghz, measure = stim.Circuit("H 0\\nCX 0 1 0 2 0 3"), stim.Circuit("M 0 1 2 3")
        >>> runs = [ghz + each + measure for each in circuits]
        >>> bits = [run.compile_sampler(seed=i).sample(1) for i, run in enumerate(runs)]
        >>> rows = dmg_dist.shadows.estimate(circuits, bits, target=ghz)
        >>> bool(abs(rows.value[0] - 1) < 5 * rows.stderr[0])
        True
    """
    ensemble, n = circuits.ensemble, circuits.ensemble.n
    if n > MAX_SHADOW_QUBITS:
        raise InputError(f"n: shadows take up to {MAX_SHADOW_QUBITS} qubits, not {n}.")
    inverses = _inverses(inverse, calibration, circuits)
    with reading(read_as) as read:
        sums, state = wanted_sums(observable, degree, n), None
        if FIDELITY in sums:
            state = _target(target, circuits, inverses)
            sums[FIDELITY] = state.terms or {}
        elif target is not None:
            state = Target(target, ensemble)
    circuits, outcomes = read_experiment(
        circuits, bits, bit_order, base=base, register=register, qubits=qubits
    )
    channel = Channel(circuits, Observables.of(sums), inverses, calibration)
    by_inverse = [_estimates(channel, kind, outcomes, state) for kind in inverses]
    estimates = [found for own in zip(*by_inverse, strict=True) for found in own]
    doubts = [check_outcomes(circuits, outcomes, _most_telling(channel.observables, n))]
    notes = [*outcomes.notes, *(note for _, _, note in read.found)]
    if calibration:
        doubts += [Doubt(WRONG_ORDER_NOTE, is_alarm=True)] * calibration.seems_reversed
        doubts.append(calibration.doubt)
        notes += [f"Calibration: {note}" for note in calibration.outcomes.notes]
    return rows.as_table(_with_notes(estimates, list(filter(None, doubts)), notes))


def _with_notes(estimates: list[Estimate], doubts: list[Doubt], notes: list[str]) -> list[Estimate]:
    """Mark the estimates if a doubt is an alarm, and add the other sentences to their notes."""
    if alarms := [doubt.note for doubt in doubts if doubt.is_alarm]:
        estimates = [allowing_for_bias(found, math.inf, alarms[0]) for found in estimates]
    else:
        notes = [*(doubt.note for doubt in doubts), *notes]
    if not (said := " ".join(dict.fromkeys(notes))):
        return estimates
    return [replace(found, note=f"{found.note or ''} {said}".strip()) for found in estimates]


def _inverses(written: object, calibration: object, circuits: Circuits) -> tuple[str, ...]:
    if written is None:
        written = "haar" if calibration is None else "calibrated"
    inverses = parse_list(written, "inverse", partial(parse_choice, known=INVERSES))
    if calibration is None:
        if "calibrated" in inverses:
            raise InputError(
                "calibration: the calibrated inverse needs it. Run circuits on |0...0>, and give "
                "calibration=shadows.calibrate(circuits, bits)."
            )
        return inverses
    if not isinstance(calibration, Calibration):
        refuse("calibration", type(calibration), "the result of shadows.calibrate(circuits, bits)")
    if "calibrated" not in inverses:
        raise InputError("calibration: only inverse calibrated uses it. Add that, or leave it out.")
    own = calibration.circuits
    if (own.ensemble, own.t, own.device) != (circuits.ensemble, circuits.t, circuits.device):
        raise InputError(
            "calibration: its circuits are of another ensemble or depth, and so have another "
            "channel. Draw both sets with the same keys, apart from count and seed."
        )
    return inverses


def _target(written: object, circuits: Circuits, inverses: tuple[str, ...]) -> Target:
    if written is None:
        raise InputError("target: a fidelity needs it. Give the state's circuit or amplitudes.")
    target = Target(written, circuits.ensemble)
    if inverses != ("haar",) and target.terms is None:
        raise InputError(
            "inverse: only the Haar inverse gives a fidelity without listing the target's "
            f"monomials, which stops at {MOST_EXPANDED_QUBITS} qubits, or at "
            f"{MOST_EXPANDED_STABILIZER_QUBITS} for a stabilizer state. Use inverse haar."
        )
    return target


def _estimates(
    channel: Channel, inverse: str, outcomes: Outcomes, target: Target | None
) -> list[Estimate]:
    """Return the estimate of each observable under one inverse."""
    circuits, names = channel.circuits, channel.observables.names
    factors, monomials = channel.factors(inverse), channel.observables.monomials
    # The Haar inverse of a fidelity has a closed form, which is quicker than many terms.
    closed = names.index(FIDELITY) if inverse == "haar" and FIDELITY in names else None
    if closed is not None:
        factors = sparse.csr_array(factors * (np.arange(len(names)) != closed)[:, None])
        factors.eliminate_zeros()
        used = np.unique(factors.indices)
        factors, monomials = factors[:, used], [monomials[place] for place in used]
    partners = _partners(channel) if inverse == "calibrated" else np.zeros((0, 0))
    blocks = Scorer(monomials, circuits).blocks(outcomes)
    has_single_terms = (np.diff(factors.indptr) == 1).all() and factors.data.all()
    if has_single_terms and len(outcomes.bits) == len(circuits) and inverse != "calibrated":
        averages = counted_averages(blocks, factors)
    else:
        averages = averages_of(blocks, factors, partners)
    if closed is not None:
        assert target is not None
        snapshots = target.snapshots(replace(circuits, device=False), outcomes)
        averages.summary.table[closed] = dense_summary(snapshots[None]).table[0]
    case = target.case if target else Case(SHADOW, circuits.ensemble)
    estimates = rows.statistical_estimates(case, channel, inverse, averages.summary)
    if inverse == "calibrated":
        return rows.with_calibration_error(estimates, channel, averages, partners)
    return rows.with_haar_bias(estimates, channel) if inverse == "haar" else estimates


def _partners(channel: Channel) -> Floats:
    """Return [circuit, kind]: each circuit's error in the calibration, or 0 if it had no part."""
    assert channel.calibration is not None
    own, other, measured = channel.circuits, channel.calibration.circuits, channel.measured
    if own.seed != other.seed:
        return np.zeros((0, len(measured.means)))
    partners = np.zeros((len(own), len(measured.means)))
    _, here, there = np.intersect1d(own.numbers, other.numbers, return_indices=True)
    partners[here] = measured.draws[there] - measured.means
    return partners


def _most_telling(observables: Observables, n: int) -> list[Monomial]:
    """Return the monomials with those first that are measured most often: few factors or most."""
    weights = observables.weights
    order = np.argsort(np.minimum(weights, 2 * n - weights), kind="stable")
    return [observables.monomials[place] for place in order.tolist()]
