/* Mock libraries for the tests of the preload. A macro on the command line selects which one is compiled. */

#define _GNU_SOURCE
#include <dlfcn.h>

#if defined VERSION
/* A mock of a later FLINT, whose bernoulli_fmpq_ui has other parameters. */
char flint_version[] = VERSION;
int bernoulli_fmpq_ui(void *value, long k, double x, long y) { return (value != 0) + k + 10 * (*flint_version - '0') + x * y; }

#elif defined CALLER
/* A library that calls the VERSION mock, by an ordinary call and by a tail call. */
int bernoulli_fmpq_ui(void *value, long k, double x, long y);
int call(void) { return bernoulli_fmpq_ui(0, 6000, 2.5, 2) + 1; }
int jump(void) { return bernoulli_fmpq_ui(0, 6000, 2.5, 2); }

#elif defined MANY_ARGUMENTS
/* A library that is not PARI. Its bernfrac takes more arguments than any CPU has registers for, and returns a
 * structure through memory. */
typedef struct { long parts[3]; } triple;
triple bernfrac(long a, long b, long c, long d, long e, long f, long g, long h, long i, double x, double y) {
  return (triple){{a + 10 * b + 100 * c + 1000 * d + 10000 * e + 100000 * f, g + 10 * h + 100 * i, x + 10 * y}};
}

#elif defined PROGRAM
/* A program that calls the MANY_ARGUMENTS mock, and the NEXT_SEEKER mock. */
#include <stdio.h>
typedef struct { long parts[3]; } triple;
triple bernfrac(long, long, long, long, long, long, long, long, long, double, double);
int call(void);
int main(void) {
  triple t = bernfrac(1, 2, 3, 4, 5, 6, 7, 8, 9, 1.0, 2.0);
  return printf("%ld %ld %ld %d\n", t.parts[0], t.parts[1], t.parts[2], call()) < 0;
}

#elif defined NUMERATOR_AT
/* A mock of a later FLINT that wraps a real one. With NUMERATOR_AT = 1 it stores the denominator first. */
char flint_version[] = "4.1.0";
void _bernoulli_fmpq_ui(long *numerator, long *denominator, long k);
void bernoulli_fmpq_ui(long *value, long k) { _bernoulli_fmpq_ui(value + NUMERATOR_AT, value + 1 - NUMERATOR_AT, k); }

#elif defined NEXT_SEEKER
/* A library that calls dlsym with RTLD_NEXT and RTLD_DEFAULT, whose results depend on the calling library. */
int __gmpz_of_the_future(void) { return 1; }
int call(void) {
  int (*next)(void) = dlsym(RTLD_NEXT, "__gmpz_of_the_future"), (*first)(void) = dlsym(RTLD_DEFAULT, "__gmpz_of_the_future");
  return 10 * next() + first();
}

#elif defined CHANGED_MPFR
/* A mock of a later MPFR, whose table holds other numbers. */
#include <gmp.h>
mpz_srcptr mpfr_bernoulli_cache(unsigned long n) {
  static mpz_t entry;
  mpz_init_set_ui(entry, n);
  return entry;
}
int call(void) { return (int)mpz_get_si(mpfr_bernoulli_cache(100)); }

#elif defined NEWER_GMP
/* A mock of a GMP that has a function that the system's GMP lacks. */
int __gmpz_of_the_future(void) { return 7; }

#else
/* A library that needs the NEWER_GMP mock. */
int __gmpz_of_the_future(void);
int call(void) { return __gmpz_of_the_future(); }
#endif
