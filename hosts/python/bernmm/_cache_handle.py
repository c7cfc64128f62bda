"""A wrapper of the library's `bernmm_cache`, shared by `Cache` and by the takeover."""

from __future__ import annotations

import ctypes
from collections.abc import Callable

from . import _abi
from ._abi import Bytes, Options, Relay, dll
from ._call import Call

# Up to this index, the cache computes a block in a few milliseconds, so a call needs no helper thread.
_SHORT_BLOCKS = 6000

# With these options a call cancels any computation at once, so it returns only what the cache holds already.
_CANCELLED = Relay(is_cancelled=True)
_WITHOUT_COMPUTING = ctypes.byref(
    Options(
        ctypes.sizeof(Options), 1, 0, _abi.FLAG_NO_JUMPS, _abi.PROGRESS, None, ctypes.addressof(_CANCELLED)
    )
)


class CacheHandle:
    """Owns a `bernmm_cache`. Each call holds a reference to the handle, so the cache outlives its calls."""

    def __init__(self) -> None:
        self._as_parameter_ = ctypes.c_void_p(dll.bernmm_cache_new(_abi.NO_JUMPS))
        # The globals of the module may be gone when the interpreter exits.
        self._free = dll.bernmm_cache_free

    def __del__(self) -> None:
        self._free(self._as_parameter_)

    def stored(self, function: Callable[..., int], k: int) -> tuple[int, int] | None:
        """Returns (numerator, denominator) at an index 0 <= k < 2^31, or None if that needs computing.

        `function` is `bernmm_cache_bk_bytes` or `bernmm_cache_ek_bytes`.
        """
        result = ctypes.c_void_p()
        if function(self._as_parameter_, ctypes.byref(result), ctypes.c_int64(k), _WITHOUT_COMPUTING):
            return None
        return Bytes.from_address(result.value or 0).ratio()

    def computed(self, function: Callable[..., int], k: int, call: Call) -> tuple[int, int]:
        """Returns (numerator, denominator) at index k. `call` runs `function`, which may compute a block."""
        result = ctypes.c_void_p()
        call.is_short = k <= _SHORT_BLOCKS
        call.run(function, self, ctypes.byref(result), _abi.long(k))
        return Bytes.from_address(result.value or 0).ratio()
