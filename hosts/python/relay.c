/* The relay: the C callbacks that the Python package passes to the library. They record progress, notices and
 * results for Python to read. bernmm/_abi.py mirrors the structures, and must change with them.
 *
 * Callbacks written in Python would be unsafe. At exit, CPython calls pthread_exit in any daemon thread that
 * asks for the GIL, which would unwind through the library and abort the process. So these callbacks never
 * enter Python, except for bernmm_relay_report, which stops that unwinding itself. */

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../common/python_threads.h"

/* These two types are copied from bernmm.h, because including that header would require gmp.h. */
typedef struct {
  int negative;
  const unsigned char *numerator;
  size_t numerator_size;
  const unsigned char *denominator;
  size_t denominator_size;
} bernmm_bytes;

typedef struct {
  int64_t p, k, residue, q, a, d;
  int fails;
} bernmm_finding;

/* Results are stored as records in a linked list of blocks, so that Python can free each block as soon as it
 * has read it. A block has this capacity, unless one record needs more. */
#define BLOCK_BYTES ((size_t)1 << 16)

typedef struct block {
  size_t size, capacity;
  struct block *next;
  unsigned char data[];
} block;

/* The state of one call, which every callback gets as its user data. */
typedef struct {
  /* Python sets is_cancelled and reads millionths_done while the call runs on another thread. */
  atomic_int is_cancelled, millionths_done;
  int is_out_of_memory;
  block *first, *last;
  /* The Python function that bernmm_relay_report calls. A nonzero result cancels the call. */
  int (*report)(double fraction);
  /* The library's notices, one on each line. If a new one does not fit, it replaces all earlier ones. */
  char notices[1024];
} relay;

/* The progress callback of a call on a helper thread. Stores the fraction, and returns nonzero to cancel. */
int bernmm_relay_progress(int phase, double fraction, relay *r) {
  (void)phase;
  r->millionths_done = (int)(fraction * 1e6);
  return r->is_cancelled;
}

#ifndef _WIN32
/* A cleanup handler that never returns, so that pthread_exit cannot unwind into the library. */
static void sleep_until_exit(void *unused) {
  (void)unused;
  for (;;) pause();
}
#endif

/* The progress callback of a call from a Python thread other than the main one. Such a call has no helper
 * thread, so the callback itself enters Python. Returns the result of r->report. */
int bernmm_relay_report(int phase, double fraction, relay *r) {
  volatile int answer;
  (void)phase;
#ifdef _WIN32
  /* Windows ends a thread without unwinding it. */
  answer = r->report(fraction);
#else
  pthread_cleanup_push(sleep_until_exit, NULL);
  answer = r->report(fraction);
  pthread_cleanup_pop(0);
#endif
  return answer;
}

int bernmm_relay_could_swallow_sigint(void) { return could_swallow_sigint(); }

/* The notice callback. Appends `text` to r->notices as one line, truncated if it is too long. */
void bernmm_relay_notice(const char *text, relay *r) {
  size_t capacity = sizeof r->notices - 2, length = strnlen(text, capacity), used = strlen(r->notices);
  char *line = r->notices + (used + length > capacity ? 0 : used);
  memcpy(line, text, length);
  strcpy(line + length, "\n");
}

/* Reserves `size` bytes for the next record. Returns NULL if the call is cancelled or malloc fails. */
static unsigned char *append(relay *r, size_t size) {
  if (r->is_cancelled) return NULL;
  if (!r->last || r->last->capacity - r->last->size < size) {
    size_t capacity = size > BLOCK_BYTES ? size : BLOCK_BYTES;
    block *fresh = malloc(sizeof *fresh + capacity);
    r->is_out_of_memory = !fresh;
    if (!fresh) return NULL;
    *fresh = (block){.capacity = capacity};
    *(r->last ? &r->last->next : &r->first) = fresh;
    r->last = fresh;
  }
  r->last->size += size;
  return r->last->data + r->last->size - size;
}

/* Appends a record of `count` words. Returns nonzero if the call must stop. */
static int append_words(relay *r, const uint64_t *words, size_t count) {
  unsigned char *record = append(r, count * sizeof *words);
  if (record) memcpy(record, words, count * sizeof *words);
  return !record;
}

/* Stores a rational `value` as a record: the numerator's size in bytes with the value's sign, the
 * denominator's size, and the bytes of both. A residue that does not exist (NULL) has two sizes of 0. */
int bernmm_relay_keep_number(int64_t index, const bernmm_bytes *value, relay *r) {
  (void)index;
  if (!value) return append_words(r, (uint64_t[]){0, 0}, 2);
  int64_t sizes[] = {value->negative ? -value->numerator_size : value->numerator_size, value->denominator_size};
  unsigned char *record = append(r, sizeof sizes + value->numerator_size + value->denominator_size);
  if (!record) return 1;
  memcpy(record, sizes, sizeof sizes);
  memcpy(record + sizeof sizes, value->numerator, value->numerator_size);
  memcpy(record + sizeof sizes + value->numerator_size, value->denominator, value->denominator_size);
  return 0;
}

/* Stores a residue for a modulus below 2^64 as one word. A residue that does not exist (NULL) is stored as
 * 2^64 - 1, which no residue can equal. */
int bernmm_relay_keep_word(int64_t index, const bernmm_bytes *value, relay *r) {
  (void)index;
  uint64_t word = value ? 0 : UINT64_MAX;
  for (size_t i = value ? value->numerator_size : 0; i-- > 0;) word = word << 8 | value->numerator[i];
  return append_words(r, &word, 1);
}

/* Stores the irregular pair (p, k) of a finding as two words. */
int bernmm_relay_keep_pair(const bernmm_finding *f, relay *r) {
  return append_words(r, (uint64_t[]){f->p, f->k}, 2);
}

/* Stores an irregular pair and the results of its tests as five words. */
int bernmm_relay_keep_tests(const bernmm_finding *f, relay *r) {
  return append_words(r, (uint64_t[]){f->p, f->k, f->q, f->a, f->d}, 5);
}

/* Stores a prime and its residue as two words. BERNMM_POLE becomes 2^64 - 1. */
int bernmm_relay_keep_residue(const bernmm_finding *f, relay *r) {
  return append_words(r, (uint64_t[]){f->p, f->residue}, 2);
}

/* Unlinks and frees the first block, which must exist. */
void bernmm_relay_drop(relay *r) {
  block *dropped = r->first;
  r->first = dropped->next;
  if (!r->first) r->last = NULL;
  free(dropped);
}
