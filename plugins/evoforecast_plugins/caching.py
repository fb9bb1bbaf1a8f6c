"""A disk cache for compiled code that is never stale, and whose failure costs only time.

numba's own watches only the kernel's file, though other files are inlined; it trusts whatever file
its index names; and it raises on a full disk or a damaged index. All use of its cache is here.
"""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize


def attach_cache(compiled: Any, function: Callable[..., Any], stamp: str | None) -> None:
    """Give a numba dispatcher or callback a cache, if there is a stamp and a folder for it."""
    if stamp is not None:
        with contextlib.suppress(Exception):
            compiled._cache = _Cache(function, stamp)


def source_stamp(module: str) -> str | None:
    """Return a hash of a module and of what it imports from its package, or None without source.

    Call it on import: later, the files may be newer than the code that is running.
    """
    digests: dict[str, str] = {}
    # How a kernel is compiled and stored counts too.
    waiting = [module, f"{__package__}.compiling"]
    try:
        while waiting:
            if (name := waiting.pop()) not in digests:
                path = Path(str(sys.modules[name].__file__))
                status = path.stat()
                digests[name], imported = _scan(name, path, status.st_mtime_ns, status.st_size)
                waiting += imported
    except (AttributeError, KeyError, OSError, SyntaxError, ValueError):
        return None
    return hashlib.sha256(repr((numba.__version__, sorted(digests.items()))).encode()).hexdigest()


@functools.cache
def _scan(module: str, path: Path, modified: int, size: int) -> tuple[str, tuple[str, ...]]:
    """Return the hash of one version of a file, and the modules of its package that it imports."""
    source, package = path.read_bytes(), module.partition(".")[0]
    imported = _imports(ast.parse(source), sys.modules[module].__package__)
    own = tuple(name for name in imported if name.partition(".")[0] == package)
    return hashlib.sha256(source).hexdigest(), own


def _imports(tree: ast.Module, package: str | None) -> Iterator[str]:
    for statement in tree.body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            base = importlib.util.resolve_name(relative, package)
            for alias in statement.names:
                yield name if (name := f"{base}.{alias.name}") in sys.modules else base


class _CheckedFiles(caching.IndexDataCacheFile):
    """Seals each entry with its stamp, its key and a checksum.

    The index is written first, so after a failed or a concurrent write it can name a file that
    holds the code of an older version, or for another CPU.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = serialize.dumps((key, data))
        super().save(key, (self._seal(entry), entry))

    def load(self, key: Any) -> Any:
        seal, entry = super().load(key) or (None, b"")
        if seal != self._seal(entry):
            return None
        stored_key, data = pickle.loads(entry)
        return data if stored_key == key else None

    def _seal(self, entry: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp.encode() + entry).digest()

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Damaged, or it names a class that is gone. The next save replaces it.
            return {}


class _Cache(caching.FunctionCache):
    """Treats every failure as a miss."""

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)
