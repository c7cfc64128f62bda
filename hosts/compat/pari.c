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

#define CLONE_BIT (1L << 56)
#define OLDEST_VERSION (2 << 16 | 15 << 8)

const char *survey_pari(pari *host, void *library) {
  const long *version = look_up(library, "paricfg_version_code");
  *host = (pari){.library = library, .version = version ? *version : 0};
  if (host->version < OLDEST_VERSION) return "it is older than 2.15";
  if (!(LOOK_UP(host, library, pari_kernel_version) && LOOK_UP(host, library, new_chunk) &&
        LOOK_UP(host, library, cgetg_block) && LOOK_UP(host, library, gclone) && LOOK_UP(host, library, set_avma) &&
        LOOK_UP(host, library, gunclone) && LOOK_UP(host, library, pari_free) && LOOK_UP(host, library, mt_nbthreads) &&
        look_up(library, "bernzone") && (host->own_constbern = own_definition(library, "constbern")) &&
        (host->own_bernfrac = own_definition(library, "bernfrac")))) {
    return "it lacks a function that we need";
  }
  /* PARI's native kernel has no version, and has its limbs the other way round. */
  return *host->pari_kernel_version() ? NULL : "it is not built on GMP";
}

void trace_refusal(const pari *host, const char *reason) {
  trace("leaving alone a PARI of version %ld.%ld: %s", host->version >> 16, host->version >> 8 & 255, reason);
}

static const void *examine(void *library, void *caller) {
  (void)caller;
  pari host;
  const char *reason = survey_pari(&host, library);
  if (reason) trace_refusal(&host, reason);
  return reason ? NULL : keep(&host, sizeof host);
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

/* Whether the host's `x` has the words of our fraction. A part is read only once the words that lead to it agree. */
static int has_words_of(GEN x, GEN ours) {
  if ((x[0] & ~CLONE_BIT) != ours[0]) return 0;
  for (int i = 1; i <= 2; i++) {
    GEN part = (GEN)x[i], our_part = (GEN)ours[i];
    if (part[0] != our_part[0] || memcmp(part, our_part, 8 * length_of(our_part)) != 0) return 0;
  }
  return 1;
}

/* B_40 has a numerator of two limbs. It must be the 20th clone in the cache, and the stack must grow down. */
static int passes_probe(const pari *host) {
  static const unsigned long above[] = {0x274025326e284f03, 14}, below[] = {13530};
  bernmm_bytes sample = {1, (const unsigned char *)above, sizeof above, (const unsigned char *)below, sizeof below};
  long room[16];
  GEN ours = write_fraction(room + 16, &sample), top = host->new_chunk(0);
  call_host(host->own_constbern, 20, 0, 0);
  GEN cache = *cache_of(host);
  int is_sound = host->new_chunk(3) == top - 3 && cache && length_of(cache) > 20 &&
                 cache[0] == (first_word(VECTOR, length_of(cache)) | CLONE_BIT) && *(GEN)cache[20] & CLONE_BIT &&
                 has_words_of((GEN)cache[20], ours) && has_words_of((GEN)call_host(host->own_bernfrac, 40, 0, 0), ours);
  host->set_avma(top);
  return is_sound;
}

const char *probe_pari(const pari *host) {
  const char *reason = "it fails our probe";
  if (host->verdict == UNPROBED) {
    ((pari *)host)->verdict = passes_probe(host) ? SOUND : UNSOUND;
    if (host->verdict == UNSOUND) trace_refusal(host, reason);
  }
  return host->verdict == SOUND ? NULL : reason;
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
  if (k > BERNMM_MAX_K || probe_pari(host)) return NULL;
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
  if (n < LEAST_INDEX / 2 || n > BERNMM_MAX_K / 2 - LEAST_GROWTH || !host || probe_pari(host)) return;
  GEN *cache = cache_of(host);
  if (!*cache) call_host(host->own_constbern, 0, 0, 0);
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

static inline long serve_value(const binding *bound, long k, long unused, long also_unused) {
  (void)unused, (void)also_unused;
  return suits_bernfrac(bound->host, k) ? (long)serve_bernfrac(bound->host, k) : 0;
}

/* The host's own function runs afterwards, and finds its cache full. */
static inline long fill_cache(const binding *bound, long n, long unused, long also_unused) {
  (void)unused, (void)also_unused;
  if (n >= LEAST_INDEX / 2) serve_constbern(bound->host, n);
  return 0;
}

ENTRY_POINT(bernfrac, examine, serve_value)
/* The polynomials and the zeta function come through here. */
ENTRY_POINT(constbern, examine, fill_cache)
/* A libpari that is linked with -Bsymbolic calls its own constbern. */
ENTRY_POINT(bernvec, examine, fill_cache)

const entry_point *const pari_entry_points[] = {&bernfrac_entry, &constbern_entry, &bernvec_entry, NULL};
