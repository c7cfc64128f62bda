"""Bernoulli numbers, exact, rounded and modular. B_1 is -1/2, or +1/2 with `plus=True`.

`threads` is the most threads to use, and 0 means all cores. Every function releases the GIL and
can be stopped by Ctrl-C. Bad input raises ValueError, and work that would not fit MemoryError.
"""

from __future__ import annotations

import ctypes
import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, Literal

from ._library import Bytes, GmpSink, Mpz, PairSink, Sink, call, call_for_list, call_for_number, dll, long
from ._modulus import powers

__all__ = [
    "bernoulli",
    "bernoulli_mod",
    "bernoulli_mod_all",
    "bernoulli_polynomial",
    "bernoulli_range",
    "bernoulli_residues",
    "bernoulli_rounded",
    "denominator",
    "irregular_pairs",
]
__version__: str = dll.bernmm_version().decode()

_MAX_K = 10**9
# B_k takes a few milliseconds up to here, and so does a sum modulo p up to the other.
_SHORT_K = 20_000
_SHORT_P = 10**7
# bernoulli_range holds about this many bits of values at a time, and at most this many values.
_BATCH_BITS = 1 << 32
_BATCH_VALUES = 1 << 14
# In the order of the library's constants.
_PARTS = ("value", "numerator", "denominator")
_ROUNDINGS = ("nearest", "zero", "up", "down", "away")


def bernoulli(k: int, threads: int = 0, *, plus: bool = False) -> Fraction:
    """B_k, for even k up to 10^9 and any odd k."""
    return call_for_number(dll.bernmm_bk_bytes, k, threads=threads, is_short=k <= _SHORT_K, plus=plus)


def denominator(k: int) -> int:
    """The denominator of B_k, for any k below 2^63."""
    return int(call_for_number(dll.bernmm_bk_denominator_bytes, k, threads=1, is_short=True))


def bernoulli_mod(k: int, p: int, s: int = 1, threads: int = 0, *, plus: bool = False) -> int:
    """B_k mod p^s for a prime p. Raises ZeroDivisionError where p divides the denominator."""
    is_short = s == 1 and p <= _SHORT_P
    return int(
        call_for_number(
            dll.bernmm_bk_modp_power_bytes, p, s, k, threads=threads, is_short=is_short, plus=plus
        )
    )


def bernoulli_mod_all(p: int, threads: int = 0) -> list[int]:
    """B_0, B_2, ..., B_(p-3) mod p, for a prime p below 2^32."""
    # The library refuses a bad p before it writes, so such a p needs no room.
    is_valid = 2 <= p < 2**32 and bernoulli_mod(0, p) == 1
    table = (ctypes.c_long * ((p - 1) // 2 if is_valid else 0))()
    call(dll.bernmm_bk_modp_all, table, long(p), threads=threads)
    return list(table)


def bernoulli_range(first: int, last: int, threads: int = 0, *, plus: bool = False) -> Iterator[Fraction]:
    """B_first, ..., B_last, with `last` included, computed in batches of bounded memory."""
    first, last = long(first).value, long(last).value
    if not 0 <= first <= last or max(first, _MAX_K + 1) <= last - last % 2 or threads < 0:
        _batch(first, last, threads, plus)  # The library names the fault.
    count = max(1, min(_BATCH_VALUES, _BATCH_BITS // (last * last.bit_length() + 1)))
    starts = range(first, last + 1, count)
    return (value for start in starts for value in _batch(start, min(start + count - 1, last), threads, plus))


def _batch(first: int, last: int, threads: int, plus: bool) -> list[Fraction]:
    return call_for_list(
        dll.bernmm_bk_stream_bytes,
        long(first),
        long(last),
        sink=Sink,
        convert=lambda _, value: value.contents.fraction(),
        threads=threads,
        plus=plus,
    )


def bernoulli_residues(
    first: int,
    last: int,
    modulus: int | Mapping[int, int],
    threads: int = 0,
    *,
    part: Literal["value", "numerator", "denominator"] = "value",
    plus: bool = False,
) -> list[int | None]:
    """The residues of `part` of B_first, ..., B_last, with None where there is none.

    An index may be as large as 10**10000. For a numerator or a denominator it must be below 2**96, or
    quick to factor. A modulus of 2**64 or more that is not made of primes below 10**5 must be written
    as {base: exponent, ...}.
    """
    first, factors = operator.index(first), powers(modulus)
    return call_for_list(
        dll.bernmm_bk_residues,
        ctypes.byref(Mpz.of(first)),
        long(operator.index(last) - first + 1),
        factors,
        ctypes.c_size_t(len(factors)),
        _choose(part, _PARTS),
        sink=GmpSink,
        convert=lambda _, residue: residue.contents.integer() if residue else None,
        threads=threads,
        plus=plus,
    )


def irregular_pairs(first: int, last: int, threads: int = 0) -> list[tuple[int, int]]:
    """Each prime p from `first` to `last` with each even k < p - 1 for which p divides B_k."""
    return call_for_list(
        dll.bernmm_irregular_pairs,
        long(first),
        long(last),
        sink=PairSink,
        convert=lambda p, k: (p, k),
        threads=threads,
    )


def bernoulli_polynomial(k: int, threads: int = 0) -> list[Fraction]:
    """The coefficients of B_k(x), from the constant one up."""
    return call_for_list(
        dll.bernmm_bk_polynomial,
        long(k),
        sink=GmpSink,
        convert=lambda _, parts: Fraction(parts[0].integer(), parts[1].integer()),
        threads=threads,
    )


def bernoulli_rounded(
    k: int,
    digits: int,
    threads: int = 0,
    *,
    base: Literal[2, 10] = 10,
    rounding: Literal["nearest", "zero", "up", "down", "away"] = "nearest",
    plus: bool = False,
) -> tuple[int, int]:
    """(m, e) such that m * base**e is B_k correctly rounded to so many digits, for any k below 2^63."""
    mantissa: Any = ctypes.POINTER(Bytes)()
    exponent: Any = ctypes.POINTER(Bytes)()
    numbers = long(k), (2, 10)[_choose(base, (2, 10))], long(digits), _choose(rounding, _ROUNDINGS)
    try:
        places = ctypes.byref(mantissa), ctypes.byref(exponent), None
        call(
            dll.bernmm_bk_round_bytes, *places, *numbers, threads=threads, is_short=digits <= 1000, plus=plus
        )
        return int(mantissa.contents.fraction()), int(exponent.contents.fraction())
    finally:
        dll.bernmm_free(mantissa)
        dll.bernmm_free(exponent)


def _choose(choice: object, choices: tuple[object, ...]) -> int:
    if choice not in choices:
        raise ValueError(f"bernmm: {choice!r} is none of {choices}")
    return choices.index(choice)
