"""The key of an entry point's cache: a hash of all the source that it can reach."""

import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^ *from streamfilter([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def source_digest(path: Path) -> str:
    """Hash a module and every module of this package that it imports, directly or not."""
    sources: dict[Path, str] = {}
    waiting = [path]
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_text(encoding="utf-8")
        for module, names in _OWN_IMPORT.findall(sources[path]):
            base = _PACKAGE.joinpath(*module.split("."))
            waiting.append(base.with_suffix(".py"))
            waiting.extend(base / f"{name}.py" for name in re.findall(r"\w+", names))
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:16]
