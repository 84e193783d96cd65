from tests.theory.lattice.oracle import *  # noqa: F403
