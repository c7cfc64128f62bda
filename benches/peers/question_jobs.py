"""Samples of a series of residues, irregular pairs, a rounded value, and FLINT's polynomial."""

import ctypes
import subprocess
from ctypes import byref, c_long, c_ulong, c_void_p
from functools import partial
from pathlib import Path

from libraries import MODULUS, Bernmm, Flint, Job, Options, mix, quotient

WORKS = ("series", "printed", "irregular", "rounded", "polynomial")


def ours(path: Path, work: str, threads: int, numbers: list[int]) -> Job:
    library, options, first = Bernmm(path), byref(Options.new(threads)), c_long(numbers[0])
    call = library.dll
    # A sink in Python would be timed too. This function takes no time, and returns 0.
    idle = ctypes.CDLL("libm.so.6").fegetround
    if work in ("series", "printed", "irregular"):
        words = (
            f"0..{numbers[0]} --mod {numbers[-1]}" if work != "irregular" else f"--irregular 3..{numbers[0]}"
        )
        line = [str(path.with_name("bernmm")), f"--threads={threads}", *words.split()]
        if work == "irregular":
            return lambda: subprocess.check_output(line), lambda text: mix(text.split())
        arguments = library.fractions(1), c_long(numbers[0] + 1), (c_ulong * 2)(numbers[1], 1), c_long(1), 0
        return (
            partial(call.bernmm_bk_residues, *arguments, idle, None, options)
            if work == "series"
            else partial(subprocess.check_call, line, stdout=subprocess.DEVNULL),
            lambda _: mix(map(int, subprocess.check_output(line).split()[1::2])),
        )
    value, bits = library.fractions(1)[0], c_long(numbers[1])
    call.bernmm_bk_round(value, byref(value, 16), None, c_long(12), 2, c_long(53), 0, options)

    def leading(_: object) -> int:
        call["__gmpz_tdiv_q_2exp"](value, value, c_ulong(bits.value - 40))
        return int(library.remainder(value, c_ulong(MODULUS)))

    return lambda: call.bernmm_bk_round(value, byref(value, 16), None, first, 2, bits, 0, options), leading


def flint(work: str, threads: int, numbers: list[int]) -> Job:
    call, first = Flint(threads).dll, numbers[0]
    value, other = (c_long * 8)(), (c_long * 8)()
    if work in ("series", "printed"):
        p, factorials = numbers[1], [1]
        for i in range(1, first + 2):
            factorials.append(factorials[-1] * i % p)
        for series in (value, other):
            call.nmod_poly_init2(series, c_ulong(p), c_long(first + 1))
        for i, factorial in enumerate(factorials[1:]):
            call.nmod_poly_set_coeff_ui(other, c_long(i), c_ulong(pow(factorial, -1, p)))
        terms = ctypes.cast(value[0], ctypes.POINTER(c_ulong))
        return (
            lambda: call.nmod_poly_inv_series(value, other, c_long(first + 1)),
            lambda _: mix(terms[k] * factorials[k] % p for k in range(first + 1)),
        )
    if work == "rounded":
        call.arb_bernoulli_ui(value, c_ulong(12), c_long(53))

        def leading(_: object) -> int:
            call.arf_frexp(value, other, value)
            call.arf_mul_2exp_si(value, value, c_long(40))
            call.arf_get_si.restype = c_long
            return int(call.arf_get_si(value, 0)) % MODULUS

        return lambda: call.arb_bernoulli_ui(value, c_ulong(first), c_long(numbers[1])), leading

    def fingerprint(_: object) -> int:
        def remainder(at: object) -> int:
            return int(call.fmpz_fdiv_ui(at, c_ulong(MODULUS)))

        below = remainder(byref(value, 24))
        return mix(quotient(remainder(c_void_p(value[0] + 8 * i)), below) for i in range(first + 1))

    call.fmpq_poly_init(value)
    return lambda: call.arith_bernoulli_polynomial(value, c_ulong(first)), fingerprint
