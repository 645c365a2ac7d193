"""Work out what `sigma` means for each column of a table."""

from collections.abc import Hashable, Mapping
from typing import Any

from streamfilter._inputs.sigmas import as_sigmas
from streamfilter._inputs.tables import Frame, Matrix, as_table
from streamfilter._jit.arrays import Floats
from streamfilter.frames.names import check_known, is_one_name


def sigma_names(table: Frame | Matrix, sigma: Any) -> list[Any]:
    """Return the columns that hold deviations."""
    parts = sigma.values() if isinstance(sigma, Mapping) else [sigma]
    names = [own for own in parts if _is_name(table, own)]
    for name in names:
        check_known(name, [*table.names, *table.levels], "sigma names", "a column")
    return names


def sigmas_of_table(table: Frame | Matrix, sigma: Any, chosen: list[Any]) -> dict[Hashable, Floats]:
    """Return the deviations of each chosen column that has any."""
    if isinstance(sigma, Mapping):
        for name in sigma.keys() - {None}:
            check_known(name, chosen, "sigma is for", "a column that is being denoised")
        given = {name: sigma.get(name, sigma.get(None)) for name in chosen}
        return {name: _checked(table, own) for name, own in given.items() if own is not None}
    if (others := as_table(sigma)) is None:
        return {} if sigma is None else dict.fromkeys(chosen, _checked(table, sigma))
    return {
        name: as_sigmas(others[own], len(table), f"sigma[{own!r}]")
        for name, own in _matched(table, others, chosen).items()
    }


def _is_name(table: Frame | Matrix, given: Any) -> bool:
    """A whole number is a name where the columns are numbered, and otherwise a deviation."""
    if given is None or isinstance(given, float) or not is_one_name(given, table.names):
        return False
    return isinstance(given, str) or given in table.names


def _checked(table: Frame | Matrix, given: Any) -> Floats:
    if _is_name(table, given):
        return as_sigmas(table[given], len(table), f"data[{given!r}]")
    return as_sigmas(given, len(table))


def _matched(table: Frame | Matrix, sigmas: Frame | Matrix, chosen: list[Any]) -> dict[Any, Any]:
    """Return which column of a table of deviations serves each chosen one: by name, or by place."""
    if isinstance(sigmas, Frame) and set(chosen) <= set(sigmas.names):
        return dict(zip(chosen, chosen, strict=True))
    for names in (table.names, chosen):
        if len(names) == len(sigmas.names):
            places = dict(zip(names, sigmas.names, strict=True))
            return {name: places[name] for name in chosen}
    raise ValueError(f"sigma has {len(sigmas.names)} columns, but {len(chosen)} are being denoised")
