"""The running time of the Clifford kernels, in seconds on one core with AVX-512.

The model sets the sizes of batches and the forecast of a run, and changes no draw. To refit it,
run `python -m benchmarks clifford_costs` on an idle machine. That prints measured over modelled
time for cases in which different terms dominate; scale each case's terms by its ratio.
Stores with different batch sizes cannot be merged, so raise the sampler's `version` with a refit.
"""

# Any protocol: the Python work and the arrays of one point.
POINT_SECONDS = 1e-8
POINT_BYTES = 3e5

# The global protocol. A step decides whether to apply the dopant, and then picks and adds rows.
STEP_SECONDS = 2e-9
PICK_FOUR_SECONDS = 6e-9
PICK_ROW_SECONDS = 5e-9
MASK_BIT_SECONDS = 1e-9
ROW_WORD_SECONDS = 1.5e-10
SHUFFLE_ROW_SECONDS = 2e-9

# Other protocols, for each circuit of a group.
DOPANT_SECONDS = 2e-8
DOPANT_WORD_SECONDS = 1e-9
BRICKWORK_QUBIT_SECONDS = 1e-9
PATCH_QUBIT_SECONDS = 8e-9
RESET_WORD_SECONDS = 2e-10

# Testing a signed stabilizer against a Pauli string, or multiplying one word of two.
SIGNED_ROW_SECONDS = 2e-9

# Handing a state to a property: once, and for each word of its bit matrix.
OUTPUT_SECONDS, OUTPUT_WORD_SECONDS = 2e-6, 4e-9

_RANK_CALL_SECONDS = 1e-7
_RANK_ROW_SECONDS = 8e-9
_RANK_COPY_SECONDS = 1.2e-9
_RANK_XOR_SECONDS = 1.5e-11


def rank_seconds(height: float, columns: float) -> float:
    """Return the time to fill a matrix and find its rank: each pivot is added to each row."""
    pivots, words = min(height, columns), columns / 64
    filling = _RANK_CALL_SECONDS + _RANK_ROW_SECONDS * height + _RANK_COPY_SECONDS * height * words
    return filling + _RANK_XOR_SECONDS * height * pivots * (1 + words)
