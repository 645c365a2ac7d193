"""The saved format: a JSON header and plain arrays, under a version and a checksum.

    magic (8 bytes) | version (u32) | header size (u32) | body size (u64) | header | body | SHA-256

Numbers are little-endian. The header lists the name, type and shape of each array in the body.
It is compressed with zlib, unless it begins with a brace.
"""

import hashlib
import json
import math
import os
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.records import Scratch, Unbounded, named_fields
from streamfilter._state.atomic_files import atomic_write

FORMAT_VERSION = 3

_MAGIC = b"\x89SFILT\r\n"
_PREFIX = struct.Struct("<8sIIQ")
_CHECKSUM_SIZE = hashlib.sha256().digest_size
# A longer header is left as it is, so that no small file can claim much memory.
_LONGEST_COMPRESSED = 2**16
_ARRAY_TYPES = ("<f8", "<f4", "<i8", "|b1", "|u1")
_HEADER_ERRORS = (
    *(LookupError, TypeError, AttributeError, RecursionError),
    *(json.JSONDecodeError, UnicodeDecodeError, zlib.error),
)


@dataclass(frozen=True)
class Snapshot:
    """All that an object needs to go on: its kind, settings that JSON can hold, and arrays."""

    kind: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]
    #: The format that it was read from.
    version: int = FORMAT_VERSION

    def with_arrays(self, arrays: Mapping[str, NDArray[Any]]) -> "Snapshot":
        """Return the same snapshot with other arrays, as a migration makes them."""
        return replace(self, arrays=arrays)

    def copy_into(self, targets: Mapping[str, NDArray[Any]]) -> None:
        """Fill each target from the array of its name. The two sets must match exactly."""
        if _describe(self.arrays) != _describe(targets):
            raise ValueError("the saved state is damaged: its arrays do not fit its settings")
        for name, target in targets.items():
            target[...] = self.arrays[name]


class Saveable(ABC):
    """A filter or a bank."""

    @abstractmethod
    def to_bytes(self) -> bytes:
        """Return the whole state, for `~streamfilter.from_bytes`.

        Returns
        -------
        bytes
            The options and all that was learned, in the format that `save` writes.

        Examples
        --------
        >>> import streamfilter as sf
        >>> sf.from_bytes(sf.Filter(window=256).to_bytes()).options["window"]
        256
        """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state to a file, for `~streamfilter.load`.

        Parameters
        ----------
        path : str or path
            The file. If saving fails, an earlier file of that name stays whole.

        Examples
        --------
        >>> import streamfilter as sf
        >>> f = sf.Filter()
        >>> f.update(20.5)
        20.5
        >>> f.save("tank.state")
        >>> sf.load("tank.state").estimate.value
        20.5
        """
        with atomic_write(path) as file:
            file.write(self.to_bytes())


def encode(snapshot: Snapshot) -> bytes:
    """Return the bytes of a snapshot."""
    contents = {
        "kind": snapshot.kind,
        "settings": snapshot.settings,
        "arrays": _describe(snapshot.arrays),
    }
    header = json.dumps(contents, separators=(",", ":"), allow_nan=False).encode()
    header = zlib.compress(header, level=1) if len(header) < _LONGEST_COMPRESSED else header
    body = [np.ravel(array).view(np.uint8).data for array in snapshot.arrays.values()]
    prefix = _PREFIX.pack(_MAGIC, FORMAT_VERSION, len(header), sum(map(len, body)))
    checksum = hashlib.sha256(prefix + header)
    for part in body:
        checksum.update(part)
    return b"".join([prefix, header, *body, checksum.digest()])


def decode(data: bytes | bytearray | memoryview) -> Snapshot:
    """Return the snapshot in `data`. Its arrays are views of `data`, so none is allocated."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"data must be bytes, not {type(data).__name__}: use load() for a file")
    view = memoryview(data).cast("B")
    header_end = _check_prefix(bytes(view[: _PREFIX.size]), len(view))
    if hashlib.sha256(view[:-_CHECKSUM_SIZE]).digest() != view[-_CHECKSUM_SIZE:]:
        raise ValueError("the saved state is damaged: its checksum does not match")
    with reporting_damage():
        header = json.loads(_expanded(bytes(view[_PREFIX.size : header_end])))
        arrays = _view_arrays(header["arrays"], view[header_end:-_CHECKSUM_SIZE])
        version = _PREFIX.unpack_from(view)[1]
        return Snapshot(str(header["kind"]), dict(header["settings"]), arrays, version)


def read_file(path: str | os.PathLike[str]) -> bytes:
    """Return a state file's bytes. A foreign file is refused on its first few."""
    with Path(path).open("rb") as file:
        prefix = file.read(_PREFIX.size)
        _check_prefix(prefix, os.fstat(file.fileno()).st_size)
        file.seek(0)
        return file.read()


def check_numbers(buffers: Mapping[str, NDArray[Any]]) -> None:
    """Raise ValueError for a negative count, or a NaN or an infinity where none can be."""
    for prefix, buffer in buffers.items():
        fields = named_fields(buffer, f"{prefix}.", without=(Scratch, Unbounded))
        for name, array in fields if buffer.dtype.names else [(prefix, buffer)]:
            if not (np.isfinite(array) if array.dtype.kind == "f" else array >= 0).all():
                raise ValueError(f"the saved state is damaged: {name} holds an impossible number")


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn the errors that a malformed header causes into a ValueError that says so."""
    try:
        yield
    except _HEADER_ERRORS as error:
        raise ValueError(f"the saved state is damaged: its header is wrong ({error!r})") from None


def _expanded(header: bytes) -> bytes:
    if header.startswith(b"{"):
        return header
    return zlib.decompressobj().decompress(header, _LONGEST_COMPRESSED)


def _describe(arrays: Mapping[str, NDArray[Any]]) -> dict[str, list[Any]]:
    return {name: [array.dtype.str, *array.shape] for name, array in arrays.items()}


def _check_prefix(prefix: bytes, size: int) -> int:
    """Check what needs only the first bytes and the total size. Return where the header ends."""
    if not prefix:
        raise ValueError("the saved state is empty")
    if not _MAGIC.startswith(prefix[: len(_MAGIC)]):
        raise ValueError("this is not a saved streamfilter state")
    if len(prefix) < _PREFIX.size:
        raise ValueError(f"the saved state is cut short, at {size} bytes")
    _, version, header_size, body_size = _PREFIX.unpack(prefix)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the saved state has format version {version}, newer than this streamfilter's "
            f"{FORMAT_VERSION}: upgrade streamfilter"
        )
    expected = _PREFIX.size + header_size + body_size + _CHECKSUM_SIZE
    if size < expected:
        raise ValueError(f"the saved state is cut short, at {size:,} of {expected:,} bytes")
    if size > expected or version < 1:
        raise ValueError("the saved state is damaged: its size or its version is wrong")
    return int(_PREFIX.size + header_size)


def _view_arrays(listing: Mapping[str, list[Any]], body: memoryview) -> dict[str, NDArray[Any]]:
    arrays, start = {}, 0
    for name, (dtype, *shape) in listing.items():
        if dtype not in _ARRAY_TYPES or not all(type(n) is int and n >= 0 for n in shape):
            raise ValueError(f"the saved state is damaged: array {name!r} has a bad type or shape")
        end = start + math.prod(shape) * np.dtype(dtype).itemsize
        if end > len(body):
            raise ValueError(f"the saved state is damaged: array {name!r} runs past its end")
        arrays[name] = np.frombuffer(body[start:end], dtype).reshape(shape)
        start = end
    return arrays
