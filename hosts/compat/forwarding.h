/* Passes an intercepted call on to the host with every argument register intact, by a tail call. So an
 * unknown version of a host, or an unrelated function of the same name, receives what its caller passed. */

#ifndef BERNMM_FORWARDING_H
#define BERNMM_FORWARDING_H

#include <stdint.h>

/* The argument registers: six for integers on x86-64 and eight elsewhere, and eight for floating point. */
#ifdef __x86_64__
#define INTEGER_ARGUMENTS long a, long b, long c, long d, long e, long f
#define SAME_INTEGERS a, b, c, d, e, f
#else
#define INTEGER_ARGUMENTS long a, long b, long c, long d, long e, long f, long g, long h
#define SAME_INTEGERS a, b, c, d, e, f, g, h
#endif
#define ARGUMENTS INTEGER_ARGUMENTS, double x0, double x1, double x2, double x3, double x4, double x5, double x6, double x7
#define SAME_ARGUMENTS SAME_INTEGERS, x0, x1, x2, x3, x4, x5, x6, x7
typedef long any_function(ARGUMENTS);

/* Marks a function that must end in a tail call. With --coverage or -finstrument-functions, the compiler
 * would otherwise add code after that call. */
#if __has_attribute(no_profile_instrument_function)
#define TAIL_CALLER __attribute__((no_instrument_function, no_profile_instrument_function))
#else
#define TAIL_CALLER __attribute__((no_instrument_function))
#endif

/* SERVE_OR_FORWARD(symbol, find, serve_call) defines the exported function `symbol`. It evaluates `find`,
 * which gives the binding for the return address `caller`. It returns serve_call(binding, a, b, c) if that is
 * nonzero, and otherwise jumps to the binding's `own`. */
#ifndef __aarch64__

#define SERVE_OR_FORWARD(symbol, find, serve_call)             \
  EXPORTED TAIL_CALLER long symbol(ARGUMENTS) {                \
    uintptr_t caller = (uintptr_t)__builtin_return_address(0); \
    const binding *bound = find;                               \
    long result = serve_call(bound, a, b, c);                  \
    return result ? result : bound->own(SAME_ARGUMENTS);       \
  }

#else

/* On aarch64, x8 holds the address for a large result, and C cannot forward that register. So the exported
 * function is in assembly. It saves x0 to x8 and q0 to q7, and gets this structure from C in x0 and x1. */
typedef struct {
  long result;
  any_function *own;
} decision;

#define MOVE_REGISTERS(pair, single)                                                         \
  pair " x2, x3, [sp, 32]\n" pair " x4, x5, [sp, 48]\n" pair " x6, x7, [sp, 64]\n"           \
  pair " q0, q1, [sp, 96]\n" pair " q2, q3, [sp, 128]\n" pair " q4, q5, [sp, 160]\n"         \
  pair " q6, q7, [sp, 192]\n" pair " x0, x1, [sp, 16]\n" single " x8, [sp, 80]\n"

#define SERVE_OR_FORWARD(symbol, find, serve_call)                                           \
  __attribute__((used)) decision decide_##symbol(long a, long b, long c, uintptr_t caller) { \
    const binding *bound = find;                                                             \
    long result = serve_call(bound, a, b, c);                                                \
    return (decision){result, bound->own};                                                   \
  }                                                                                          \
  __asm__(".pushsection .text\n.p2align 2\n.globl " #symbol "\n.type " #symbol ", %function\n" \
          #symbol ":\n.cfi_startproc\n"                                                      \
          "hint 34\n" /* bti c */                                                            \
          "stp x29, x30, [sp, -224]!\n"                                                      \
          ".cfi_def_cfa_offset 224\n.cfi_offset 29, -224\n.cfi_offset 30, -216\n"            \
          "mov x29, sp\n" MOVE_REGISTERS("stp", "str")                                       \
          "mov x3, x30\n"                                                                    \
          "bl decide_" #symbol "\n"                                                          \
          "mov x17, x0\n"                                                                    \
          "mov x16, x1\n" MOVE_REGISTERS("ldp", "ldr")                                       \
          "ldp x29, x30, [sp], 224\n"                                                        \
          ".cfi_def_cfa_offset 0\n.cfi_restore 29\n.cfi_restore 30\n"                        \
          "cbnz x17, 1f\n"                                                                   \
          "br x16\n"                                                                         \
          "1: mov x0, x17\n"                                                                 \
          "ret\n"                                                                            \
          ".cfi_endproc\n.size " #symbol ", . - " #symbol "\n.popsection");

#endif

#endif
