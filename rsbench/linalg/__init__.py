"""The operator that solvers multiply by, its kernels, and orthonormalisation."""
