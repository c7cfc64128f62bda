/* Lists each irregular prime p below a bound, with the even k <= p - 3 for which p divides the
 * numerator of B_k. Usage: irregular [BOUND] */

#include <bernmm.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  long bound = argc > 1 ? atol(argv[1]) : 160;
  bernmm_long *residues = calloc(bound > 0 ? bound / 2 + 1 : 1, sizeof *residues);
  if (!residues) return 1;
  for (long p = 3; p < bound; p += 2) {
    int status = bernmm_bk_modp_all(residues, p, NULL);
    if (status == BERNMM_ERR_NOT_PRIME) continue;
    if (status != BERNMM_OK) {
      fprintf(stderr, "p = %ld: %s\n", p, bernmm_strerror(status));
      return 1;
    }
    int found = 0;
    for (long k = 2; k <= p - 3; k += 2) {
      if (residues[k / 2] != 0) continue;
      if (found++ == 0) printf("%ld:", p);
      printf(" %ld", k);
    }
    if (found) printf("\n");
  }
  free(residues);
  return 0;
}
