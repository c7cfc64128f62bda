/* libpari's entry points for one B_k, and for the cache behind its vectors. */

#include "pari.h"

#include <stdlib.h>
#include <string.h>

#include "binding.h"
#include "engine.h"
#include "shield.h"

/* PARI never extends its cache by fewer entries. */
#define LEAST_GROWTH 128

/* The first word of a GEN has its type and its length, and the second of an integer its sign. */
enum { INTEGER = 1, FRACTION = 4, VECTOR = 17 };
static long first_word(long type, long length) { return type << 57 | length; }

const void *examine_pari(void *library, void *caller) {
  (void)caller;
  pari host = {.library = library};
  const long *code = look_up(library, "paricfg_version_code");
  long major = code ? *code >> 16 : 0, minor = code ? *code >> 8 & 255 : 0;
  /* PARI's native kernel has no version, and has its limbs the other way round. */
  if (major == 2 && (minor == 15 || minor == 17) && LOOK_UP(&host, library, pari_kernel_version) &&
      *host.pari_kernel_version() && LOOK_UP(&host, library, new_chunk) &&
      LOOK_UP(&host, library, cgetg_block) && LOOK_UP(&host, library, gclone) && LOOK_UP(&host, library, set_avma) &&
      LOOK_UP(&host, library, gunclone) && LOOK_UP(&host, library, pari_free) && LOOK_UP(&host, library, mt_nbthreads) &&
      look_up(library, "bernzone") && (host.begin_cache = own_definition(library, "constbern"))) {
    return keep(&host, sizeof host);
  }
  trace("leaving alone a PARI of version %ld.%ld", major, minor);
  return NULL;
}

static long words_of(const bernmm_bytes *value) {
  return 7 + limb_count(value->numerator_size) + limb_count(value->denominator_size);
}

static GEN write_integer(GEN end, int is_negative, const unsigned char *bytes, size_t size) {
  long length = 2 + limb_count(size);
  GEN x = end - length;
  x[0] = first_word(INTEGER, length);
  x[1] = (long)((is_negative ? 3UL : 1UL) << 62) | length;
  memcpy(x + 2, bytes, 8 * limb_count(size));
  return x;
}

/* Writes an even B_k below `end`, as PARI's stack would hold it. The fraction is the last three words. */
static GEN write_fraction(GEN end, const bernmm_bytes *value) {
  GEN x = end - 3, above = write_integer(x, value->negative, value->numerator, value->numerator_size);
  x[0] = first_word(FRACTION, 3);
  x[1] = (long)above;
  x[2] = (long)write_integer(above, 0, value->denominator, value->denominator_size);
  return x;
}

typedef struct {
  GEN end;
  long words;
} room;

static int store_in_room(long k, const bernmm_bytes *value, void *data) {
  room *r = data;
  (void)k;
  return words_of(value) > r->words || !write_fraction(r->end, value);
}

static void release_nothing(void *data) { (void)data; }

GEN serve_bernfrac(const pari *host, long k) {
  if (k > BERNMM_MAX_K) return NULL;
  /* The room comes first, since a full stack is an error that jumps. The denominator divides
   * 2^(k+1) - 2, and B_k is below (k/16)^k. */
  room r = {.words = k * (63 - __builtin_clzl(k)) / 64 + 16};
  r.end = host->new_chunk(r.words) + r.words;
  request call = {.name = "PARI's bernfrac", .library = host->library, .threads = host->mt_nbthreads(),
                  .first = k, .last = k, .sink = store_in_room, .data = &r, .release = release_nothing};
  GEN value = serve(call) == BERNMM_OK ? r.end - 3 : NULL;
  host->set_avma(value ? (GEN)value[2] : r.end);
  return value;
}

/* B_(2 first), B_(2 first + 2) and so on, each in a block of its own that starts with its denominator. */
typedef struct {
  const pari *host;
  long first, count;
  GEN values[];
} collection;

static int store_in_block(long k, const bernmm_bytes *value, void *data) {
  collection *c = data;
  if (k % 2) return 0;
  GEN block = malloc(8 * words_of(value));
  if (block) c->values[c->count++] = write_fraction(block + words_of(value), value);
  return !block;
}

static void release_collection(void *data) {
  collection *c = data;
  shield before = raise_shield();
  for (long i = 0; i < c->count; i++) free(c->values[i] ? (GEN)c->values[i][2] : NULL);
  free(c);
  lower_shield(&before);
}

/* The cache holds clones. A break loop may have extended it while we worked. */
static void adopt(const pari *host, collection *c) {
  GEN *cache = cache_of(host), old = *cache;
  long known = length_of(old), length = c->first + c->count;
  if (known >= length) return;
  GEN longer = host->cgetg_block(length, VECTOR);
  memcpy(longer + 1, old + 1, 8 * (known - 1));
  for (long i = known; i < length; i++) {
    GEN value = c->values[i - c->first];
    longer[i] = (long)host->gclone(value);
    c->values[i - c->first] = NULL;
    host->pari_free((GEN)value[2]);
  }
  old = *cache;
  *cache = longer;
  host->gunclone(old);
}

static void finish_collection(void *data, long status) {
  collection *c = data;
  if (status == BERNMM_OK) adopt(c->host, c);
  release_collection(c);
}

void serve_constbern(const pari *host, long n) {
  if (n < LEAST_INDEX / 2 || n > BERNMM_MAX_K / 2 - LEAST_GROWTH || !host) return;
  GEN *cache = cache_of(host);
  if (!*cache) host->begin_cache(0);
  long known = length_of(*cache);
  if (n < known) return;
  if (n < known + LEAST_GROWTH - 1) n = known + LEAST_GROWTH - 1;
  if (!is_worth_serving(2 * known, 2 * n)) return;
  shield before = raise_shield();
  collection *c = malloc(sizeof *c + (n + 1 - known) * sizeof(GEN));
  lower_shield(&before);
  if (!c) return;
  c->host = host, c->first = known, c->count = 0;
  request call = {.name = "PARI's bernvec", .library = host->library, .threads = host->mt_nbthreads(),
                  .first = 2 * known, .last = 2 * n, .sink = store_in_block, .data = c, .release = release_collection,
                  .finish = finish_collection};
  serve(call);
}

EXPORTED long bernfrac(ARGUMENTS) {
  static entry_point entry = {.name = "bernfrac", .examine = examine_pari};
  const binding *bound = BINDING(entry);
  GEN value = suits_bernfrac(bound->host, a) ? serve_bernfrac(bound->host, a) : NULL;
  return value ? (long)value : bound->own(SAME_ARGUMENTS);
}

/* The polynomials and the zeta function come through here. */
EXPORTED long constbern(ARGUMENTS) {
  static entry_point entry = {.name = "constbern", .examine = examine_pari};
  const binding *bound = BINDING(entry);
  if (a >= LEAST_INDEX / 2) serve_constbern(bound->host, a);
  return bound->own(SAME_ARGUMENTS);
}

/* A libpari that is linked with -Bsymbolic calls its own constbern. */
EXPORTED long bernvec(ARGUMENTS) {
  static entry_point entry = {.name = "bernvec", .examine = examine_pari};
  const binding *bound = BINDING(entry);
  if (a >= LEAST_INDEX / 2) serve_constbern(bound->host, a);
  return bound->own(SAME_ARGUMENTS);
}
