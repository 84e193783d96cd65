"""A slow oracle for group U, built from fermion operators on the states of one sector."""

import itertools

import numpy as np
from scipy.stats import unitary_group

from dmg_dist.job import load_job
from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch.prediction import predict_case


def answer(**keys):
    """Return the one row that theory gives."""
    ((case, points),) = load_job(None, keys).cases()
    (found,) = predict_case(case, points, memory=2.0**31)
    return flatten(found)


def random_gate(width, seed):
    """Return a random gate that conserves the particle number."""
    counts, rng = np.bitwise_count(np.arange(2**width)), np.random.default_rng(seed)
    gate = np.diag(np.exp(6j * rng.random(2**width)))
    for count in range(1, width):
        own = np.flatnonzero(counts == count)
        gate[np.ix_(own, own)] = unitary_group.rvs(len(own), random_state=rng)
    return gate


class DenseSector:
    def __init__(self, n, particles):
        self.n, self.filled = n, list(itertools.combinations(range(n), particles))
        self.states = np.array([sum(1 << (n - 1 - mode) for mode in own) for own in self.filled])
        self.size = len(self.states)

    def rotation(self, orbitals):
        """Return the Slater determinants of a unitary on all modes."""
        index = np.array(self.filled)
        return np.linalg.det(orbitals[index[:, None, :, None], index[None, :, None, :]])

    def gate(self, matrix, modes):
        """Return a gate on any modes, which a permutation of the orbitals brings to the front."""
        whole = np.kron(matrix, np.eye(2 ** (self.n - len(modes))))[
            np.ix_(self.states, self.states)
        ]
        order = [*modes, *(mode for mode in range(self.n) if mode not in modes)]
        moved = self.rotation(np.eye(self.n)[order])
        return moved.T @ whole @ moved

    def hops(self, modes):
        """Return c_i^dagger c_j for all pairs of these modes. A determinant is linear in them."""
        unit = np.eye(self.n)
        return {
            (i, j): self.rotation(unit + np.outer(unit[i], unit[j])) - np.eye(self.size)
            for i in modes
            for j in modes
        }

    def purity(self, two_copies, cut):
        inside, outside = np.divmod(self.states, 2 ** (self.n - cut))
        a, b = inside[:, None] == inside, outside[:, None] == outside
        return np.einsum("wxyz,wz,xy,wy,xz->", two_copies.reshape([self.size] * 4), a, a, b, b).real

    def state_means(self, two_copies):
        """Return the quantities of a two-copy state, by their name and cut."""
        tensor, hops = two_copies.reshape([self.size] * 4), self.hops(range(self.n))
        squares = sum(np.einsum("wxyz,yw,xz->", tensor, hop, hop) for hop in hops.values())
        return {
            ("state", None): np.vdot(two_copies, two_copies).real,
            ("participation", None): np.einsum("xxxx->", tensor).real,
            ("antiflatness", None): 4 * (len(self.filled[0]) - squares.real),
            **{("purity", cut): self.purity(two_copies, cut) for cut in range(1, self.n)},
        }

    def global_means(self, matrix, t, chance=1.0, symmetrised=False):
        """Return the quantities of a global circuit, from the eigenspaces of U(n)'s Casimir."""
        casimir = sum(np.kron(hop, hop.T) for hop in self.hops(range(self.n)).values())
        values, vectors = np.linalg.eigh(casimir)
        spaces = [vectors[:, values.round() == value] for value in np.unique(values.round())[::-1]]
        sizes = np.array([space.shape[1] for space in spaces])
        gate = self.gate(matrix, range(len(matrix).bit_length() - 1))
        both = np.kron(gate, gate)
        flow = np.array([[np.linalg.norm(b.T @ both @ a) ** 2 for b in spaces] for a in spaces])
        flow = chance * ((flow + flow.T) / 2 if symmetrised else flow) + (1 - chance) * np.diag(
            sizes
        )
        step = flow / np.sqrt(np.outer(sizes, sizes))
        weights = np.linalg.matrix_power(flow / sizes[:, None], t)[0] / sizes
        two_copies = sum(w * space @ space.T for w, space in zip(weights, spaces, strict=True))
        return self.state_means(two_copies) | {
            ("unitary", None): (np.linalg.matrix_power(step, t) ** 2).sum(),
            ("gap", None): 1 - np.sort(abs(np.linalg.eigvals(step)))[-3],
            ("trace_distance", None): sizes[::2] @ abs(weights[::2] - 1 / sizes[::2].sum()) / 2,
        }
