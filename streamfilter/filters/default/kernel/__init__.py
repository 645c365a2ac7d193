"""The paper's idea: kernel views of the past, the noise, and a blend by Stein's identity."""
