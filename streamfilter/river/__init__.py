"""The filter as a river transformer, and as a river statistic."""

from streamfilter.river.denoiser import Denoiser
from streamfilter.river.samples import Batch, Sample
from streamfilter.river.statistic import DenoisedValue

__all__ = ["DenoisedValue", "Denoiser"]

# The pickles of earlier releases use these names.
_Batch, _Sample = Batch, Sample
