"""The experiments of Zhang, Guo and Chang, "Randomized Spectral Clustering in Large-Scale Stochastic Block Models"."""

from rsbench.paper.experiments import run_experiments
from rsbench.paper.page import write_reproduction
from rsbench.paper.settings import Settings

__all__ = ["Settings", "run_experiments", "write_reproduction"]
