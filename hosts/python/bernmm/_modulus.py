"""A modulus as the library takes it: a product of powers of words."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from ctypes import c_ulong
from typing import Any

_WORD = 1 << 64
_TRIAL_DIVISORS = range(2, 10**5)


def powers(modulus: int | Mapping[int, int]) -> Any:
    """An array of bernmm_power."""
    pairs = list(modulus.items()) if isinstance(modulus, Mapping) else _split(operator.index(modulus))
    if not all(0 <= operator.index(number) < _WORD for pair in pairs for number in pair):
        raise ValueError(
            "bernmm: a modulus must be positive. Give a large one as {base: exponent}, with bases below 2**64"
        )
    return (c_ulong * 2 * len(pairs))(*((c_ulong * 2)(*pair) for pair in pairs))


def _split(rest: int) -> list[tuple[int, int]]:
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
