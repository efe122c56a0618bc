"""Compile kernels with Numba, and keep them on disk for the next process.

Numba's own cache notices a change to a kernel's file, but not to a function that the kernel calls
in another one. So the cache is in a folder named after the text of every file that has a kernel.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from stride._version import __version__
from stride.errors import log

_P = ParamSpec("_P")
_R = TypeVar("_R")
_PACKAGE = Path(__file__).parents[1]

# Files with no kernel whose options or constants end up in compiled code all the same.
_COMPILED_IN = ("jit", "lanes", "memory", "pools", "health", "conduct")

# Kernels never allocate, so they do without reference counts, which cost more than the work itself
# wherever a loop hands arrays to another function.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function that Python calls. It releases the GIL, and cannot make new arrays."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder():
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
        _load_without_compiler(compiled)
        _save_safely(compiled)
    return cast("Callable[_P, _R]", compiled)


def inline(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function that only kernels call. Calling it from Python crashes the process."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast("Callable[_P, _R]", compiled)


def _load_without_compiler(compiled: Any) -> None:
    """Skip the import of all that Numba can compile, which it does even to load from its cache.

    That takes a quarter of a short run. It is only needed by code that allocates, and compiling
    does it anyway. With a Numba whose cache is laid out otherwise, this does nothing.
    """
    cache = getattr(compiled, "_cache", None)
    load = getattr(cache, "_load_overload", None)
    if cache and load:

        def load_overload(signature: Any, context: Any) -> Any:
            try:
                return load(signature, context)
            except Exception:  # a file cut short fails in many ways, and compiling mends them all
                with contextlib.suppress(OSError):
                    cache.flush()
                return None

        cache.load_overload = load_overload


def _save_safely(compiled: Any) -> None:
    """Go on if the disk is full, and give each variant of a kernel a file name of its own.

    Numba numbers the files, so two processes that compile at once, for other types or processors,
    could both take number 1 and leave the index pointing at the other's code.
    """
    cache, save = compiled._cache, compiled._cache.save_overload
    files = getattr(cache, "_cache_file", None)
    numbered = getattr(files, "_data_name_pattern", None)

    def save_overload(signature: Any, result: Any) -> None:
        if files and numbered:
            variant = repr((signature, result.codegen.magic_tuple())).encode()
            files._data_name_pattern = f"{hashlib.sha256(variant).hexdigest()[:8]}-{numbered}"
        try:
            save(signature, result)
        except OSError as failure:
            _say_not_kept(failure.strerror)

    cache.save_overload = save_overload


@functools.cache
def _say_not_kept(cause: str | None) -> None:
    text = "Compiled code cannot be kept in %s: %s. Make room, or set STRIDE_CACHE_DIR."
    log.warning(text, _cache_folder(), cause)


@functools.cache
def _cache_folder() -> Path | None:
    """Find a place to write: the user's choice, their cache, or else inside the package."""
    if numba.config.DISABLE_JIT:
        return None
    chosen = os.environ.get("STRIDE_CACHE_DIR") or numba.config.CACHE_DIR
    name = f"kernels-{__version__}-{_kernels_digest()}"
    for root in (chosen, platformdirs.user_cache_dir("stride"), _PACKAGE / "__pycache__"):
        if root and _can_write(folder := Path(root, name)):
            return folder
    return None


def _kernels_digest() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {bool(numba.config.BOUNDSCHECK)}".encode())
    for package in ("compute", "model", "engine", "synthesis", "formats", "study"):
        for path in sorted((_PACKAGE / package).rglob("*.py")):
            text = path.read_bytes()
            if b"stride.compute.jit" in text or path.stem in _COMPILED_IN:
                digest.update(text)
    return digest.hexdigest()[:16]


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once, when the first of our kernels is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        if self.given or not started.data["dispatcher"].py_func.__module__.startswith("stride."):
            return
        self.given = True
        if _cache_folder():
            log.warning("Compiling what this run needs, which is done only once on a computer.")
        else:
            log.warning(
                "Compiling for this computer, as every run will until there is a folder to keep "
                "the result in. Set STRIDE_CACHE_DIR to one that you can write to."
            )

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _CompileNotice())
