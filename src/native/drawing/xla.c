/* A noise as XLA calls it on a CPU, for _adapters/tensors/jax.py.
 *
 * JAX is not needed to build this. The structs below are the beginnings of those in version 0.1 of
 * XLA's C interface, to which later versions only append. XLA refuses a version that it has
 * dropped.
 */
#include <string.h>

#include "drawing/noise.h"

enum { METADATA = 1, S32 = 4, S64 = 5, U64 = 9, F64 = 12, CALLS_BEFORE_ORDINAL = 17 };

typedef struct extension {
    size_t size;
    int type;
    struct extension *next;
} extension;

typedef struct {
    size_t size;
    extension *extensions;
} head;

typedef struct {
    head head;
    int major, minor;
} version;

typedef struct {
    extension base;
    struct {
        size_t size;
        version version;
        uint32_t traits;
    } *metadata;
} metadata_extension;

typedef struct {
    head head;
    int type;
    void *data;
    int64_t rank, *dimensions;
} buffer;

typedef struct {
    head head;
    int64_t count;
    int *types;
    buffer **buffers;
} buffers;

typedef struct {
    head head;
    void *context;
    int32_t ordinal;
} ordinal_query;

typedef struct {
    head head;
    version version;
    void *internal, (*others[CALLS_BEFORE_ORDINAL])(void);
    void *(*get_ordinal)(ordinal_query *);
} interface;

typedef struct {
    int type;
    size_t count;
    const void *data;
} array;

typedef struct {
    head head;
    const interface *interface;
    void *context;
    int stage;
    buffers arguments, results;
    struct {
        head head;
        int64_t count;
        int *types;
        void *names;
        array **values;
    } attributes;
} frame;

/* The one attribute, as 64-bit words. */
typedef struct {
    ps_noise noise;
    uint64_t kind, place;
} settings;

static ps_integers integers_of(const buffer *from) {
    return (ps_integers){from->data, from->type == S64 || from->type == U64 ? 8 : 4,
                         from->type == S32 || from->type == S64, from->rank == 0};
}

/* XLA runs a device's work on any thread of a pool, so the journal is told the device instead. */
static uint64_t reader_of(const frame *call) {
    ordinal_query query = {{offsetof(ordinal_query, ordinal) + 4, NULL}, call->context, 0};
    if (call->interface->head.size >= sizeof(interface)) call->interface->get_ordinal(&query);
    return 1 + (uint64_t)(uint32_t)query.ordinal;
}

void *ps_xla_noise(void *call_frame) {
    const frame *call = call_frame;
    if (call->head.extensions && call->head.extensions->type == METADATA) {
        const metadata_extension *asked = (const metadata_extension *)call->head.extensions;
        asked->metadata->version = (version){{sizeof(version), NULL}, 0, 1};
        asked->metadata->traits = 0;
        return NULL;
    }
    settings given;
    memcpy(&given, call->attributes.values[0]->data, sizeof given);
    buffer *const *in = call->arguments.buffers, *out = call->results.buffers[0];
    ps_request request = {.kind = (int)given.kind, .n = 1, .place = given.place};
    request.steps = integers_of(in[0]), request.first = integers_of(in[1]);
    if (call->arguments.count > 2) request.second = integers_of(in[2]);
    for (int64_t axis = 0; axis < out->rank - 1; axis++) request.n *= (size_t)out->dimensions[axis];
    request.width = (size_t)out->dimensions[out->rank - 1];
    request.bytes = out->type == F64 || out->type == U64 ? 8 : 4;
    if (PS_IS_AUDITED) request.reader = reader_of(call);
    ps_draw_noise_arrays(&given.noise, &request, out->data);
    return NULL;
}
