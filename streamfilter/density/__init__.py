"""Gamma-kernel estimates of a density on [0, ∞)^d and of its derivatives, from dependent data.

After L. A. Markovich, "Nonparametric estimation of multivariate density and its derivative by
dependent data using gamma kernels", arXiv 1410.2507, which is "the paper" in these modules.
"""

from streamfilter.density import asymptotics, bandwidths
from streamfilter.density.asymptotics import Mixing
from streamfilter.density.bandwidths import rule_of_thumb
from streamfilter.density.kde import GammaKDE
from streamfilter.density.references import LadderGamma, McKay, ProductGamma, Reference
from streamfilter.density.tables import lag_vectors

__all__ = [
    "RULES",
    "GammaKDE",
    "LadderGamma",
    "McKay",
    "Mixing",
    "ProductGamma",
    "Reference",
    "asymptotics",
    "lag_vectors",
    "rule_of_thumb",
]

#: The names of the bandwidth rules, which `~streamfilter.GammaKDE` describes.
RULES = bandwidths.RULES
