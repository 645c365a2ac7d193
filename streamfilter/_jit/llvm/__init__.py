"""Turn `compiled` functions into LLVM's code, straight from their syntax trees.

They use a small part of Python, in which each type follows from the arguments. Numba's compiler is
made for far more, and takes several times as long over the filter.
"""
