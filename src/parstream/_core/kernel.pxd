# The declarations of the C code; its headers document them.
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

cdef extern from "drawing/source.h" nogil:
    enum:
        PS_LAG, PS_CARRY_MODULUS, PS_SPARE_DRAWS, PS_DRAWS_PER_TRY

    ctypedef enum ps_kind:
        PS_DRAW_U32, PS_DRAW_F32, PS_DRAW_F64, PS_WORD
        PS_UNIFORM_F32, PS_UNIFORM_F64, PS_NORMAL_F32, PS_NORMAL_F64

    ctypedef struct ps_state:
        uint32_t x[PS_LAG]
        uint32_t c

    ctypedef struct ps_poly:
        uint32_t a[PS_LAG]

    ctypedef struct ps_counters:
        const uint64_t *first
        const uint64_t *second
        uint64_t step, last
        bint is_sorted
        const uint64_t *steps

    ctypedef struct ps_path:
        void (*philox)(uint64_t *, size_t, size_t, const uint64_t *, const ps_counters *,
                       size_t) noexcept nogil
        const char *name
        const ps_path *gentle
        void (*fill)(ps_state *, ps_kind, void *, size_t) noexcept nogil
        void (*convert)(ps_kind, void *, size_t) noexcept nogil
        uint64_t (*screen)(const uint64_t *, const uint64_t *, size_t) noexcept nogil
        void (*multiply)(ps_poly *, const ps_poly *, const ps_poly *, int) noexcept nogil
        void (*twist)(uint32_t *) noexcept nogil

    enum:
        PS_TWISTER_WORDS, PS_TWISTER_ROOM

    ctypedef struct ps_label:
        uint64_t sequence, made
        uint64_t origin[3]
        uint32_t instance
        uint8_t how
        uint16_t flags

    ctypedef struct ps_recorder:
        uint64_t owner
        bint is_muted
        ps_label label

    ctypedef struct ps_source:
        ps_recorder recorder
        uint32_t next_word, end_word
        int64_t left
        ps_state state
        uint64_t cache  # only its address is taken

    const ps_path *ps_active
    const ps_path *ps_available(size_t index)
    const ps_path *ps_path_named(const char *name)
    const char *PS_PATH_VARIABLE
    bint ps_gives_known_answers()
    const char *PS_WRONG_ANSWERS
    unsigned ps_draws_per_value(ps_kind kind)
    enum:
        PS_MOST_NUMBERS
    void ps_seed_numbers(ps_state *state, const uint64_t *numbers, size_t n)
    void ps_seed_table(uint32_t *table, uint32_t seed)
    void ps_power(ps_poly *out, const ps_poly *base, const uint8_t *exponent, size_t length)
    void ps_power_of_t(ps_poly *out, const uint8_t *exponent, size_t length)
    void ps_apply(uint32_t *table, const ps_poly *p)
    void ps_move(ps_state *state, int64_t n, uint64_t times)
    uint32_t ps_carry_after(uint32_t c, uint64_t steps)
    uint64_t ps_mix(uint64_t word)
    double ps_uniform(uint64_t word)

    void ps_source_fill_scaled(ps_source *source, ps_kind kind, double *out, size_t n, double shift,
                               double scale)
    void ps_source_integers(ps_source *source, void *out, size_t n, size_t bytes, uint64_t low,
                            uint64_t span)
    void ps_source_exponentials(ps_source *source, double *out, size_t n, double scale)
    double ps_source_exponential(ps_source *source)
    void ps_source_poisson(ps_source *source, int64_t *out, size_t n, double mean)
    void ps_source_shuffle(ps_source *source, char *items, size_t n, size_t bytes, Py_ssize_t stride)
    void ps_source_settle(ps_source *source)
    void ps_source_put(ps_source *source, const ps_state *state, int64_t left)
    void ps_source_trim(ps_source *source, int64_t floor)
    void ps_source_rewind(ps_source *source, int64_t left)
    void ps_source_fill(ps_source *source, ps_kind kind, void *out, size_t n)
    int64_t ps_source_left(const ps_source *source)
    uint32_t ps_source_draw(ps_source *source)
    uint64_t ps_source_word(ps_source *source)
    double ps_source_normal(ps_source *source)
    void ps_source_polar(ps_source *source, double *pair)

    uint64_t ps_audit
    uint64_t ps_digest(uint64_t start, const void *data, size_t bytes)
    void ps_journal_start()
    void ps_journal_note(const char *why, const char *name, const char *place)
    ctypedef enum ps_fact:
        PS_SEED_FACT, PS_LOAD_FACT, PS_REPLICA_FACT, PS_WORDS_FACT, PS_PLAIN_FACT
    void ps_journal_fact(ps_fact kind, uint64_t place, int64_t job, const char *format, ...)
    uint64_t ps_journal_text(const char *text)
    uint64_t ps_sequence_of(const ps_state *first)
    void ps_recorder_label(ps_recorder *recorder, ps_label label)
    uint64_t *ps_recorder_place(ps_recorder *recorder)
    void ps_recorder_hand_over(ps_recorder *to, const ps_recorder *source)

cdef extern from "drawing/ledger.h" nogil:
    enum:
        PS_IS_LOADED, PS_IS_OF_TASK, PS_IS_SHARED, PS_LEDGER_NOTES

    ctypedef enum ps_repeat:
        PS_NO_REPEAT, PS_BY_COPY, PS_BY_GROUP, PS_BY_RANK, PS_BY_LOAD

    ctypedef struct ps_author:
        uint32_t lineage, maker
        uint16_t group, rank, copy
        uint8_t making, flags

    ctypedef struct ps_ledger:
        uint16_t *notes

    ctypedef struct ps_claim:
        ps_ledger *ledger
        uint64_t ticket, sequence
        uint64_t limit[3]
        ps_author author

    int64_t ps_claim_floor(const ps_claim *claim)
    void ps_claim_extend(const ps_claim *claim, int64_t left)
    ps_repeat ps_claim_draws(ps_claim *claim, int64_t before, int64_t left, ps_author *other)
    ps_repeat ps_claim_catch_up(ps_claim *claim, int64_t left)

cdef extern from "audit/journal/journal.h" nogil:
    void ps_note_save(const ps_recorder *recorder, int64_t offset)
    void ps_note_load()
    const char *ps_journal_folder()

cdef extern from "drawing/noise.h" nogil:
    ctypedef struct ps_noise:
        uint64_t key[2]
        uint64_t made
        uint32_t flags

    uint64_t ps_first_word(const ps_state *first)
    uint64_t ps_name_key(uint64_t first_word, const char *name, size_t length)
    bint ps_draw_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                       const uint64_t *second, size_t n, size_t width, void *out, uint64_t place)
    bint ps_draw_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first,
                      uint64_t second, size_t width, void *out)
    void ps_note_generator(const ps_noise *noise, uint64_t step, uint64_t id, uint64_t place)
    double ps_normal_of(uint64_t word)
    double ps_exponential_of(uint64_t word)
    uint32_t ps_noise_flags

    ctypedef struct ps_integers:
        const void *data
        size_t bytes
        bint is_signed, is_single

    ctypedef struct ps_request:
        int kind
        ps_integers steps, first, second
        size_t n, width, bytes
        uint64_t place, reader

    void ps_draw_noise_arrays(const ps_noise *noise, const ps_request *request, void *out)
    void *ps_xla_noise(void *call_frame)

cdef extern from "drawing/numpys.h" nogil:
    const double PS_LARGEST_MEAN
    void ps_source_small_integers(ps_source *, void *out, size_t n, int bits, uint32_t low,
                                  uint32_t span)
    void ps_source_integers_below(ps_source *, int64_t *out, const int64_t *bounds, size_t n)

    ctypedef enum ps_distribution:
        PS_LOGNORMAL, PS_STUDENT, PS_BETA, PS_LAPLACE, PS_GEOMETRIC, PS_WEIBULL, PS_EXPONENTIAL
        PS_GAMMA, PS_POISSON

    ctypedef struct ps_parameter:
        const double *values
        size_t count

    bint ps_is_like_numpy(const char *file, ps_distribution which)
    bint ps_has_values(ps_distribution which, ps_parameter first, ps_parameter second, size_t n)
    void ps_source_values(ps_source *, ps_distribution which, ps_parameter first,
                          ps_parameter second, void *out, size_t n)
    void ps_normalise_rows(double *values, size_t rows, size_t width)
    void ps_source_sample(ps_source *, int64_t *out, size_t count, int64_t n)
    void ps_source_counts(ps_source *, int64_t *out, const double *means, size_t n)
    void ps_source_rayleighs(ps_source *, double *out, size_t n, double scale)
    bint ps_add_up(double *sums, const double *weights, size_t n)
    void ps_choose(int64_t *out, const double *uniforms, size_t count, double *sums, size_t n,
                   uint32_t *guide)

cdef extern from "library/stream.h" nogil:
    enum:
        PARSTREAM_END_OF_BLOCK
        PARSTREAM_BAD_ARGUMENT
        PARSTREAM_REPEAT
        PARSTREAM_HAS_THREAD_REGISTER_
    const uint32_t PS_LENT

    ctypedef struct parstream_t:
        pass

    ctypedef struct ps_job:
        uint64_t first_word, number
        bint is_known

    ctypedef struct ps_lender:
        ps_ledger *ledger
        int process

    ctypedef struct ps_stream:
        uint32_t magic
        int error
        uint64_t end
        ps_source source
        ps_job job
        ps_lender lender
        ps_author author
        uint64_t ticket
        uint32_t address

    uint64_t *ps_owner_of(ps_stream *stream)
    uint32_t ps_address_of(const ps_stream *stream)
    uint64_t this_thread "parstream_thread_"()
