/* Libraries that the preload must not disturb: a FLINT of the future whose function has other
 * arguments, a caller of it, and a GMP newer than the system's with a library that needs it. */

#if defined VERSION
char flint_version[] = VERSION;
int bernoulli_fmpq_ui(void *value, long k, double x, long y) { return (value != 0) + k + 10 * (*flint_version - '0') + x * y; }
#elif defined CALLER
int bernoulli_fmpq_ui(void *value, long k, double x, long y);
int call(void) { return bernoulli_fmpq_ui(0, 6000, 2.5, 2) + 1; }
int jump(void) { return bernoulli_fmpq_ui(0, 6000, 2.5, 2); }
#elif defined NEWER_GMP
int __gmpz_of_the_future(void) { return 7; }
#else
int __gmpz_of_the_future(void);
int call(void) { return __gmpz_of_the_future(); }
#endif
