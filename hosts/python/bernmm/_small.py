"""The fast path of `bernoulli(k)` and `euler(k)` for small k, which skips setting up a `Call`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from ctypes import byref, c_int64, c_void_p
from fractions import Fraction
from typing import Any, TypeVar, cast

from ._abi import NO_JUMPS, OK, Bytes, dll

F = TypeVar("F", bound=Callable[..., Any])

# The numbers up to this index come from the library's built-in table. Each is converted only once and then
# kept, which takes at most 0.3 MB for each sequence.
_KEPT_K = 1000
# Up to this index the library computes on one thread, whatever it is allowed, in at most a few milliseconds.
_ONE_THREAD_K = 5000


def _fill_fraction(numerator: int, denominator: int) -> Fraction:
    fraction: Any = object.__new__(Fraction)
    fraction._numerator, fraction._denominator = numerator, denominator
    return fraction  # type: ignore[no-any-return]


# Makes a Fraction from a numerator and a denominator in lowest terms. The constructor's GCD would add a
# quarter to the time of B_1002, so it is bypassed where the class has the two fields that we know.
reduced_fraction: Callable[[int, int], Fraction] = (
    _fill_fraction if getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator") else Fraction
)


def with_fast_path(entry: Callable[..., int], convert: Callable[[int, int], object]) -> Callable[[F], F]:
    """Returns a decorator for a function of an index k, which answers if a small k is the only argument.

    `entry` is the library's function that returns the number as a bernmm_bytes, and `convert` makes an
    immutable result from its numerator and denominator.
    """
    kept: dict[int, object] = {}
    free, read = dll.bernmm_free_ex, Bytes.from_address

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def wrapper(k: Any = kept, /, *arguments: Any, **keywords: Any) -> Any:
            if type(k) is int and not arguments and not keywords:
                if k in kept:
                    return kept[k]
                result = c_void_p()
                try:
                    if 0 <= k <= _ONE_THREAD_K and entry(byref(result), c_int64(k), NO_JUMPS) == OK:
                        value = convert(*read(result.value or 0).ratio())
                        return kept.setdefault(k, value) if k <= _KEPT_K else value
                finally:
                    free(result, NO_JUMPS)
            # The default of k marks a call with no positional argument.
            return function(**keywords) if k is kept else function(k, *arguments, **keywords)

        return cast(F, wrapper)

    return decorate
