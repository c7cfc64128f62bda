"""Converts a modulus to the library's form: a product of powers base^exponent of 64-bit words."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from ctypes import c_uint64
from typing import Any

_WORD = 1 << 64
_FERMAT_TEST_LIMIT = 1 << 5000
_TRIAL_DIVISORS = range(2, 10**5)


def powers(modulus: int | Mapping[int, int]) -> Any:
    """Returns `modulus` as a ctypes array of `bernmm_power`, which are pairs (base, exponent).

    Raises ValueError if a base or an exponent is negative or does not fit in 64 bits.
    """
    pairs = list(modulus.items()) if isinstance(modulus, Mapping) else _trial_divide(operator.index(modulus))
    numbers = [operator.index(number) for pair in pairs for number in pair]
    if min(numbers, default=0) < 0:
        raise ValueError("bernmm: a modulus and its exponents must not be negative")
    largest = max(numbers, default=0)
    # Both cases are errors. Fermat's test for a probable prime only selects the more helpful message.
    if _WORD <= largest < _FERMAT_TEST_LIMIT and pow(3, largest - 1, largest) == 1:
        raise ValueError("bernmm: the modulus has a prime above 2**64, and its primes must be below that")
    if largest >= _WORD:
        raise ValueError("bernmm: give a large modulus as {base: exponent}, with both below 2**64")
    return (c_uint64 * 2 * len(pairs))(*((c_uint64 * 2)(*pair) for pair in pairs))


def _trial_divide(rest: int) -> list[tuple[int, int]]:
    """Returns pairs (base, exponent) whose product is `rest`, with the cofactor last.

    Primes below 10^5 are divided out only until the cofactor fits in 64 bits.
    """
    pairs = []
    for divisor in _TRIAL_DIVISORS:
        if rest < _WORD:
            break
        exponent = 0
        while rest % divisor == 0:
            rest, exponent = rest // divisor, exponent + 1
        if exponent:
            pairs.append((divisor, exponent))
    return [*pairs, (rest, 1)]


def is_word(factors: Any) -> bool:
    """Returns whether the product of `factors`, an array of `bernmm_power`, is below 2^64."""
    product = 1
    for base, exponent in factors:
        product *= base ** min(exponent, 64)
    return product < _WORD
