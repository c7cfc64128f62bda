"""Bernoulli numbers, exact and modular. B_1 is -1/2.

`threads` is the most threads to use, and 0 means all cores. Every function releases the GIL and
can be stopped by Ctrl-C. Bad input raises ValueError, and work that would not fit MemoryError.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ._library import Sink, call, call_for_number, dll, long

__all__ = ["bernoulli", "bernoulli_mod", "bernoulli_mod_all", "bernoulli_range", "denominator"]
__version__: str = dll.bernmm_version().decode()

_MAX_K = 10**9
# B_k takes a few milliseconds up to here, and so does a sum modulo p up to the other.
_SHORT_K = 20_000
_SHORT_P = 10**7
# bernoulli_range holds about this many bits of values at a time, and at most this many values.
_BATCH_BITS = 1 << 32
_BATCH_VALUES = 1 << 14


def bernoulli(k: int, threads: int = 0) -> Fraction:
    """B_k, for even k up to 10^9 and any odd k."""
    return call_for_number(dll.bernmm_bk_bytes, k, threads=threads, is_short=k <= _SHORT_K)


def denominator(k: int) -> int:
    """The denominator of B_k, for any k below 2^63."""
    return int(call_for_number(dll.bernmm_bk_denominator_bytes, k, threads=1, is_short=True))


def bernoulli_mod(k: int, p: int, s: int = 1, threads: int = 0) -> int:
    """B_k mod p^s for a prime p. Raises ZeroDivisionError where p divides the denominator."""
    is_short = s == 1 and p <= _SHORT_P
    return int(call_for_number(dll.bernmm_bk_modp_power_bytes, p, s, k, threads=threads, is_short=is_short))


def bernoulli_mod_all(p: int, threads: int = 0) -> list[int]:
    """B_0, B_2, ..., B_(p-3) mod p, for a prime p below 2^32."""
    # The library refuses a bad p before it writes, so such a p needs no room.
    is_valid = 2 <= p < 2**32 and bernoulli_mod(0, p) == 1
    table = (ctypes.c_long * ((p - 1) // 2 if is_valid else 0))()
    call(dll.bernmm_bk_modp_all, table, long(p), threads=threads)
    return list(table)


def bernoulli_range(first: int, last: int, threads: int = 0) -> Iterator[Fraction]:
    """B_first, ..., B_last, with `last` included, computed in batches of bounded memory."""
    first, last = long(first).value, long(last).value
    if not 0 <= first <= last or max(first, _MAX_K + 1) <= last - last % 2 or threads < 0:
        _batch(first, last, threads)  # The library names the fault.
    count = max(1, min(_BATCH_VALUES, _BATCH_BITS // (last * last.bit_length() + 1)))
    starts = range(first, last + 1, count)
    return (value for start in starts for value in _batch(start, min(start + count - 1, last), threads))


def _batch(first: int, last: int, threads: int) -> list[Fraction]:
    values: list[Fraction] = []
    failures: list[BaseException] = []

    def keep(_k: int, value: Any, _data: object) -> int:
        # ctypes would print an exception and carry on.
        try:
            values.append(value.contents.fraction())
        except BaseException as failure:
            failures.append(failure)
        return len(failures)

    try:
        call(dll.bernmm_bk_stream_bytes, long(first), long(last), Sink(keep), None, threads=threads)
    finally:
        if failures:
            raise failures[0]
    return values
