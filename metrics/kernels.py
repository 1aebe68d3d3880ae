"""The one way to compile a hot loop.

Numba renews a cached kernel only when the kernel's own file changes. After editing a kernel that kernels in
other files call, delete the `*.nbi` files under `__pycache__`.
"""

import getpass
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Reordering lets sums use SIMD. The flags that assume away NaN and infinity stay off.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, fastmath: bool = False, inline: bool = False) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, *, fastmath: bool = False, inline: bool = False) -> F | Callable[[F], F]:
    """Compile on first call, release the GIL, and keep the machine code on disk. Division follows NumPy's rules.

    `fastmath` allows reordered arithmetic, whose last bits may differ between processors. `inline` is for small
    functions that other kernels call in their inner loops.
    """
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": _FAST_MATH if fastmath else False,
        "forceinline": inline,
    }

    def compile_(plain: F) -> F:
        compiled = numba.njit(**options)(plain)  # type: ignore[call-overload]
        if compiled is not plain:  # NUMBA_DISABLE_JIT hands the function back
            _enable_caching(compiled)
        return cast(F, compiled)

    return compile_ if function is None else compile_(function)


def _enable_caching(compiled: Any) -> None:
    """Numba tries the source's folder, then the user's cache. A service account may be able to write to neither."""
    try:
        compiled.enable_caching()
    except RuntimeError:
        if folder := _private_temporary_folder():
            numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
            compiled.enable_caching()


def _private_temporary_folder() -> Path | None:
    """The cache holds code, so a folder that anybody else can write to will not do."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    try:
        folder = Path(tempfile.gettempdir()) / f"midgrey-kernels-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    shared = isinstance(user, int) and (status.st_uid != user or status.st_mode & 0o022)
    return folder if stat.S_ISDIR(status.st_mode) and not shared else None
