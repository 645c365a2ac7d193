"""Denoise each key of a Spark DataFrame, batch or streaming. It needs the `spark` extra."""

from streamfilter._inputs.extras import require

require("pyspark.sql", "spark")
require("pandas", "spark")

from streamfilter.spark.denoising import denoise  # noqa: E402

__all__ = ["denoise"]
