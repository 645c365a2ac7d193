"""Run one part of a filter as the machine code that the filter itself would call."""

from streamfilter._jit.compiling import uncached


def machine_code(callee):
    entry = uncached(lambda arguments: callee(*arguments))
    return lambda *arguments: entry(arguments)
