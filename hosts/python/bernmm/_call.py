"""Makes calls of the C library: sets their options, keeps Ctrl-C working, and converts their results.

The library's callbacks are the C functions of hosts/python/relay.c. They record progress, notices and results
in a structure called the *relay*, which this module reads.
"""

from __future__ import annotations

import _thread
import ctypes
import operator
import os
import struct
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from . import _abi
from ._abi import Block, Bytes, Options, Relay, callbacks, dll
from ._progress import Progress, reporter

T = TypeVar("T")

# The largest sizes at which a call takes a few milliseconds, and so needs no helper thread.
SHORT_K = 20_000  # The index of one exact number.
SHORT_P = 10**7  # The prime of one residue.
SHORT_BITS = 20_000  # The precision of a rounded value, in bits.
SHORT_TABLE = 2000  # The last index of a range, or the degree of a polynomial.

# The interval between two progress reports.
_TICK_SECONDS = 0.05
_ERRORS: dict[int, type[Exception]] = {
    _abi.POLE: ZeroDivisionError,
    _abi.ERR_MEMORY: MemoryError,
    _abi.ERR_IO: OSError,
    **dict.fromkeys(_abi.BAD_INPUT, ValueError),
}
_OPTIONS_SIZE = ctypes.sizeof(Options)
# The header of a record of bernmm_relay_keep_number: the numerator's signed size and the denominator's size.
_SIZES = struct.Struct("qq")


class Call:
    """One call of the library, with its options and the relay's state.

    Python runs signal handlers only on the main thread, and not during a C call. So the main thread hands
    the call to a helper thread, and waits in Python. With `is_short`, the caller promises that the work
    takes a few milliseconds at most, and the library is called directly.

    Any other thread calls the library directly too. Starting a thread briefly blocks and unblocks signals,
    which can take a SIGINT away from the main thread. Where that could happen, such a call computes
    single-threaded: see hosts/common/python_threads.h.
    """

    __slots__ = ("error", "is_on_main", "is_running", "is_short", "options", "relay", "report")

    def __init__(
        self, threads: int, *, is_short: bool = False, plus: bool = False, progress: Progress | None = None
    ) -> None:
        self.relay = Relay()
        self.is_short = is_short
        self.is_running = False
        # The exception raised for a failure of the library. `_serving.attempt` compares with it to
        # distinguish that failure from an exception that a signal handler raised.
        self.error: Exception | None = None
        self.report = None if progress is None else reporter(progress)
        flags = _abi.FLAG_NO_JUMPS | (_abi.FLAG_PLUS if plus else 0)
        threads = max(-1, min(operator.index(threads), 1 << 20))
        self.is_on_main = _thread.get_ident() == threading.main_thread().ident
        if not self.is_on_main and threads != 1 and threads >= 0:
            threads = 1 if callbacks.bernmm_relay_could_swallow_sigint() else threads
        self.options = Options(
            _OPTIONS_SIZE, threads, 0, flags, None, _abi.NOTICE, ctypes.addressof(self.relay)
        )

    def with_method(self, algorithm: str, checkpoint: str | os.PathLike[str] | None) -> Call:
        """Sets the algorithm and the checkpoint directory, and returns this call."""
        self.options.algorithm = _abi.enum_value(algorithm, ("auto", "multimodular", "zeta"))
        if checkpoint is not None:
            path = os.fsencode(checkpoint)
            if b"\0" in path:
                raise ValueError("bernmm: the path of a checkpoint has a zero byte")
            self.options.checkpoint = path
        self.is_short = self.is_short and algorithm == "auto" and checkpoint is None
        return self

    def run(self, function: Callable[..., int], *arguments: object, allow: int = _abi.OK) -> int:
        """Calls `function(*arguments, options)`, and returns its status or nonnegative result.

        A negative status other than `allow` raises the matching exception. After a call that succeeds, the
        library's notices become RuntimeWarnings.
        """
        arguments += (ctypes.byref(self.options),)
        if self.is_short or not (self.is_on_main or self.report):
            status = function(*arguments)
        elif self.is_on_main:
            status = self._run_on_helper(lambda: function(*arguments))
        else:
            status = self._run_reporting(lambda: function(*arguments))
        notices = self.relay.notices.decode(errors="replace").splitlines()
        if status < 0 and status != allow:
            status = _abi.ERR_MEMORY if self.relay.is_out_of_memory else status
            cause = notices[-1] if notices else dll.bernmm_strerror(status).decode()
            self.error = _ERRORS.get(status, RuntimeError)(f"bernmm: {cause}")
            raise self.error
        for notice in notices:
            warnings.warn(f"bernmm: {notice}", RuntimeWarning, stacklevel=2)
        if self.report:
            self.report(1.0)
        return status

    def _run_reporting(self, work: Callable[[], int]) -> int:
        """Returns `work()`, run on the calling thread while the library calls `report` through the relay.

        An exception from `report` cancels the work, and is raised again once the library has returned.
        """
        raised: list[BaseException] = []
        report, due = self.report, time.monotonic() + _TICK_SECONDS

        def report_when_due(fraction: float) -> bool:
            nonlocal due
            try:
                if report and time.monotonic() >= due:
                    due += _TICK_SECONDS
                    report(fraction)
            except BaseException as error:
                raised.append(error)
            return bool(raised)

        self.relay.report = _abi.Report(report_when_due)
        self.options.progress = _abi.REPORT
        status = work()
        if raised:
            raise raised.pop()
        return status

    def _run_on_helper(self, work: Callable[[], int]) -> int:
        """Returns `work()`, run on a helper thread while this thread runs signal handlers and `report`.

        An exception from either cancels the work, and is raised again once the helper has stopped.
        """
        self.options.progress = _abi.PROGRESS
        # A signal handler may raise between any two lines. The work runs only if the helper acquires `claim`
        # before the `except` clause below does.
        claim = _thread.allocate_lock()
        finished = _thread.allocate_lock()
        finished.acquire()
        status = _abi.ERR_CANCELLED

        def serve() -> None:
            nonlocal status
            if claim.acquire(blocking=False):
                try:
                    status = work()
                finally:
                    self.is_running = False
                    finished.release()

        try:
            self.is_running = True
            try:
                _thread.start_new_thread(serve, ())
            except RuntimeError:  # No thread can be started, so run the call here, without Ctrl-C.
                serve()
            while not finished.acquire(timeout=_TICK_SECONDS):
                if self.report:
                    self.report(self.relay.millionths_done / 1e6)
        except BaseException:
            self.relay.is_cancelled = True
            if claim.acquire(blocking=False):
                self.is_running = False
            while self.is_running:
                time.sleep(_TICK_SECONDS / 10)
            raise
        return status

    def ratio(self, function: Callable[..., int], *arguments: object) -> tuple[int, int]:
        """Returns (numerator, denominator) from a `function` whose first argument receives a bernmm_bytes."""
        result = ctypes.c_void_p()
        try:
            self.run(function, ctypes.byref(result), *arguments)
            return Bytes.from_address(result.value or 0).ratio()
        finally:
            _abi.free(result)

    def rounded(self, k: int, base: int, digits: int, direction: int, euler: bool = False) -> tuple[int, int]:
        """Returns (mantissa, exponent) of B_k or E_k, rounded in a BERNMM_ROUND_ `direction`."""
        if -(2**63) <= k < 2**63:
            function = dll.bernmm_ek_round_bytes if euler else dll.bernmm_bk_round_bytes
            index: object = _abi.long(k)
        else:
            function = dll.bernmm_ek_round_big_bytes if euler else dll.bernmm_bk_round_big_bytes
            index = ctypes.byref(Bytes.of(k))
        mantissa: Any = ctypes.POINTER(Bytes)()
        exponent: Any = ctypes.POINTER(Bytes)()
        try:
            places = ctypes.byref(mantissa), ctypes.byref(exponent), None
            self.run(function, *places, index, base, _abi.long(digits), direction)
            return mantissa.contents.ratio()[0], exponent.contents.ratio()[0]
        finally:
            _abi.free(mantissa)
            _abi.free(exponent)

    def all_residues(self, p: int, euler: bool = False) -> list[int]:
        """Returns B_0, B_2, ..., B_(p-3) mod p, or the same E_k."""
        # The library refuses a bad p before it writes, so such a p gets an empty buffer.
        is_valid = 2 <= p < 2**32 and dll.bernmm_bk_modp_ex(_abi.long(p), _abi.long(0), _abi.NO_JUMPS) == 1
        table = (ctypes.c_int64 * ((p - 1) // 2 if is_valid else 0))()
        self.run(dll.bernmm_ek_modp_all if euler else dll.bernmm_bk_modp_all, table, _abi.long(p))
        return table[:]

    def ratios(
        self, convert: Callable[[int, int], T], function: Callable[..., int], *arguments: object
    ) -> list[T]:
        """Returns `convert(numerator, denominator)` for each number that `function` passes to its callback.

        For a residue that does not exist (a pole), `convert` gets 0 and 0.
        """

        def unpack(records: bytes) -> Iterator[T]:
            end = 0
            while end < len(records):
                size, denominator_size = _SIZES.unpack_from(records, end)
                start = end + _SIZES.size
                middle = start + abs(size)
                end = middle + denominator_size
                numerator = int.from_bytes(records[start:middle], "little")
                yield convert(
                    -numerator if size < 0 else numerator, int.from_bytes(records[middle:end], "little")
                )

        return self._collect(unpack, function, *arguments, callbacks.bernmm_relay_keep_number)

    def words(self, function: Callable[..., int], *arguments: object) -> list[int]:
        """Returns the 64-bit words that `function` passes to the callback, the last of `arguments`."""
        return self._collect(
            lambda records: iter(memoryview(records).cast("Q").tolist()), function, *arguments
        )

    def _collect(
        self, unpack: Callable[[bytes], Iterator[T]], function: Callable[..., int], *arguments: object
    ) -> list[T]:
        """Runs `function`, and returns the results that `unpack` decodes from each of the relay's blocks."""
        relay = ctypes.byref(self.relay)
        values: list[T] = []
        try:
            self.run(function, *arguments, relay)
            while block := self.relay.first:
                values += unpack(_abi.read(block + ctypes.sizeof(Block), Block.from_address(block).size))
                callbacks.bernmm_relay_drop(relay)
            return values
        finally:
            # After a second Ctrl-C the helper may still write, so its blocks are leaked rather than freed.
            while self.relay.first and not self.is_running:
                callbacks.bernmm_relay_drop(relay)
