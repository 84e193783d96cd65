from tests.theory.lattice.test_exact import solved  # noqa: F401
