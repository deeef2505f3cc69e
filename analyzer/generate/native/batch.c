/* Many products in one call. The build puts the emitted file before this one. It defines that
 * file's PRODUCT and SCRATCH, T, GREATEST = q - 1, BOUND (0 for none), the sizes N, F, G and H, and
 * SQUARE. If the file has a transform, it defines NTT, INTT and MUL_NTT too. A function with one
 * operand takes g. */
#include <stdlib.h>

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED
#endif

enum { DONE, NO_MEMORY, NOT_SMALL };
enum { THE_PRODUCT, THE_NTT, THE_INTT, THE_MUL_NTT };

typedef struct {
    T f[F], g[G], h[H];
    SCRATCH scratch;
} Room;

static const T greatest = GREATEST;
/* For 2^64 the first is 0, and no division is ever reached. */
static const uint64_t q = (uint64_t)GREATEST + 1;
static const uint64_t divisor = (uint64_t)GREATEST + (GREATEST < UINT64_MAX);

/* The least residues of integers that have a sign. Those from -q to q take no division. */
#define FROM_SIGNED(name, type)                                                                   \
    static const T *name(T *POLYCOST_RESTRICT out, const type *given, size_t count) {             \
        type least = 0, most = 0;                                                                 \
        for (size_t i = 0; i < count; i++) {                                                      \
            least = given[i] < least ? given[i] : least;                                          \
            most = given[i] > most ? given[i] : most;                                             \
            out[i] = (T)((T)given[i] + (given[i] < 0 ? (T)q : 0));                                \
        }                                                                                         \
        if ((uint64_t)most > greatest || (least < 0 && (uint64_t)~(int64_t)least > greatest))     \
            for (size_t i = 0; i < count; i++)                                                    \
                out[i] = residue(given[i]);                                                       \
        return out;                                                                               \
    }

static T residue(int64_t x) {
    return (T)(x < 0 ? greatest - (uint64_t)~x % divisor : (uint64_t)x % divisor);
}

FROM_SIGNED(from_16, int16_t)
FROM_SIGNED(from_32, int32_t)
FROM_SIGNED(from_64, int64_t)

static const T *from_coefficients(T *out, const T *given, size_t count) {
    T most = 0;
    for (size_t i = 0; i < count; i++)
        most = given[i] > most ? given[i] : most;
    if (most <= greatest)
        return given;
    for (size_t i = 0; i < count; i++)
        out[i] = (T)(given[i] % divisor);
    return out;
}

/* `bytes` is the size of a signed integer, or 0 for a T. */
static const T *operand(T *out, const void *given, int bytes, size_t count) {
    switch (bytes) {
    case 2:
        return from_16(out, given, count);
    case 4:
        return from_32(out, given, count);
    case 8:
        return from_64(out, given, count);
    default:
        return from_coefficients(out, given, count);
    }
}

static int is_small(const T *g) {
    int far = 0;
    for (size_t i = 0; i < G; i++)
        far |= (g[i] > (T)BOUND) & (g[i] <= (T)(greatest - BOUND));
    return !far;
}

static void call(int function, T *h, const T *f, const T *g, SCRATCH *scratch) {
    (void)f;
    switch (function) {
#ifdef NTT
    case THE_NTT:
        NTT(h, g, scratch);
        break;
    case THE_INTT:
        INTT(h, g, scratch);
        break;
    case THE_MUL_NTT:
        MUL_NTT(h, f, g, scratch);
        break;
#endif
    default:
#if SQUARE
        PRODUCT(h, g, scratch);
#else
        PRODUCT(h, f, g, scratch);
#endif
    }
}

/* Steps are in bytes. From its lowest byte up, `kinds` has the `bytes` of f, g and h, and then the
 * function to call. */
EXPORTED int batch(char *h, const char *f, const char *g, size_t count, size_t f_step,
                   size_t g_step, int kinds) {
    const int f_bytes = kinds & 255, g_bytes = kinds >> 8 & 255, h_bytes = kinds >> 16 & 255;
    const int function = kinds >> 24, on_one = function == THE_NTT || function == THE_INTT;
    const int has_f = function == THE_PRODUCT ? !SQUARE : !on_one;
    const size_t g_size = on_one ? N : G, h_size = on_one ? N : H;
    char *memory = malloc(sizeof(Room) + 64);
    if (!memory)
        return NO_MEMORY;
    Room *room = (Room *)(memory + (64 - (size_t)memory % 64));
    const T *own_f = NULL, *own_g = NULL;
    size_t done;
    for (done = 0; done < count; done++) {
        if (has_f && (f_step || !done))
            own_f = operand(room->f, f + done * f_step, f_bytes, F);
        if (g_step || !done) {
            own_g = operand(room->g, g + done * g_step, g_bytes, g_size);
            if (BOUND && function == THE_PRODUCT && !is_small(own_g))
                break;
        }
        T *own_h = h_bytes ? room->h : (T *)h + done * h_size;
        call(function, own_h, own_f, own_g, &room->scratch);
        for (size_t i = 0; h_bytes && i < h_size; i++)
            ((int64_t *)h)[done * h_size + i] = (int64_t)room->h[i];
    }
    free(memory);
    return done < count ? NOT_SMALL : DONE;
}
