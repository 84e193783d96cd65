"""The constants of the two-copy cost model, which decides what is refused or skipped as too dear.

Seconds are for one core. Each constant multiplies a count of work, named in its comment, in a
`*_cost` function beside the method that it describes. To refit one, time a prediction that its
term dominates (`python -m benchmarks theory` times large ones), and divide by that count. Bytes
follow from the arrays that each method holds, and can be checked with tracemalloc.
"""

from dmg_dist.records.cost import Cost

# One row of a distribution, from its record to the output.
ROW = Cost(seconds=3e-5, bytes=1500.0)

# Evolving functions (evolution.py). An entry is the value of one function at one site.
# Reading off the functions at one depth: once, and for each entry.
READ_SECONDS, READ_ENTRY_SECONDS = 3e-4, 2e-7
# One multiply-add in the dense powers of a chain.
DENSE_PRODUCT_SECONDS = 1e-10
# One banded step, for each site of reach: once, and for each entry.
STEP_SECONDS, STEP_ENTRY_SECONDS = 8e-6, 6e-9
# Working arrays: for each entry, and for each entry and site of reach.
ENTRY_BYTES, BAND_ENTRY_BYTES = 200.0, 40
# A chain that seldom moves takes this many products for each expected jump, and for each stop.
PRODUCTS_PER_JUMP, PRODUCTS_PER_STOP = 2.5, 60

# Counting an input state (block_counts.py, input_counts.py).
# For each Pauli string of a dense block, and each stabilizer of a small block.
DENSE_STRING_SECONDS, LISTED_STRING_SECONDS = 4e-8, 4e-9
# Sweeping a large stabilizer block: for each partial product, and each byte of its counts.
PATTERN_SECONDS, INTEGER_BYTE_SECONDS = 6e-7, 2e-9
# One term in the product of two blocks' polynomials.
CONVOLUTION_SECONDS = 1e-8

# Finding eigenvalues (spectrum.py).
# Building the bands: once, for each site and reach^2, and bytes for each site and reach.
BUILD_SECONDS, BUILD_SITE_SECONDS, BUILD_SITE_BYTES = 1e-3, 3e-7, 150.0
# A few levels, for each site and level: by bisection if tridiagonal, and otherwise by Arnoldi's
# method, which also keeps each level orthogonal to every other.
BISECTION_SECONDS, ARNOLDI_SECONDS, ORTHOGONALISING_SECONDS = 6e-7, 2e-6, 3e-8
ARNOLDI_BYTES = 40.0
# All levels: of a symmetric band for each reach * sites^2, of a dense matrix for each sites^3.
BANDED_SPECTRUM_SECONDS, DENSE_SPECTRUM_SECONDS = 2.5e-8, 1.5e-9
DENSE_SPECTRUM_BYTES = 32.0

# The unitary frame potential (unitary.py).
# Sparse products: for each entry of the band, step and site of reach; bytes for each entry.
SPARSE_PRODUCT_SECONDS, SPARSE_ENTRY_BYTES = 1e-8, 30.0
# Summing lambda^(2t) at one depth: once, and for each level.
SUM_SECONDS, SUM_LEVEL_SECONDS = 3e-5, 2e-8
# Squaring on a window of sites: for each multiply-add, and bytes for each entry of the matrix.
WINDOW_PRODUCT_SECONDS, WINDOW_ENTRY_BYTES = 8e-11, 40.0
# Choosing that window at one depth: once, and for each site of the chain.
WINDOW_SECONDS, WINDOW_SITE_SECONDS, WINDOW_SITE_BYTES = 1e-3, 1e-6, 500.0


def all_blocks(one_block: Cost) -> Cost:
    """Return the cost of the three distinct blocks, which are solved one after another."""
    return Cost(3 * one_block.seconds, 2 * one_block.bytes)
