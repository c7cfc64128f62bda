"""The C library through ctypes: its types, its errors, and calls that Ctrl-C can stop."""

from __future__ import annotations

import ctypes
import operator
import threading
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_long, c_size_t, c_ulong, c_void_p
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

POLE = -1
ERR_MEMORY = -8
ERR_CANCELLED = -9
FLAG_PLUS = 4
# Negative k or threads, p not prime, k or p too large, and any other argument.
BAD_INPUT = {-3, -4, -5, -6, -7, -11}


class Bytes(ctypes.Structure):
    _fields_ = [
        ("negative", c_int),
        ("numerator", c_void_p),
        ("numerator_size", c_size_t),
        ("denominator", c_void_p),
        ("denominator_size", c_size_t),
    ]

    def fraction(self) -> Fraction:
        numerator = _integer(self.numerator, self.numerator_size)
        # The denominator is short, so the one division of this constructor's GCD is linear.
        return Fraction(
            -numerator if self.negative else numerator, _integer(self.denominator, self.denominator_size)
        )


class Mpz(ctypes.Structure):
    """GMP's integer, which the library only reads or lends."""

    _fields_ = [("alloc", c_int), ("size", c_int), ("limbs", c_void_p)]

    @classmethod
    def of(cls, value: int) -> Mpz:
        count = (value.bit_length() + 63) // 64
        limbs = (c_ulong * (count + 1)).from_buffer_copy(abs(value).to_bytes(8 * count + 8, "little"))
        return cls(0, -count if value < 0 else count, ctypes.cast(limbs, c_void_p))

    def integer(self) -> int:
        size = _integer(self.limbs, 8 * abs(self.size))
        return -size if self.size < 0 else size


def _integer(address: int, size: int) -> int:
    return int.from_bytes((ctypes.c_ubyte * size).from_address(address), "little")


Progress = CFUNCTYPE(c_int, c_int, c_double, c_void_p)
Notice = CFUNCTYPE(None, c_char_p, ctypes.py_object)
Sink = CFUNCTYPE(c_int, c_long, POINTER(Bytes), c_void_p)
# A fraction of GMP is two integers in a row.
GmpSink = CFUNCTYPE(c_int, c_long, POINTER(Mpz), c_void_p)
PairSink = CFUNCTYPE(c_int, c_long, c_long, c_void_p)
T = TypeVar("T")


class Options(ctypes.Structure):
    _fields_ = [
        ("size", c_size_t),
        ("threads", c_int),
        ("algorithm", c_int),
        ("flags", c_ulong),
        ("progress", Progress),
        ("notice", Notice),
        ("user_data", c_void_p),
        ("checkpoint", c_char_p),
    ]


# A CDLL releases the GIL around every call.
dll = ctypes.CDLL(str(Path(__file__).with_name("libbernmm.so")))
dll.bernmm_strerror.restype = dll.bernmm_version.restype = c_char_p
dll.bernmm_free.restype = None


# The user data is the list of a call's notices. They name the cause of a refusal, and its amounts.
_KEEP_NOTICE = Notice(lambda text, notices: notices.append(text))


def long(value: int) -> c_long:
    """ctypes would silently wrap a value that does not fit."""
    if not -(2**63) <= operator.index(value) < 2**63:
        raise ValueError("bernmm: an argument does not fit in 63 bits")
    return c_long(operator.index(value))


def call(
    function: Callable[..., int], *arguments: object, threads: int, is_short: bool = False, plus: bool = False
) -> None:
    """Calls a function whose last argument is the options, and raises its error."""
    options = Options(ctypes.sizeof(Options), max(-1, min(operator.index(threads), 1 << 20)))
    options.flags = FLAG_PLUS if plus else 0
    notices: list[bytes] = []
    options.notice, options.user_data = _KEEP_NOTICE, id(notices)
    if is_short or threading.current_thread() is not threading.main_thread():
        status = function(*arguments, ctypes.byref(options))
    else:
        status = _call_on_helper(lambda: function(*arguments, ctypes.byref(options)), options)
    if status != 0:
        kinds = {POLE: ZeroDivisionError, ERR_MEMORY: MemoryError} | dict.fromkeys(BAD_INPUT, ValueError)
        cause = notices[-1] if notices else dll.bernmm_strerror(status)
        raise kinds.get(status, RuntimeError)(f"bernmm: {cause.decode()}")


def _call_on_helper(work: Callable[[], int], options: Options) -> int:
    """Keeps the main thread in Python, where signal handlers run and their exceptions are not lost."""
    cancelled, finished = threading.Event(), threading.Event()
    options.progress = Progress(lambda *_: cancelled.is_set())
    status = [ERR_CANCELLED]

    def serve() -> None:
        try:
            status[0] = work()
        finally:
            finished.set()

    helper = threading.Thread(target=serve, name="bernmm")
    try:
        try:
            helper.start()
        except RuntimeError:  # No thread is to be had, so this call cannot be interrupted.
            options.progress = Progress()
            return work()
        while not finished.wait(0.1):
            pass
    finally:
        cancelled.set()
        if helper.is_alive():
            helper.join()
    return status[0]


def call_for_number(
    function: Callable[..., int], *arguments: int, threads: int, is_short: bool = False, plus: bool = False
) -> Fraction:
    """Calls a function whose first argument receives a bernmm_bytes."""
    result: Any = POINTER(Bytes)()
    try:
        call(
            function,
            ctypes.byref(result),
            *map(long, arguments),
            threads=threads,
            is_short=is_short,
            plus=plus,
        )
        number: Bytes = result.contents
        return number.fraction()
    finally:
        dll.bernmm_free(result)


def call_for_list(
    function: Callable[..., int],
    *arguments: object,
    sink: Any,
    convert: Callable[[int, Any], T],
    threads: int,
    plus: bool = False,
) -> list[T]:
    """Calls a function whose last arguments are a sink of this type, its data and the options."""
    values: list[T] = []
    failures: list[BaseException] = []

    def keep(index: int, value: Any, _data: object) -> int:
        # ctypes would print an exception and carry on.
        try:
            values.append(convert(index, value))
        except BaseException as failure:
            failures.append(failure)
        return len(failures)

    try:
        call(function, *arguments, sink(keep), None, threads=threads, plus=plus)
    finally:
        if failures:
            raise failures[0]
    return values
