"""The dopants that a job can ask for by name, some of them with angles: "fsim(pi/2, pi/6)"."""

import inspect
import math
import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.errors import InputError
from dmg_dist.inputs.precision import angle_precision
from dmg_dist.inputs.values import parse_angle, tidy

# A label shows an angle as a fraction of pi, if it is one with a denominator up to this.
_LARGEST_DENOMINATOR = 64
# The form with a colon needs no quotes in a shell.
_WITH_ANGLES = re.compile(r"([a-z][a-z_ -]*?) *(?:\((.*)\)|:(.*))?")


def zz(theta: float = math.pi / 4) -> Dopant:
    """Return the dopant exp(i theta ZZ) of Eq. (88). At pi/4 it is SWAP up to matchgates."""
    entries = _entries(np.diag(np.exp(1j * theta * np.array([1, -1, -1, 1]))))
    return Dopant("zz", entries, theta, precision=angle_precision(theta))


def cphase(phi: float) -> Dopant:
    """Return the controlled phase diag(1, 1, 1, exp(i phi)), which at phi = pi is CZ."""
    return _named("cphase", np.diag([1, 1, 1, np.exp(1j * phi)]), phi)


def fsim(theta: float, phi: float) -> Dopant:
    """Return exp(-i theta (XX + YY) / 2) times cphase(-phi), with the signs of Cirq's FSimGate."""
    matrix = np.diag([1, math.cos(theta), math.cos(theta), np.exp(-1j * phi)])
    matrix[1, 2] = matrix[2, 1] = -1j * math.sin(theta)
    return _named("fsim", matrix, theta, phi)


def double_excitation(phi: float = math.pi / 2) -> Dopant:
    """Return the rotation of |0011> to cos(phi/2) |0011> + sin(phi/2) |1100>, as in PennyLane."""
    matrix, pair = np.eye(16), [0b0011, 0b1100]
    cosine, sine = math.cos(phi / 2), math.sin(phi / 2)
    matrix[np.ix_(pair, pair)] = [[cosine, -sine], [sine, cosine]]
    return _named("double_excitation", matrix, phi)


NAMED_DOPANTS: dict[str, Callable[..., Dopant]] = {
    "zz": zz,
    "swap": lambda: _named("swap", np.eye(4)[[0, 2, 1, 3]]),
    "cz": lambda: _named("cz", np.diag([1, 1, 1, -1])),
    "ccz": lambda: _named("ccz", np.diag([1, 1, 1, 1, 1, 1, 1, -1])),
    "cphase": cphase,
    "fsim": fsim,
    "double_excitation": double_excitation,
}


def named_dopant(text: str, key: str = "dopant") -> Dopant | None:
    """Return the gate that text such as "cz", "cphase(pi/3)" or "fsim:0.3,0.7" names, or None."""
    written = _WITH_ANGLES.fullmatch(tidy(text)[:200])
    if not written or (name := re.sub("[ -]", "_", written[1])) not in NAMED_DOPANTS:
        return None
    listed = written[2] or written[3]
    angles = [parse_angle(angle, key) for angle in re.split("[,;:]", listed)] if listed else []
    signature = inspect.signature(NAMED_DOPANTS[name])
    try:
        signature.bind(*angles)
    except TypeError:
        wanted = list(signature.parameters)
        example = ",".join(["pi/2", "pi/6"][: len(wanted)])
        form = f'its angles in its name, as {name}({", ".join(wanted)}). Write "{name}({example})"'
        raise InputError(
            f"{key}: {name} takes {form if wanted else f'no angle. Write {name}'}."
        ) from None
    return NAMED_DOPANTS[name](*angles)


def name_with_theta(name: str, theta: float | None) -> str:
    """Return "zz(0.3)" for the gate zz, whose label lacks its angle; any other label as it is."""
    return name if theta is None else f"{name}({_angle_label(theta)})"


def _named(name: str, matrix: ArrayLike, *angles: float) -> Dopant:
    label = f"{name}({','.join(map(_angle_label, angles))})" if angles else name
    return Dopant(label, _entries(matrix), precision=sum(map(angle_precision, angles)))


def _entries(matrix: ArrayLike) -> bytes:
    return np.asarray(matrix, dtype="<c16").tobytes()


def _angle_label(angle: float) -> str:
    """Write an angle so that it reads back as itself."""
    ratio = Fraction(angle / math.pi).limit_denominator(_LARGEST_DENOMINATOR)
    if not ratio or ratio.numerator * math.pi / ratio.denominator != angle:
        return repr(angle + 0.0).removesuffix(".0")
    factor = {1: "", -1: "-"}.get(ratio.numerator, str(ratio.numerator))
    return f"{factor}pi/{ratio.denominator}".removesuffix("/1")
