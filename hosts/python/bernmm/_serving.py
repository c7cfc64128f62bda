"""The calls of the library that the takeover's patches share.

To serve a call is to answer it with bernmm in place of the host's own function. A call from Python costs
about 8 µs, so each patch serves only from the size at which the host takes longer. If the library refuses
or fails, these functions return None, and the patch falls back on the host.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

from ._abi import dll
from ._cache_handle import CacheHandle
from ._call import SHORT_K, Call
from ._takeover import State, trace

T = TypeVar("T")

MAX_K = 10**9
MAX_LONG = 2**63 - 1


def attempt(subject: str, call: Call, work: Callable[[], T]) -> T | None:
    """Returns `work()`, which runs `call`, or None if the library fails. `subject` names it in the trace.

    Other exceptions, such as one from a signal handler, propagate.
    """
    try:
        value = work()
    except Exception as error:
        if error is not call.error:
            raise
        trace(f"could not serve {subject}: {str(error).removeprefix('bernmm: ')}")
        return None
    trace(f"served {subject}")
    return value


def exact_ratio(function: str, k: int, threads: int, letter: str = "B") -> tuple[int, int] | None:
    """Returns (numerator, denominator) of B_k, or of E_k if `letter` is "E". `function` labels the trace.

    Returns None if k is odd or too large, or the library fails. Odd k are left to the host, which answers
    them at once and has its own sign for B_1.
    """
    if k % 2 or k > MAX_K:
        return None
    compute = dll.bernmm_ek_bytes if letter == "E" else dll.bernmm_bk_bytes
    call = Call(threads, is_short=k <= SHORT_K)
    return attempt(f"{function}, {letter}_{k}", call, lambda: call.ratio(compute, ctypes.c_int64(k)))


def euler_number(function: str, k: int, threads: int) -> int | None:
    """Returns E_k, or None if k is odd or too large, or the library fails. `function` labels the trace."""
    ratio = exact_ratio(function, k, threads, "E")
    return None if ratio is None else ratio[0]


# The library's cache treats a request as ascending if it is at most this far above a stored index.
_LONGEST_STEP = 12
# The numbers up to this index take 2 MB in all, so they are cached in any order of requests.
_ALWAYS_KEPT = 3000


class AscendingCache:
    """Serves a host that mostly asks for B_2, B_4, B_6, ... in turn, from blocks that are computed ahead.

    Only such runs go through the library's cache, so an isolated large number takes no lasting memory.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.clear()

    def clear(self) -> None:
        self.handle = CacheHandle()
        self.last = 0

    def continues_a_run(self, k: int) -> bool:
        """Notes a request for B_k, and returns whether the cache should serve it."""
        step, self.last = k - self.last, k
        return k % 2 == 0 and (k <= _ALWAYS_KEPT or 0 < step <= _LONGEST_STEP) and k <= MAX_K

    def ratio(self, subject: str, k: int) -> tuple[int, int] | None:
        """Returns B_k for an even k from the cache, or None if the library fails."""
        if ratio := self.handle.stored(dll.bernmm_cache_bk_bytes, k):
            trace(f"served {subject}")
            return ratio
        call = Call(self.state.threads)
        return attempt(subject, call, lambda: self.handle.computed(dll.bernmm_cache_bk_bytes, k, call))


def ascending(state: State) -> AscendingCache:
    """Returns the `AscendingCache` that all patches of a takeover share, and creates it on first use."""
    state.ascending = state.ascending or AscendingCache(state)
    return state.ascending


def leading_bits(ratio: tuple[int, int], bits: int, integer: Callable[[int], Any]) -> tuple[Any, int]:
    """Returns a fraction, rounded toward zero, as a mantissa of `bits` bits and an exponent of 2.

    The mantissa has the host's type `integer`, which may be faster than int.
    """
    num, den = ratio
    shift = bits + den.bit_length() - num.bit_length()
    size = integer(abs(num))
    mantissa = (size << shift if shift >= 0 else size >> -shift) // den
    excess = mantissa.bit_length() - bits
    mantissa >>= excess
    return -mantissa if num < 0 else mantissa, excess - shift
