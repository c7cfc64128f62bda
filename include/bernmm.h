/* bernmm: Bernoulli numbers B_k and Euler numbers E_k, exact and modular. MIT licence.
 * Link with -lbernmm -lgmp. docs/c-api.md has complete programs.
 * `make header` generates bernmm.h from src/ffi, so make any change there.
 *
 * bernmm_bk comes first, and these sections follow it:
 *    1. Conventions and statuses   bernmm_strerror
 *    2. Options                    threads, progress, cancellation, checkpoints, B_1 = +1/2
 *    3. Exact Bernoulli numbers    bernmm_bk_ex, _range, _stream, _polynomial, _denominator,
 *                                  _verify, _shard
 *    4. Residues                   bernmm_bk_modp, _modp_power, _modp_all, _residues,
 *                                  bernmm_irregular_pairs
 *    5. Rounded values             bernmm_bk_round, _round_big
 *    6. Euler numbers              bernmm_ek, and the counterparts of sections 3 to 5
 *    7. The cache                  bernmm_cache_new, _bk, _ek, _free
 *    8. Results without GMP        the _text and _bytes functions, bernmm_free
 *    9. Estimates                  bernmm_estimate
 *   10. Searches over primes       bernmm_search_primes, _shard, _estimate
 *   11. Versions                   bernmm_version, BERNMM_VERSION_NUMBER
 */

#ifndef BERNMM_H
#define BERNMM_H

#include <stddef.h>
#include <gmp.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Sets `result` to the Bernoulli number B_k in lowest terms, with B_1 = -1/2. Returns BERNMM_OK,
 * or a negative status that bernmm_strerror describes. For example, to print -691/2730:
 *   mpq_t b;
 *   mpq_init(b);
 *   if (bernmm_bk(b, 12, 0) == BERNMM_OK) gmp_printf("%Qd\n", b);
 *
 * `threads` is the maximum number of threads: 0 means all cores that the process may use, and 1
 * means only the calling thread. It is capped at 8 or twice the cores, whichever is greater. Every
 * result is checked modulo unused primes. For k <= 1000 it comes from a table, checked when built.
 *
 * Range:  even k from 0 to BERNMM_MAX_K = 10^9, and every odd k > 0. On Windows, where an
 *         mpz_t has fewer than 2^32 bits, only the _bytes and _text functions go above 1.6 * 10^8.
 * Errors: BERNMM_ERR_K_TOO_LARGE.
 * Time:   a little less than quadratic in k.
 * Memory: up to 30 times the result, which has about k log2(k/17) bits. It grows with threads.
 */
int bernmm_bk(mpq_t result, long k, int threads);

/* ==== 1. Conventions and statuses ================================================================
 * - B_1 = -1/2 unless BERNMM_FLAG_PLUS is set, and every computed fraction is in lowest terms.
 * - A function returns BERNMM_OK, a residue, BERNMM_POLE, or an error below -1. Unless it
 *   succeeds, it leaves its result arguments untouched. Invalid arguments are refused before any
 *   work starts.
 * - Besides the errors listed with it, any function may return BERNMM_ERR_NULL, _NEGATIVE_K,
 *   _THREADS, _ARGUMENT, _MEMORY, _CANCELLED, _CHECK or _INTERNAL.
 * - The caller initialises and clears each mpq_t and mpz_t. `options` may be NULL for the defaults.
 * - A "sink" is a callback that receives results one at a time, in order and on the calling thread.
 *   Its last argument is the `user_data` that was passed with it.
 * - Many threads may call the library at once. A call prints nothing, installs no signal handler,
 *   and returns with no thread running. docs/c-api.md says how to leave a call by siglongjmp.
 * - A name that is marked "Since 2.N" needs BERNMM_VERSION_NUMBER >= 20000 + 100 N.
 * - "Time" says how the work grows. docs/performance.md has measured times.
 */

/** The 64-bit integers for indices, primes and sizes. They are `long` and `unsigned long` except on
 * Windows, where those have 32 bits. Only bernmm_bk and bernmm_ek take a plain `long`.
 * Since 2.3. */
#ifdef _WIN32
typedef long long bernmm_long;
typedef unsigned long long bernmm_ulong;
#else
typedef long bernmm_long;
typedef unsigned long bernmm_ulong;
#endif

/** Success. */
#define BERNMM_OK 0
/** B_k has no residue modulo p, because p divides its denominator. */
#define BERNMM_POLE -1
/** A required pointer is NULL. */
#define BERNMM_ERR_NULL -2
/** An index k is negative. */
#define BERNMM_ERR_NEGATIVE_K -3
/** The thread count is negative. */
#define BERNMM_ERR_THREADS -4
/** p is not a prime. */
#define BERNMM_ERR_NOT_PRIME -5
/** An exact value was requested for an even k above BERNMM_MAX_K. */
#define BERNMM_ERR_K_TOO_LARGE -6
/** p is too large for a method that takes O(p) steps, and no other method applies. */
#define BERNMM_ERR_P_TOO_LARGE -7
/** The work would exceed the free RAM, a cgroup's limit or an rlimit, or an allocation failed. */
#define BERNMM_ERR_MEMORY -8
/** The progress callback or a sink returned a nonzero value. */
#define BERNMM_ERR_CANCELLED -9
/** A computed result failed the library's own check, and so was not returned. */
#define BERNMM_ERR_CHECK -10
/** An argument or option is out of range, and no more specific status applies. */
#define BERNMM_ERR_ARGUMENT -11
/** The checkpoint directory is for other work or has an unknown format. It was not modified. */
#define BERNMM_ERR_CHECKPOINT -12
/** A checkpoint file could not be read or written. Work that was already saved is kept. */
#define BERNMM_ERR_IO -13
/** The value given to bernmm_bk_verify is not B_k. */
#define BERNMM_ERR_WRONG_VALUE -14
/** The library detected a bug in itself. */
#define BERNMM_ERR_INTERNAL -15

/** Returns a static English message for `status`, which may be any int. Never returns NULL. */
const char *bernmm_strerror(int status);

/* ==== 2. Options ============================================================================== */

/**
 * The progress callback. It receives a BERNMM_PHASE_ constant and the completed fraction of the
 * whole call, from 0 to 1. It runs at the start, about every 50 ms, and at the end. A nonzero
 * return value cancels the call.
 */
typedef int (*bernmm_progress_fn)(int phase, double fraction, void *user_data);

/**
 * The notice callback. It receives warnings, and the details of a checkpoint error, an invalid
 * argument or an exceeded limit. `message` is valid only until the callback returns.
 */
typedef void (*bernmm_notice_fn)(const char *message, void *user_data);

/**
 * The settings of a call. Initialise them with BERNMM_OPTIONS_INIT. Later versions add fields only
 * at the end, and zero always means the default. Callbacks run on the calling thread, and must
 * return normally: they may not throw or call longjmp.
 */
typedef struct bernmm_options {
  /** sizeof(bernmm_options), which tells the library which fields the caller has. */
  size_t size;
  /** The maximum number of threads, or 0 for all cores, as in bernmm_bk. */
  int threads;
  /**
   * A BERNMM_ALGORITHM_ constant, which selects the method for a single exact value. Any but
   * BERNMM_ALGORITHM_AUTO also makes values and ranges bypass the built-in table for k <= 1000.
   */
  int algorithm;
  /** A bitwise OR of BERNMM_FLAG_ constants, or 0. */
  bernmm_ulong flags;
  /** The progress callback, or NULL. */
  bernmm_progress_fn progress;
  /** The notice callback, or NULL. */
  bernmm_notice_fn notice;
  /** The last argument of `progress` and `notice`. */
  void *user_data;
  /**
   * A directory in which an exact value or a search saves its work and resumes it, or NULL.
   * On Windows the path must be UTF-8.
   */
  const char *checkpoint;
} bernmm_options;

/** The initialiser for default options: bernmm_options options = BERNMM_OPTIONS_INIT; */
#define BERNMM_OPTIONS_INIT {sizeof(bernmm_options), 0, 0, 0, NULL, NULL, NULL, NULL}

/** The default: low bits from residues and high bits from zeta(k), split by a cost model. */
#define BERNMM_ALGORITHM_AUTO 0
/** Computes the whole numerator from residues modulo primes, as in arXiv:0807.1347. */
#define BERNMM_ALGORITHM_MULTIMODULAR 1
/** Computes the whole numerator from an approximation of zeta(k). */
#define BERNMM_ALGORITHM_ZETA 2

/**
 * Runs all but the shortest work on a worker thread, even if `threads` is 1. A signal handler can
 * then leave the call by siglongjmp without leaking the computation's memory.
 */
#define BERNMM_FLAG_ISOLATE 1
/**
 * Uses the convention B_1 = +1/2 in values, ranges, residues and bernmm_bk_verify. Bernoulli
 * polynomials are not affected. Since 2.1.
 */
#define BERNMM_FLAG_PLUS 4
/**
 * Promises that no signal handler jumps out of the call. The call then does not block SIGINT,
 * SIGALRM, SIGHUP, SIGTERM and SIGQUIT, so the kernel has no reason to deliver them to another
 * thread. The flag also saves half a microsecond per call. Since 2.1.
 */
#define BERNMM_FLAG_NO_JUMPS 8

/** The call is planning the work and reading checkpoints. Later versions may add phases. */
#define BERNMM_PHASE_PREPARE 0
/** The call is computing residues and the zeta function, which is most of the work. */
#define BERNMM_PHASE_COMPUTE 1
/** The call is combining the partial results. */
#define BERNMM_PHASE_COMBINE 2
/** The call is checking the result. */
#define BERNMM_PHASE_CHECK 3

/* ==== 3. Exact Bernoulli numbers ============================================================== */

/** The largest even k for which an exact B_k or E_k can be computed. */
#define BERNMM_MAX_K 1000000000

/**
 * Sets `result` to B_k as bernmm_bk does, with `options` in place of a thread count.
 *
 * Errors: those of bernmm_bk, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO.
 */
int bernmm_bk_ex(mpq_t result, bernmm_long k, const struct bernmm_options *options);

/**
 * Sets `results[i]` to B_(first+i) for 0 <= i <= last - first. All those entries of the array must
 * be initialised.
 *
 * Range:  0 <= first <= last, with every index as for bernmm_bk.
 * Errors: BERNMM_ERR_K_TOO_LARGE.
 * Time:   about cubic in `last`, and never more than computing the values one by one.
 * Memory: the results, plus on each thread what bernmm_bk needs for k = `last`.
 */
int bernmm_bk_range(mpq_t * results,
                    bernmm_long first,
                    bernmm_long last,
                    const struct bernmm_options *options);

/**
 * A sink for fractions. It receives an index and its value, which is read-only and valid only
 * until the sink returns. A nonzero return value cancels the call.
 */
typedef int (*bernmm_sink_fn)(bernmm_long k, mpq_srcptr value, void *user_data);

/**
 * Calls `sink` with k and B_k for k = first, ..., last, without holding the whole range in memory.
 *
 * Range, errors and time: as for bernmm_bk_range.
 * Memory: on each thread, about 50 MB of values plus what bernmm_bk needs for k = `last`.
 */
int bernmm_bk_stream(bernmm_long first,
                     bernmm_long last,
                     bernmm_sink_fn sink,
                     void *user_data,
                     const struct bernmm_options *options);

/**
 * Calls `sink` with i and the coefficient of x^i in the Bernoulli polynomial B_k(x), for
 * 0 <= i <= k. Since 2.1.
 *
 * Range, errors, time and memory: as for bernmm_bk_stream from 0 to k.
 */
int bernmm_bk_polynomial(bernmm_long k,
                         bernmm_sink_fn sink,
                         void *user_data,
                         const struct bernmm_options *options);

/**
 * Sets `result` to the denominator of B_k, without computing the numerator.
 *
 * Range:  every k >= 0.
 * Time:   one primality test for each divisor of k, which takes well under a second in all.
 * Memory: a few megabytes at most.
 */
int bernmm_bk_denominator(mpz_t result, bernmm_long k, const struct bernmm_options *options);

/**
 * Tests whether `value` is B_k in lowest terms, and returns BERNMM_OK if so. It checks the
 * denominator, the size, and the residues modulo eight primes chosen at random for each call. A
 * wrong value passes with probability below 10^-10.
 *
 * Range:  k as for bernmm_bk.
 * Errors: BERNMM_ERR_WRONG_VALUE, BERNMM_ERR_K_TOO_LARGE.
 * Time:   O(k log k).
 * Memory: two copies of `value`.
 */
int bernmm_bk_verify(mpq_srcptr value, bernmm_long k, const struct bernmm_options *options);

/**
 * Computes part number `shard` of `shards` parts of the work for B_k, and saves it in the
 * directory `options->checkpoint`. Any number of processes may do so at once. A later bernmm_bk_ex
 * with the same directory computes any missing parts and assembles B_k.
 *
 * Range:  k as for bernmm_bk, and 0 <= shard < shards.
 * Errors: those of bernmm_bk_ex, and BERNMM_ERR_ARGUMENT if no directory is set.
 * Time:   that of bernmm_bk, divided by `shards`.
 * Memory: what this part needs, which is at most that of bernmm_bk.
 */
int bernmm_bk_shard(bernmm_long k,
                    bernmm_long shard,
                    bernmm_long shards,
                    const struct bernmm_options *options);

/* ==== 4. Residues ============================================================================= */

/**
 * Returns B_k mod p in [0, p), or BERNMM_POLE (-1) if p divides the denominator of B_k, or an
 * error below -1. It uses only the calling thread. The arguments and results are those of
 * bernmm::bern_modp in bernmm 1.1.
 *
 * Range:  every prime p and every k >= 0. If p > 2^44 and k is even, then k mod (p - 1) must be at
 *         most BERNMM_MAX_K.
 * Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
 * Time:   a sum of O(p) terms, or bernmm_bk for the index k mod (p - 1) if that is faster.
 * Memory: under 200 kB for the sum.
 */
bernmm_long bernmm_bk_modp(bernmm_long p, bernmm_long k);

/** Returns B_k mod p as bernmm_bk_modp does. `options` adds threads and cancellation. */
bernmm_long bernmm_bk_modp_ex(bernmm_long p, bernmm_long k, const struct bernmm_options *options);

/**
 * Sets `result` to B_k mod p^s in [0, p^s). Returns BERNMM_POLE if p divides the denominator.
 *
 * Range:  every prime p, 1 <= s <= 50000, and every k >= 0. If p > 2^44 and s > 1, an even k must
 *         be at most BERNMM_MAX_K. For s = 1 the limits are those of bernmm_bk_modp.
 * Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
 * Time:   O(p log k) multiplications modulo p^s, or bernmm_bk if that is faster. For s = 2 or 3,
 *         O(p) multiplications of machine words suffice.
 * Memory: the exact B_2, ..., B_s, plus s + sqrt(p) residues, plus up to 4000 residues per thread.
 */
int bernmm_bk_modp_power(mpz_t result,
                         bernmm_long p,
                         bernmm_long s,
                         bernmm_long k,
                         const struct bernmm_options *options);

/**
 * Sets `residues[i]` to B_2i mod p for 2i = 0, 2, ..., p - 3. The array needs (p - 1)/2 entries.
 * The results are checked before they are stored.
 *
 * Range:  every prime p below 2^32.
 * Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
 * Time:   O(p log p).
 * Memory: about 6 p bytes, and at most 17 p.
 */
int bernmm_bk_modp_all(bernmm_long *residues, bernmm_long p, const struct bernmm_options *options);

/** One factor base^exponent of a modulus. */
typedef struct bernmm_power {
  /** The base, which need not be a prime. */
  bernmm_ulong base;
  /** The exponent, which must be at least 1. */
  bernmm_ulong exponent;
} bernmm_power;

/** Selects B_k itself, which has no residue if its denominator is not coprime to the modulus. */
#define BERNMM_PART_VALUE 0
/** Selects the numerator of B_k in lowest terms, with its sign. */
#define BERNMM_PART_NUMERATOR 1
/** Selects the denominator of B_k. */
#define BERNMM_PART_DENOMINATOR 2

/**
 * A sink for residues. It receives an offset i and the residue at the index first + i, or NULL if
 * there is none. The residue is read-only, and valid only until the sink returns. A nonzero return
 * value cancels the call.
 */
typedef int (*bernmm_residue_sink_fn)(bernmm_long i, mpz_srcptr residue, void *user_data);

/**
 * Calls `sink` with i and B_(first+i) mod m for 0 <= i < count. The modulus m is the product of
 * the `factors` powers in the array `modulus`. `part` is a BERNMM_PART_ constant, which selects
 * B_k, its numerator or its denominator. No GMP function is called on the arguments. Since 2.1.
 *
 * Range:  0 <= first <= 10^10000 and count >= 1. For a numerator or a denominator, each index must
 *         be below 2^96, or else be quick to factor and not have too many divisors. The modulus
 *         needs m >= 2 and factors <= 1000, and each prime in m an exponent of at most 50000. A
 *         prime above 2^44 has the limits of bernmm_bk_modp_power.
 * Errors: BERNMM_ERR_P_TOO_LARGE. A range that cannot be finished is refused before the first call
 *         of `sink`, unless the cause is an index above 2^96 that is hard to factor.
 * Time:   that of the fastest of four methods: a power series, bernmm_bk_modp_all,
 *         bernmm_bk_stream, or bernmm_bk_modp_power for each index.
 * Memory: that of the chosen method. For each index, a power series takes up to 150 bytes if
 *         m < 2^64, and otherwise 300 bytes plus 20 times the size of m.
 */
int bernmm_bk_residues(mpz_srcptr first,
                       bernmm_long count,
                       const struct bernmm_power *modulus,
                       size_t factors,
                       int part,
                       bernmm_residue_sink_fn sink,
                       void *user_data,
                       const struct bernmm_options *options);

/** A sink that receives an irregular pair (p, k). A nonzero return value cancels the call. */
typedef int (*bernmm_pair_sink_fn)(bernmm_long p, bernmm_long k, void *user_data);

/**
 * Calls `sink` with each irregular pair (p, k) with first <= p <= last, in ascending order. In
 * such a pair p is a prime, k is even and below p - 1, and p divides the numerator of B_k.
 * It ignores a checkpoint, which bernmm_search_primes would use. Since 2.1.
 *
 * Range:  0 <= first <= last < 2^32.
 * Errors: BERNMM_ERR_P_TOO_LARGE.
 * Time:   O(p log p) for each prime.
 * Memory: on each thread about 4 p bytes, and at most 15 p. If that is not available, several
 *         threads share each prime.
 */
int bernmm_irregular_pairs(bernmm_long first,
                           bernmm_long last,
                           bernmm_pair_sink_fn sink,
                           void *user_data,
                           const struct bernmm_options *options);

/* ==== 5. Rounded values ======================================================================= */

/**
 * Rounds B_k correctly to `digits` digits in `base`, and stores it as mantissa * base^exponent.
 * `direction` is a BERNMM_ROUND_ constant. `mantissa` carries the sign, and has exactly `digits`
 * digits unless it is 0. If `order` is not NULL, `*order` is set to -1, 0 or 1 when the result is
 * below, equal to or above B_k. With base 2, mpfr_set_z_2exp or arf_set_fmpz_2exp converts the
 * result to a floating-point number. Since 2.1.
 *
 * Range:  every k >= 0, base 2 or 10, and 1 <= digits <= 10^11. The mantissa must also fit in an
 *         mpz_t, which holds 4 * 10^10 decimal digits, or 1.2 * 10^9 on Windows.
 * Time:   about quadratic in `digits`, and never much more than bernmm_bk.
 * Memory: for a mantissa of m bytes, at most 100 MB + 500 m + m^(3/2)/4 per thread, for any k.
 */
int bernmm_bk_round(mpz_t mantissa,
                    mpz_t exponent,
                    int *order,
                    bernmm_long k,
                    int base,
                    bernmm_long digits,
                    int direction,
                    const struct bernmm_options *options);

/**
 * Rounds B_k as bernmm_bk_round does, for an index of any size. Since 2.3.
 *
 * Range:  0 <= k <= 10^10000.
 * Time:   one or two multiplications for each bit of k, as long as the mantissa and k together.
 */
int bernmm_bk_round_big(mpz_t mantissa,
                        mpz_t exponent,
                        int *order,
                        mpz_srcptr k,
                        int base,
                        bernmm_long digits,
                        int direction,
                        const struct bernmm_options *options);

/** Rounds to nearest, and a tie to even. The five directions are numbered as in MPFR. */
#define BERNMM_ROUND_NEAREST 0
/** Rounds toward zero. */
#define BERNMM_ROUND_ZERO 1
/** Rounds toward plus infinity. */
#define BERNMM_ROUND_UP 2
/** Rounds toward minus infinity. */
#define BERNMM_ROUND_DOWN 3
/** Rounds away from zero. */
#define BERNMM_ROUND_AWAY 4

/* ==== 6. Euler numbers ======================================================================== */

/**
 * Sets `result` to the Euler number E_k. The sequence starts 1, 0, -1, 0, 5, 0, -61 at k = 0.
 * `threads` is the maximum number of threads, as in bernmm_bk. Every result is checked. For
 * k <= 1000 it comes from a table that was checked at build time. Since 2.2.
 *
 * Range:  k as for bernmm_bk.
 * Errors: BERNMM_ERR_K_TOO_LARGE.
 * Time:   a little more than that of bernmm_bk.
 * Memory: up to 30 times the result, which has about k log2(k/4.3) bits. It grows with threads.
 */
int bernmm_ek(mpz_t result, long k, int threads);

/**
 * Sets `result` to E_k as bernmm_ek does, with `options` in place of a thread count. Since 2.2.
 *
 * Errors: those of bernmm_ek, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO. A
 *         directory that holds work for B_k gives BERNMM_ERR_CHECKPOINT.
 */
int bernmm_ek_ex(mpz_t result, bernmm_long k, const struct bernmm_options *options);

/**
 * Sets `results[i]` to E_(first+i) for 0 <= i <= last - first. All those entries of the array must
 * be initialised. Since 2.2.
 *
 * Range, errors, time and memory: as for bernmm_bk_range.
 */
int bernmm_ek_range(mpz_t * results,
                    bernmm_long first,
                    bernmm_long last,
                    const struct bernmm_options *options);

/**
 * A sink for Euler numbers. It receives k and E_k, which is read-only and valid only until the
 * sink returns. A nonzero return value cancels the call.
 */
typedef int (*bernmm_integer_sink_fn)(bernmm_long k, mpz_srcptr value, void *user_data);

/**
 * Calls `sink` with k and E_k for k = first, ..., last. Since 2.2.
 *
 * Range, errors, time and memory: as for bernmm_bk_stream.
 */
int bernmm_ek_stream(bernmm_long first,
                     bernmm_long last,
                     bernmm_integer_sink_fn sink,
                     void *user_data,
                     const struct bernmm_options *options);

/**
 * Calls `sink` with i and the coefficient of x^i in the Euler polynomial E_k(x), for 0 <= i <=
 * k, as bernmm_bk_polynomial does for B_k(x). Since 2.3.
 */
int bernmm_ek_polynomial(bernmm_long k,
                         bernmm_sink_fn sink,
                         void *user_data,
                         const struct bernmm_options *options);

/**
 * Returns BERNMM_OK if `value` is E_k, and otherwise BERNMM_ERR_WRONG_VALUE. It tests the value as
 * bernmm_bk_verify does. Since 2.3.
 */
int bernmm_ek_verify(mpz_srcptr value, bernmm_long k, const struct bernmm_options *options);

/** Saves one part of the work for E_k, as bernmm_bk_shard does for B_k. Since 2.2. */
int bernmm_ek_shard(bernmm_long k,
                    bernmm_long shard,
                    bernmm_long shards,
                    const struct bernmm_options *options);

/**
 * Returns E_k mod p in [0, p), or a negative status. It uses only the calling thread. Since 2.2.
 *
 * Range:  every prime p, including 2, and every k >= 0. If p > 2^44 and k is even, then k mod
 *         (p - 1) must be at most BERNMM_MAX_K.
 * Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
 * Time:   a sum of O(p) terms, or bernmm_ek for the index k mod (p - 1) if that is faster.
 * Memory: under 200 kB for the sum.
 */
bernmm_long bernmm_ek_modp(bernmm_long p, bernmm_long k);

/** Returns E_k mod p as bernmm_ek_modp does. `options` adds threads and cancellation. Since 2.2. */
bernmm_long bernmm_ek_modp_ex(bernmm_long p, bernmm_long k, const struct bernmm_options *options);

/** Sets `result` to E_k mod p^s, as bernmm_bk_modp_power does for B_k. Since 2.3. */
int bernmm_ek_modp_power(mpz_t result,
                         bernmm_long p,
                         bernmm_long s,
                         bernmm_long k,
                         const struct bernmm_options *options);

/**
 * Sets `residues[i]` to E_2i mod p for 2i = 0, 2, ..., p - 3, as bernmm_bk_modp_all does for
 * B_k. Since 2.3.
 */
int bernmm_ek_modp_all(bernmm_long *residues, bernmm_long p, const struct bernmm_options *options);

/**
 * Calls `sink` with i and E_(first+i) mod m for 0 <= i < count, as bernmm_bk_residues does for
 * B_k. The residue is never NULL. Since 2.3.
 */
int bernmm_ek_residues(mpz_srcptr first,
                       bernmm_long count,
                       const struct bernmm_power *modulus,
                       size_t factors,
                       bernmm_residue_sink_fn sink,
                       void *user_data,
                       const struct bernmm_options *options);

/** Rounds E_k as bernmm_bk_round does for B_k. A tie goes to the even mantissa. Since 2.3. */
int bernmm_ek_round(mpz_t mantissa,
                    mpz_t exponent,
                    int *order,
                    bernmm_long k,
                    int base,
                    bernmm_long digits,
                    int direction,
                    const struct bernmm_options *options);

/** Rounds E_k as bernmm_ek_round does, for 0 <= k <= 10^10000. Since 2.3. */
int bernmm_ek_round_big(mpz_t mantissa,
                        mpz_t exponent,
                        int *order,
                        mpz_srcptr k,
                        int base,
                        bernmm_long digits,
                        int direction,
                        const struct bernmm_options *options);

/* ==== 7. The cache ============================================================================ */

/**
 * A cache computes B_k and E_k on request, and keeps them until it is freed. Use it to sum a
 * series whose last index is not known in advance. When the requested indices ascend, it computes
 * ahead in growing blocks. An isolated index takes as long as bernmm_bk.
 *
 * Any number of threads may share a cache. Reading a stored number takes no lock, and two threads
 * that request the same missing number both compute it. An error, a cancellation or a siglongjmp
 * out of a call leaves the cache usable. A child process must not use a cache that another thread
 * was using at the time of the fork.
 */
typedef struct bernmm_cache bernmm_cache;

/**
 * Returns a new empty cache, never NULL. Free it with bernmm_cache_free. The only option that is
 * read is BERNMM_FLAG_NO_JUMPS, which applies to this call and to bernmm_cache_free. Since 2.3.
 */
struct bernmm_cache *bernmm_cache_new(const struct bernmm_options *options);

/**
 * Points `*result` to B_k, and computes it first if `cache` lacks it. The value is read-only, and
 * valid until the cache is freed. `options->checkpoint` is ignored, and the progress callback runs
 * only while numbers are being computed. Since 2.3.
 *
 * Range:  k as for bernmm_bk.
 * Errors: BERNMM_ERR_K_TOO_LARGE.
 * Time:   for B_0, ..., B_n in ascending order, a little more than bernmm_bk_range.
 * Memory: the stored numbers, plus what bernmm_bk_stream needs.
 */
int bernmm_cache_bk(struct bernmm_cache *cache,
                    mpq_srcptr *result,
                    bernmm_long k,
                    const struct bernmm_options *options);

/** Points `*result` to the Euler number E_k, as bernmm_cache_bk does for B_k. Since 2.3. */
int bernmm_cache_ek(struct bernmm_cache *cache,
                    mpz_srcptr *result,
                    bernmm_long k,
                    const struct bernmm_options *options);

/**
 * Frees `cache` and every number that it has returned. No other call on the cache may be running.
 * NULL is allowed. Since 2.3.
 */
void bernmm_cache_free(struct bernmm_cache *cache);

/* ==== 8. Results without GMP =====================================================================
 * These functions serve languages that have no GMP binding. They pass numbers as decimal strings
 * or as bernmm_bytes, and have the range, errors and cost of the function that they name.
 */

/**
 * Computes B_k as bernmm_bk_ex does, and points `*result` to it as a decimal string, such as
 * "-691/2730". A denominator of 1 is omitted. The conversion runs in parallel, and adds a few
 * percent to the time. Free `*result` with bernmm_free.
 */
int bernmm_bk_text(char **result, bernmm_long k, const struct bernmm_options *options);

/**
 * Computes E_k as bernmm_ek_ex does, and points `*result` to it as a decimal string. Free
 * `*result` with bernmm_free. Since 2.2.
 */
int bernmm_ek_text(char **result, bernmm_long k, const struct bernmm_options *options);

/** Frees a result of a _bytes or _text function, except those of a cache. NULL is allowed. */
void bernmm_free(void *result);

/**
 * Frees `result` as bernmm_free does. bernmm_free blocks signals while it runs, and this function
 * does not if `options` has BERNMM_FLAG_NO_JUMPS. It ignores all other options. Since 2.3.
 */
void bernmm_free_ex(void *result, const struct bernmm_options *options);

/**
 * A rational number as a sign and two byte arrays. An integer has the denominator 1. In an
 * argument, `denominator` may instead be NULL.
 */
typedef struct bernmm_bytes {
  /** 1 if the number is negative, and otherwise 0. */
  int negative;
  /** The absolute value of the numerator in base 256, least significant byte first. */
  const unsigned char *numerator;
  /** The length of `numerator` in bytes, which is 0 for the number zero. */
  size_t numerator_size;
  /** The denominator in base 256, least significant byte first. */
  const unsigned char *denominator;
  /** The length of `denominator` in bytes. */
  size_t denominator_size;
} bernmm_bytes;

/**
 * A sink for numbers as bytes. It receives an index and its value, which is valid only until the
 * sink returns. A nonzero return value cancels the call.
 */
typedef int (*bernmm_bytes_sink_fn)(bernmm_long k, const struct bernmm_bytes *value, void *user_data);

/**
 * Computes B_k as bernmm_bk_ex does, and points `*result` to it. Free `*result` with bernmm_free.
 */
int bernmm_bk_bytes(struct bernmm_bytes **result,
                    bernmm_long k,
                    const struct bernmm_options *options);

/** Calls `sink` with k and B_k for k = first, ..., last, as bernmm_bk_stream does. */
int bernmm_bk_stream_bytes(bernmm_long first,
                           bernmm_long last,
                           bernmm_bytes_sink_fn sink,
                           void *user_data,
                           const struct bernmm_options *options);

/** Calls `sink` with each coefficient of B_k(x), as bernmm_bk_polynomial does. Since 2.1. */
int bernmm_bk_polynomial_bytes(bernmm_long k,
                               bernmm_bytes_sink_fn sink,
                               void *user_data,
                               const struct bernmm_options *options);

/**
 * Computes the denominator of B_k as bernmm_bk_denominator does, and points `*result` to it as an
 * integer. Free `*result` with bernmm_free.
 */
int bernmm_bk_denominator_bytes(struct bernmm_bytes **result,
                                bernmm_long k,
                                const struct bernmm_options *options);

/**
 * Tests whether `value` is B_k, as bernmm_bk_verify does. If `value->denominator` is NULL, it
 * tests whether `value` is the numerator of B_k. Since 2.1.
 */
int bernmm_bk_verify_bytes(const struct bernmm_bytes *value,
                           bernmm_long k,
                           const struct bernmm_options *options);

/**
 * Computes B_k mod p^s as bernmm_bk_modp_power does, and points `*result` to it. Free `*result`
 * with bernmm_free.
 */
int bernmm_bk_modp_power_bytes(struct bernmm_bytes **result,
                               bernmm_long p,
                               bernmm_long s,
                               bernmm_long k,
                               const struct bernmm_options *options);

/**
 * Calls `sink` with i and the residue at the index first + i, as bernmm_bk_residues does. The sink
 * receives NULL where there is no residue. Since 2.1.
 */
int bernmm_bk_residues_bytes(const struct bernmm_bytes *first,
                             bernmm_long count,
                             const struct bernmm_power *modulus,
                             size_t factors,
                             int part,
                             bernmm_bytes_sink_fn sink,
                             void *user_data,
                             const struct bernmm_options *options);

/**
 * Rounds B_k as bernmm_bk_round does, and points `*mantissa` and `*exponent` to the two integers.
 * Free both with bernmm_free. Since 2.1.
 */
int bernmm_bk_round_bytes(struct bernmm_bytes **mantissa,
                          struct bernmm_bytes **exponent,
                          int *order,
                          bernmm_long k,
                          int base,
                          bernmm_long digits,
                          int direction,
                          const struct bernmm_options *options);

/** Rounds B_k as bernmm_bk_round_big does, with the results of bernmm_bk_round_bytes. Since 2.3. */
int bernmm_bk_round_big_bytes(struct bernmm_bytes **mantissa,
                              struct bernmm_bytes **exponent,
                              int *order,
                              const struct bernmm_bytes *k,
                              int base,
                              bernmm_long digits,
                              int direction,
                              const struct bernmm_options *options);

/**
 * Computes E_k as bernmm_ek_ex does, and points `*result` to it, with the denominator 1. Free
 * `*result` with bernmm_free. Since 2.2.
 */
int bernmm_ek_bytes(struct bernmm_bytes **result,
                    bernmm_long k,
                    const struct bernmm_options *options);

/** Calls `sink` with k and E_k for k = first, ..., last, as bernmm_ek_stream does. Since 2.2. */
int bernmm_ek_stream_bytes(bernmm_long first,
                           bernmm_long last,
                           bernmm_bytes_sink_fn sink,
                           void *user_data,
                           const struct bernmm_options *options);

/** Calls `sink` with each coefficient of E_k(x), as bernmm_ek_polynomial does. Since 2.3. */
int bernmm_ek_polynomial_bytes(bernmm_long k,
                               bernmm_bytes_sink_fn sink,
                               void *user_data,
                               const struct bernmm_options *options);

/** Tests whether `value` is E_k, as bernmm_ek_verify does. Since 2.3. */
int bernmm_ek_verify_bytes(const struct bernmm_bytes *value,
                           bernmm_long k,
                           const struct bernmm_options *options);

/**
 * Computes E_k mod p^s as bernmm_ek_modp_power does, and points `*result` to it. Free `*result`
 * with bernmm_free. Since 2.3.
 */
int bernmm_ek_modp_power_bytes(struct bernmm_bytes **result,
                               bernmm_long p,
                               bernmm_long s,
                               bernmm_long k,
                               const struct bernmm_options *options);

/** Calls `sink` with i and E_(first+i) mod m, as bernmm_ek_residues does. Since 2.3. */
int bernmm_ek_residues_bytes(const struct bernmm_bytes *first,
                             bernmm_long count,
                             const struct bernmm_power *modulus,
                             size_t factors,
                             bernmm_bytes_sink_fn sink,
                             void *user_data,
                             const struct bernmm_options *options);

/** Rounds E_k as bernmm_ek_round does, with the results of bernmm_bk_round_bytes. Since 2.3. */
int bernmm_ek_round_bytes(struct bernmm_bytes **mantissa,
                          struct bernmm_bytes **exponent,
                          int *order,
                          bernmm_long k,
                          int base,
                          bernmm_long digits,
                          int direction,
                          const struct bernmm_options *options);

/** Rounds E_k as bernmm_ek_round_big does, with the results of bernmm_bk_round_bytes. Since 2.3. */
int bernmm_ek_round_big_bytes(struct bernmm_bytes **mantissa,
                              struct bernmm_bytes **exponent,
                              int *order,
                              const struct bernmm_bytes *k,
                              int base,
                              bernmm_long digits,
                              int direction,
                              const struct bernmm_options *options);

/**
 * Points `*result` to B_k, as bernmm_cache_bk does. The cache owns the value, so do not pass it to
 * bernmm_free. Since 2.3.
 */
int bernmm_cache_bk_bytes(struct bernmm_cache *cache,
                          const struct bernmm_bytes **result,
                          bernmm_long k,
                          const struct bernmm_options *options);

/**
 * Points `*result` to E_k, as bernmm_cache_ek does. The cache owns the value, so do not pass it to
 * bernmm_free. Since 2.3.
 */
int bernmm_cache_ek_bytes(struct bernmm_cache *cache,
                          const struct bernmm_bytes **result,
                          bernmm_long k,
                          const struct bernmm_options *options);

/**
 * Converts any `value` to a decimal string in the format of bernmm_bk_text, and points `*result`
 * to it. Free `*result` with bernmm_free. Since 2.1.
 *
 * Time:   a few multiplications of numbers as long as `value`.
 * Memory: up to 30 times the size of `value`.
 */
int bernmm_bytes_to_text(char **result,
                         const struct bernmm_bytes *value,
                         const struct bernmm_options *options);

/**
 * Parses `text` as a decimal integer or fraction, such as "-691/2730", and points `*result` to the
 * number. White space around the number is ignored, and a fraction is not reduced. Free `*result`
 * with bernmm_free. Since 2.1.
 *
 * Errors: BERNMM_ERR_ARGUMENT for any other text, or for the denominator 0.
 * Time and memory: as for bernmm_bytes_to_text.
 */
int bernmm_text_to_bytes(struct bernmm_bytes **result,
                         const char *text,
                         const struct bernmm_options *options);

/* ==== 9. Estimates ============================================================================ */

/**
 * Describes a call for bernmm_estimate. Each BERNMM_WORK_ constant names a function and the fields
 * that hold its arguments. The other fields are not read. Since 2.1.
 */
typedef struct bernmm_work {
  /** A BERNMM_WORK_ constant, which selects the function. */
  int kind;
  /** The first index or prime of a range. */
  bernmm_long first;
  /** The last index or prime of a range, or the index k of a single value. */
  bernmm_long last;
  /**
   * NULL, or an index of any size. A range of residues then starts there, and still has
   * last - first + 1 indices.
   */
  const struct bernmm_bytes *long_first;
  /** The factors of the modulus, as in bernmm_bk_residues. */
  const struct bernmm_power *modulus;
  /** The number of entries in `modulus`. */
  size_t factors;
  /** A BERNMM_PART_ constant, as in bernmm_bk_residues. */
  int part;
  /** The base for bernmm_bk_round: 2 or 10. */
  int base;
  /** The number of digits for bernmm_bk_round. */
  bernmm_long digits;
} bernmm_work;

/** bernmm_bk_ex with k = `last`. With a checkpoint, the time is that of the remaining work. */
#define BERNMM_WORK_VALUE 0
/** bernmm_bk_stream from `first` to `last`. */
#define BERNMM_WORK_RANGE 1
/** bernmm_bk_residues from `first` to `last`, with `long_first`, `modulus`, `factors`, `part`. */
#define BERNMM_WORK_RESIDUES 2
/** bernmm_irregular_pairs from `first` to `last`. */
#define BERNMM_WORK_IRREGULAR 3
/** bernmm_bk_round with k = `last`, `base` and `digits`. */
#define BERNMM_WORK_ROUND 4
/** bernmm_bk_polynomial with k = `last`. */
#define BERNMM_WORK_POLYNOMIAL 5
/** bernmm_bk_denominator with k = `last`. */
#define BERNMM_WORK_DENOMINATOR 6
/** bernmm_bk_verify with k = `last`. */
#define BERNMM_WORK_VERIFY 7
/** bernmm_ek_ex with k = `last`. A checkpoint counts as for BERNMM_WORK_VALUE. Since 2.2. */
#define BERNMM_WORK_EULER 8
/** bernmm_ek_stream from `first` to `last`. Since 2.2. */
#define BERNMM_WORK_EULER_RANGE 9
/** bernmm_ek_modp_ex with k = `last`. `modulus` is the one factor {p, 1}. Since 2.2. */
#define BERNMM_WORK_EULER_RESIDUE 10
/**
 * bernmm_ek_residues from `first` to `last`, with `long_first`, `modulus`, `factors`. Since 2.3.
 */
#define BERNMM_WORK_EULER_RESIDUES 11
/** bernmm_bk_round_big with k = `long_first`, `base` and `digits`. Since 2.3. */
#define BERNMM_WORK_ROUND_BIG 12
/**
 * bernmm_ek_round_big with k = `long_first`, `base` and `digits`. If `long_first` is NULL, it is
 * bernmm_ek_round with k = `last`. Since 2.3.
 */
#define BERNMM_WORK_EULER_ROUND 13
/** bernmm_ek_polynomial with k = `last`. Since 2.3. */
#define BERNMM_WORK_EULER_POLYNOMIAL 14
/** bernmm_ek_verify with k = `last`. Since 2.3. */
#define BERNMM_WORK_EULER_VERIFY 15

/** The predicted cost of a call, which bernmm_estimate fills in. Since 2.1. */
typedef struct bernmm_cost {
  /** The number of decimal digits in the longest number. */
  bernmm_ulong digits;
  /** The wall-clock time, in seconds. */
  double seconds;
  /** The number of threads that `seconds` assumes, each on a core of its own. */
  int threads;
  /** An upper bound on the peak memory, in bytes. */
  bernmm_ulong bytes;
  /** The memory that this process can still allocate. Work that needs more is refused. */
  bernmm_ulong available_bytes;
  /** An upper bound on the memory of one shard, or 0 if the work cannot be sharded. */
  bernmm_ulong shard_bytes;
  /** An upper bound on the size of the checkpoint directory, or 0 if the work cannot use one. */
  bernmm_ulong disk_bytes;
} bernmm_cost;

/**
 * Sets `*result` to the predicted cost of the call `work` on this machine with these `options`.
 * The predicted time may be wrong by a factor of two. A checkpoint is only read. Since 2.1.
 *
 * Errors: those that the call itself would return for its arguments.
 * Time:   a hundredth of the time of the call, and at most a second.
 */
int bernmm_estimate(struct bernmm_cost *result,
                    const struct bernmm_work *work,
                    const struct bernmm_options *options);

/* ==== 10. Searches over primes ================================================================ */

/** Describes a search over the primes p with first <= p <= last. Since 2.3. */
typedef struct bernmm_search {
  /** A BERNMM_SEARCH_ constant, which says what to find. */
  int kind;
  /** The start of the range. */
  bernmm_long first;
  /** The end of the range, which is included. */
  bernmm_long last;
  /** The index k >= 0 of each residue. A search for irregular pairs does not read it. */
  bernmm_long index;
  /** If nonzero, each residue has k = p - `index`, and primes below `index` are left out. */
  int from_p;
  /** If nonzero, the search is of the Euler numbers E_k. They have no cyclotomic tests. */
  int euler;
} bernmm_search;

/** Finds the irregular pairs (p, k), as bernmm_irregular_pairs does. Needs last < 2^32. */
#define BERNMM_SEARCH_IRREGULAR 0
/**
 * Finds the irregular pairs, and tests Vandiver's conjecture and the Iwasawa invariants at each.
 */
#define BERNMM_SEARCH_CYCLOTOMIC 1
/** Computes one residue at every prime. Needs last <= 2^44. */
#define BERNMM_SEARCH_RESIDUES 2
/** Computes one residue at every prime, and keeps only those that are 0. */
#define BERNMM_SEARCH_ZEROS 3

/**
 * One result of a search: an irregular pair, or the residue at one prime. Only a cyclotomic search
 * sets the last four fields, which are otherwise 0. Modulo p^2, let A = B_k/k and
 * D = B_(k+p-1)/(k+p-1) - A. Since 2.3.
 */
typedef struct bernmm_finding {
  /** The prime. */
  bernmm_long p;
  /** The index. */
  bernmm_long k;
  /** B_k or E_k modulo p, or BERNMM_POLE if p divides the denominator. */
  bernmm_long residue;
  /**
   * The least prime that proves Vandiver's conjecture for the pair, or 0 if the first 16 do not.
   */
  bernmm_long q;
  /** A/p, from 0 to p - 1. */
  bernmm_long a;
  /** D/p, from 0 to p - 1. */
  bernmm_long d;
  /** Nonzero if q = 0, or p divides d or a + (k - 1) d. No such pair is known. */
  int fails;
} bernmm_finding;

/**
 * A sink that receives a finding, which is valid only until the sink returns. A nonzero return
 * value cancels the call.
 */
typedef int (*bernmm_finding_sink_fn)(const struct bernmm_finding *finding, void *user_data);

/**
 * Calls `sink` with each finding of `search`, in ascending order of p and then of k. With a
 * checkpoint in `options`, it saves its findings as it goes, and computes only the primes that the
 * directory lacks. docs/searches.md has the details. Since 2.3.
 *
 * Range:  0 <= first <= last, within the limit of the kind of search.
 * Errors: BERNMM_ERR_P_TOO_LARGE, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO.
 * Time:   for each prime, O(p log p) for its irregular pairs, or O(p) for one residue.
 * Memory: as for bernmm_irregular_pairs, or a few megabytes for residues.
 */
int bernmm_search_primes(const struct bernmm_search *search,
                         bernmm_finding_sink_fn sink,
                         void *user_data,
                         const struct bernmm_options *options);

/**
 * Does share number `shard` of `shards` of `search`, counting from 0, and saves it in the
 * checkpoint that `options` must name. `sink` receives the findings of that share, and may be
 * NULL. bernmm_search_primes with the same directory then computes whatever is missing, and
 * delivers all findings. Since 2.3.
 */
int bernmm_search_shard(const struct bernmm_search *search,
                        bernmm_long shard,
                        bernmm_long shards,
                        bernmm_finding_sink_fn sink,
                        void *user_data,
                        const struct bernmm_options *options);

/**
 * Sets `*result` to the predicted cost of `search`, as bernmm_estimate does for other calls. With
 * a checkpoint, the time is that of the remaining work. Since 2.3.
 */
int bernmm_search_estimate(struct bernmm_cost *result,
                           const struct bernmm_search *search,
                           const struct bernmm_options *options);

/* ==== 11. Versions ============================================================================ */

/** The version of this header. Headers before 2.1 define none of these macros. */
#define BERNMM_VERSION_MAJOR 2
#define BERNMM_VERSION_MINOR 3
#define BERNMM_VERSION_PATCH 0
#define BERNMM_VERSION_NUMBER \
  (10000 * BERNMM_VERSION_MAJOR + 100 * BERNMM_VERSION_MINOR + BERNMM_VERSION_PATCH)

/** Returns the version of the loaded library as a static string, "major.minor.patch". */
const char *bernmm_version(void);

#ifdef __cplusplus
} /* extern "C" */
#endif

#endif /* BERNMM_H */
