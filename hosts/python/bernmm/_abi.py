"""The ctypes bindings of the C library (include/bernmm.h) and of the relay (hosts/python/relay.c).

The relay is a small C library with the callbacks that this package passes to bernmm. Numbers cross the
boundary as little-endian bytes, so the package needs no binding of GMP.
"""

from __future__ import annotations

import ctypes
import operator
import os
import sys
from ctypes import POINTER, c_char, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint64, c_void_p
from typing import Any

# The header's status codes and flags, without the prefix BERNMM_.
OK = 0
POLE = -1
ERR_MEMORY = -8
ERR_CANCELLED = -9
ERR_IO = -13
ERR_WRONG_VALUE = -14
# ERR_NEGATIVE_K, ERR_THREADS, ERR_NOT_PRIME, ERR_K_TOO_LARGE, ERR_P_TOO_LARGE, ERR_ARGUMENT, ERR_CHECKPOINT.
BAD_INPUT = (-3, -4, -5, -6, -7, -11, -12)
FLAG_PLUS = 4
FLAG_NO_JUMPS = 8


class Bytes(ctypes.Structure):
    """The header's `bernmm_bytes`: a rational number as a sign and two little-endian magnitudes."""

    _fields_ = [
        ("negative", c_int),
        ("numerator", POINTER(c_char)),
        ("numerator_size", c_size_t),
        ("denominator", POINTER(c_char)),
        ("denominator_size", c_size_t),
    ]

    @classmethod
    def of(cls, numerator: int, denominator: int | None = None) -> Bytes:
        """Returns numerator/denominator as an argument for the library. The structure owns its buffers."""
        number = cls(numerator < 0)
        number.numerator, number.numerator_size = _magnitude(numerator)
        if denominator is not None:
            number.denominator, number.denominator_size = _magnitude(denominator)
        return number

    def ratio(self) -> tuple[int, int]:
        """Returns the signed numerator and the denominator."""
        numerator = int.from_bytes(self.numerator[: self.numerator_size], "little")
        denominator = int.from_bytes(self.denominator[: self.denominator_size], "little")
        return -numerator if self.negative else numerator, denominator


def _magnitude(value: int) -> tuple[object, int]:
    """Returns a pointer to the little-endian bytes of |value|, which keeps them alive, and their count."""
    data = abs(value).to_bytes((value.bit_length() + 7) // 8, "little")
    return ctypes.cast(c_char_p(data), POINTER(c_char)), len(data)


def read(address: int, size: int) -> bytes:
    """Returns a copy of `size` bytes at `address`. The faster `string_at` only takes sizes below 2^31."""
    return ctypes.string_at(address, size) if size < 2**31 else (c_char * size).from_address(address).raw


def long(value: int) -> c_int64:
    """Returns `value` as a `bernmm_long`, or raises ValueError where ctypes would wrap it."""
    value = operator.index(value)
    if not -(2**63) <= value < 2**63:
        raise ValueError("bernmm: an argument does not fit in 63 bits")
    return c_int64(value)


def enum_value(choice: object, choices: tuple[object, ...]) -> int:
    """Returns the C constant for `choice`, which is its position in `choices`, or raises ValueError."""
    if choice not in choices:
        raise ValueError(f"bernmm: {choice!r} is none of {choices}")
    return choices.index(choice)


class Options(ctypes.Structure):
    """The header's `bernmm_options`."""

    _fields_ = [
        ("size", c_size_t),
        ("threads", c_int),
        ("algorithm", c_int),
        ("flags", c_uint64),
        ("progress", c_void_p),
        ("notice", c_void_p),
        ("user_data", c_void_p),
        ("checkpoint", c_char_p),
    ]


class Work(ctypes.Structure):
    """The header's `bernmm_work`, which describes a call to `bernmm_estimate`."""

    _fields_ = [
        ("kind", c_int),
        ("first", c_int64),
        ("last", c_int64),
        ("long_first", POINTER(Bytes)),
        ("modulus", c_void_p),
        ("factors", c_size_t),
        ("part", c_int),
        ("base", c_int),
        ("digits", c_int64),
    ]


class Search(ctypes.Structure):
    """The header's `bernmm_search`, which describes a search over primes."""

    _fields_ = [
        ("kind", c_int),
        ("first", c_int64),
        ("last", c_int64),
        ("index", c_int64),
        ("from_p", c_int),
        ("euler", c_int),
    ]


class Cost(ctypes.Structure):
    """The header's `bernmm_cost`, which `bernmm_estimate` fills."""

    _fields_ = [
        ("digits", c_uint64),
        ("seconds", c_double),
        ("threads", c_int),
        ("bytes", c_uint64),
        ("available_bytes", c_uint64),
        ("shard_bytes", c_uint64),
        ("disk_bytes", c_uint64),
    ]


class Block(ctypes.Structure):
    """The header of a `block` of relay.c. In memory it is followed by `size` bytes of results."""

    _fields_ = [("size", c_size_t), ("capacity", c_size_t), ("next", c_void_p)]


Report = ctypes.CFUNCTYPE(c_int, c_double)


class Relay(ctypes.Structure):
    """The `relay` of relay.c: the state that one call shares with its callbacks."""

    _fields_ = [
        ("is_cancelled", c_int),
        ("millionths_done", c_int),
        ("is_out_of_memory", c_int),
        ("first", c_void_p),
        ("last", c_void_p),
        ("report", Report),
        ("notices", c_char * 1024),
    ]


_FOLDER = os.path.dirname(os.path.abspath(__file__))
_SUFFIX = ".dll" if sys.platform == "win32" else ".so"


def _load_engine() -> ctypes.CDLL:
    """Loads the preload's libbernmm-engine.so, and binds it to the GMP of Sage or gmpy2 if one is imported.

    `bernmm-run` ships a part of this package as `_bernmm_run`, which has no libbernmm.so of its own.
    """
    engine = ctypes.CDLL(os.path.join(_FOLDER, "../../libbernmm-engine.so"))
    lenders: list[Any] = [sys.modules.get(name) for name in ("sage.rings.integer", "gmpy2.gmpy2")]
    handle = next((ctypes.CDLL(lender.__file__)._handle for lender in lenders if lender), None)
    if not engine.bernmm_engine_use_gmp(c_void_p(handle)):
        raise OSError("GMP cannot be loaded")
    return engine


_LIBRARY = os.path.join(_FOLDER, "libbernmm" + _SUFFIX)
# A CDLL releases the GIL around every call.
dll = _load_engine() if __package__ == "_bernmm_run" else ctypes.CDLL(_LIBRARY)
dll.bernmm_strerror.restype = c_char_p
dll.bernmm_bk_modp_ex.restype = c_int64
dll.bernmm_ek_modp_ex.restype = c_int64
dll.bernmm_free_ex.restype = None
dll.bernmm_cache_new.restype = c_void_p
dll.bernmm_cache_free.restype = None

callbacks = ctypes.CDLL(os.path.join(_FOLDER, "libbernmm-relay" + _SUFFIX))
callbacks.bernmm_relay_drop.restype = None
PROGRESS = ctypes.cast(callbacks.bernmm_relay_progress, c_void_p).value
REPORT = ctypes.cast(callbacks.bernmm_relay_report, c_void_p).value
NOTICE = ctypes.cast(callbacks.bernmm_relay_notice, c_void_p).value

# Options with FLAG_NO_JUMPS. Python's signal handlers never longjmp, so the library need not block signals.
NO_JUMPS = ctypes.byref(Options(ctypes.sizeof(Options), 1, 0, FLAG_NO_JUMPS))


def free(result: object) -> None:
    """Frees a result that one of the library's `_bytes` or `_text` functions has allocated."""
    dll.bernmm_free_ex(result, NO_JUMPS)
