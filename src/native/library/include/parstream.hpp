// Disjoint RANMAR streams for C++11 and later: to the bit, the numbers of parstream.Stream.
//
//     c++ run.cpp $(parstream config --cflags --libs)
#ifndef PARSTREAM_HPP
#define PARSTREAM_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <istream>
#include <ostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "parstream.h"
#include "parstream_noise.h"

namespace parstream {

// What every failure throws. Without exceptions, it is printed and ends the program, and on a
// device it ends the kernel.
class error : public std::runtime_error {
  public:
    explicit error(int number)
        : std::runtime_error(std::string("parstream: ") + parstream_strerror(number)),
          code_(number) {}
    int code() const noexcept { return code_; }

  private:
    int code_;
};

namespace detail {
[[noreturn]] inline void fail_on_host(int code) {
#ifdef __cpp_exceptions
    throw error(code);
#else
    std::fprintf(stderr, "%s\n", error(code).what());
    std::abort();
#endif
}

using failing = void(int);
PARSTREAM_ON_HOST_(failing, hosts_fail, fail_on_host)

[[noreturn]] PARSTREAM_ANYWHERE_ inline void fail(int code) {
    if (hosts_fail()) hosts_fail()(code);
#if defined(__CUDA_ARCH__) && defined(__NVCC__)
    __trap();
    __builtin_unreachable();
#else
    __builtin_trap();
#endif
}

PARSTREAM_ANYWHERE_ inline void check(int code) {
    if (!PARSTREAM_LIKELY_(code == PARSTREAM_OK)) fail(code);
}

// These two have no definition, so a kernel that reaches one fails to build, with its name.
extern "C" PARSTREAM_HOST_ void parstream_cannot_do_this_in_a_kernel();
extern "C" PARSTREAM_HOST_ void parstream_needs_a_plain_array_or_expt_relaxed_constexpr();

#if PARSTREAM_IS_DEVICE_PASS_
#define PARSTREAM_NOT_IN_KERNEL_(statement) detail::parstream_cannot_do_this_in_a_kernel()
#else
#define PARSTREAM_NOT_IN_KERNEL_(statement) statement
#endif

// Without that option and C++17, nvcc compiles a kernel that reads a std::array to nothing.
template <class Value, std::size_t Width>
PARSTREAM_ANYWHERE_ std::array<Value, Width> array_of(const Value (&values)[Width ? Width : 1]) {
#if defined(__CUDA_ARCH__) && defined(__NVCC__) &&                                                 \
    !(defined(__CUDACC_RELAXED_CONSTEXPR__) && __cplusplus >= 201703L)
    parstream_needs_a_plain_array_or_expt_relaxed_constexpr();
#endif
    std::array<Value, Width> array;
    __builtin_memcpy(&array, values, Width * sizeof(Value)); // a kernel may not index it
    return array;
}
} // namespace detail

// The job and the seed for an engine; see parstream_job_index and parstream_fresh_seed.
PARSTREAM_HOST_ inline std::int64_t job_index() noexcept { return parstream_job_index(); }
PARSTREAM_HOST_ inline std::int64_t fresh_seed() noexcept { return parstream_fresh_seed(); }

// A uniform random bit generator over one rank's block. Pass it by reference, or with std::ref.
class engine {
  public:
    using result_type = std::uint64_t;
    PARSTREAM_ANYWHERE_ static constexpr result_type(min)() { return 0; }
    PARSTREAM_ANYWHERE_ static constexpr result_type(max)() { return UINT64_MAX; }

    // One that throws if it is drawn from before it is assigned or read.
    PARSTREAM_HOST_ engine() noexcept : c_() {}
    PARSTREAM_HOST_ engine(std::int64_t seed, std::int64_t job, std::int64_t rank) {
        detail::check(parstream_init(&c_, seed, job, rank));
    }

    // A copy would repeat the numbers of its original. If that is meant, call copy().
    engine(const engine &) = delete;
    engine &operator=(const engine &) = delete;
    // One that has been moved from throws if it is drawn from.
    PARSTREAM_HOST_ engine(engine &&other) noexcept { parstream_move_(&c_, &other.c_); }
    PARSTREAM_HOST_ engine &operator=(engine &&other) noexcept {
        if (this != &other) parstream_move_(&c_, &other.c_);
        return *this;
    }

    // An engine that repeats this one's next numbers on purpose.
    PARSTREAM_HOST_ engine copy() const noexcept {
        engine made;
        made.c_ = c_;
        parstream_allow_repeats(&made.c_);
        return made;
    }

    // The same numbers on every rank of the job.
    PARSTREAM_HOST_ static engine shared(std::int64_t seed, std::int64_t job) {
        engine made;
        detail::check(parstream_init_shared(&made.c_, seed, job));
        return made;
    }

    // One engine per thread. Keep them: a second call throws, since it would repeat them.
    std::vector<engine> threads(std::size_t n) {
        static_assert(sizeof(engine) == sizeof(parstream_t), "an array of one is one of the other");
        std::vector<engine> made(n);
        detail::check(parstream_threads(&c_, reinterpret_cast<parstream_t *>(made.data()), n));
        return made;
    }

    PARSTREAM_HOST_ result_type operator()() {
        std::uint64_t word;
        return parstream_has_word_(&c_, &word) ? word : one(parstream_words);
    }
    PARSTREAM_HOST_ double random() { return parstream_double_of_((*this)()); } // in [0, 1)
    PARSTREAM_HOST_ float random_float() { return parstream_float_of_((*this)()); }
    PARSTREAM_HOST_ double normal() {
        double value;
        return parstream_has_normal_(&c_, &value) ? value : one(parstream_normal);
    }
    PARSTREAM_HOST_ float normal_float() { return static_cast<float>(normal()); }
    PARSTREAM_HOST_ double exponential() { return one(parstream_exponential); }
    PARSTREAM_HOST_ std::int64_t integer(std::int64_t n) { // from 0 to n - 1
        std::int64_t value;
        return parstream_has_integer_(&c_, n, &value) ? value : rare_integer(n);
    }

    PARSTREAM_HOST_ void random(double *out, std::size_t count) {
        detail::check(parstream_random(&c_, out, count));
    }
    PARSTREAM_HOST_ void random(float *out, std::size_t count) {
        detail::check(parstream_random_float(&c_, out, count));
    }
    PARSTREAM_HOST_ void normal(double *out, std::size_t count) {
        detail::check(parstream_normal(&c_, out, count));
    }
    PARSTREAM_HOST_ void normal(float *out, std::size_t count) {
        detail::check(parstream_normal_float(&c_, out, count));
    }
    PARSTREAM_HOST_ void exponential(double *out, std::size_t count) {
        detail::check(parstream_exponential(&c_, out, count));
    }
    PARSTREAM_HOST_ void words(std::uint64_t *out, std::size_t count) {
        detail::check(parstream_words(&c_, out, count));
    }
    PARSTREAM_HOST_ void integers(std::int64_t n, std::int64_t *out, std::size_t count) {
        detail::check(parstream_integers(&c_, n, out, count));
    }
    PARSTREAM_HOST_ void integers(std::int64_t n, std::int32_t *out, std::size_t count) {
        detail::check(parstream_integers32(&c_, n, out, count));
    }

    // The same for a whole vector, array or span.
    template <class Values> PARSTREAM_HOST_ void random(Values &&out) {
        PARSTREAM_NOT_IN_KERNEL_(random(out.data(), out.size()));
    }
    template <class Values> PARSTREAM_HOST_ void normal(Values &&out) {
        PARSTREAM_NOT_IN_KERNEL_(normal(out.data(), out.size()));
    }
    template <class Values> PARSTREAM_HOST_ void exponential(Values &&out) {
        PARSTREAM_NOT_IN_KERNEL_(exponential(out.data(), out.size()));
    }
    template <class Values> PARSTREAM_HOST_ void words(Values &&out) {
        PARSTREAM_NOT_IN_KERNEL_(words(out.data(), out.size()));
    }
    template <class Values> PARSTREAM_HOST_ void integers(std::int64_t n, Values &&out) {
        PARSTREAM_NOT_IN_KERNEL_(integers(n, out.data(), out.size()));
    }

    // Pass over so many words, in constant time.
    PARSTREAM_HOST_ void discard(unsigned long long count) {
        if (count > INT64_MAX / 3) detail::fail(PARSTREAM_END_OF_BLOCK);
        detail::check(parstream_skip(&c_, 3 * count));
    }
    PARSTREAM_HOST_ std::uint64_t consumed() const noexcept {
        return parstream_consumed(&c_);
    } // draws: 3 per word

    // For the calls of parstream.h and parstream_mpi.h.
    PARSTREAM_HOST_ parstream_t *c_stream() noexcept { return &c_; }
    PARSTREAM_HOST_ const parstream_t *c_stream() const noexcept { return &c_; }

    friend bool operator==(const engine &a, const engine &b) { return a.text() == b.text(); }
    friend bool operator!=(const engine &a, const engine &b) { return !(a == b); }

    // One word, which every later release reads.
    template <class Char, class Traits>
    friend std::basic_ostream<Char, Traits> &operator<<(std::basic_ostream<Char, Traits> &out,
                                                        const engine &rng) {
        std::string text = rng.text();
        if (text.empty()) detail::fail(PARSTREAM_NOT_INITIALISED);
        out.width(0);
        for (char letter : text) out.put(out.widen(letter));
        return out;
    }

    // This takes the word and nothing after it. A bad one sets failbit. The engine then throws if
    // it is drawn from, so that a restart which is not checked cannot replay its first run.
    template <class Char, class Traits>
    friend std::basic_istream<Char, Traits> &operator>>(std::basic_istream<Char, Traits> &in,
                                                        engine &rng) {
        std::string text;
        int code = parstream_from_text(&rng.c_, "");
        in.width(0);
        in >> std::ws;
        for (auto next = in.peek(); code && in.good(); next = in.peek()) {
            char letter = in.narrow(Traits::to_char_type(next), 0);
            if (letter <= ' ' || text.size() == PARSTREAM_TEXT_SIZE) break;
            text += letter, in.get();
            code = parstream_from_text(&rng.c_, text.c_str());
        }
        if (code) in.setstate(std::ios::failbit);
        return in;
    }

  private:
    template <class Value>
    PARSTREAM_HOST_ Value one(int (*fill)(parstream_t *, Value *, std::size_t)) {
        Value value;
        check_drawn(fill(&c_, &value, 1));
        return value;
    }

    PARSTREAM_HOST_ std::int64_t rare_integer(std::int64_t n) {
        std::int64_t value;
        check_drawn(parstream_integers(&c_, n, &value, 1));
        return value;
    }

    // A stream that is not in use knows why.
    PARSTREAM_HOST_ void check_drawn(int code) const {
        detail::check(code == PARSTREAM_NOT_INITIALISED ? parstream_error(&c_) : code);
    }

    std::string text() const {
        char word[PARSTREAM_TEXT_SIZE];
        parstream_to_text(&c_, word);
        return word;
    }

    parstream_t c_;
};

// An endless sequence for one particle, from noise::generator. It is a uniform random bit
// generator, and its own methods also work in a kernel.
class generator {
  public:
    using result_type = std::uint64_t;
    PARSTREAM_ANYWHERE_ static constexpr result_type(min)() { return 0; }
    PARSTREAM_ANYWHERE_ static constexpr result_type(max)() { return UINT64_MAX; }

    // One that ends the program if it is drawn from before it is assigned.
    PARSTREAM_ANYWHERE_ generator() noexcept : c_() {}
    PARSTREAM_ANYWHERE_ explicit generator(const parstream_generator_t &made) noexcept : c_(made) {}

    // A copy would repeat the numbers of its original. It may be moved, or sent as bytes.
    generator(const generator &) = delete;
    generator &operator=(const generator &) = delete;
    generator(generator &&) = default;
    generator &operator=(generator &&) = default;

    PARSTREAM_ANYWHERE_ result_type operator()() { return parstream_generator_word(&c_); }
    PARSTREAM_ANYWHERE_ double random() { return parstream_generator_random(&c_); } // in [0, 1)
    PARSTREAM_ANYWHERE_ double normal() { return parstream_generator_normal(&c_); }
    PARSTREAM_ANYWHERE_ double exponential() { return parstream_generator_exponential(&c_); }

    PARSTREAM_ANYWHERE_ parstream_generator_t *c_generator() noexcept { return &c_; }

  private:
    parstream_generator_t c_;
};

// Values that depend only on a step and an id or a pair; see parstream_noise.h, which also has the
// calls for arrays. Make it on the host. A kernel may then take a copy, as a lambda does.
//
// Each method has three forms:
//
//     kicks.normal(step, id, out);                  // fills an array such as double out[3]
//     auto three = kicks.normal<3>(step, id);       // returns a std::array
//     double first = kicks.normal(step, id);
class noise {
  public:
    noise(const engine &rng, const std::string &name) {
        if (name.find('\0') != std::string::npos) detail::fail(PARSTREAM_BAD_NAME);
        detail::check(parstream_noise_init(&c_, rng.c_stream(), name.c_str()));
    }
    PARSTREAM_HOST_ noise(const engine &rng, const char *name) {
        detail::check(parstream_noise_init(&c_, rng.c_stream(), name));
    }

#define PARSTREAM_LIST_(...) __VA_ARGS__
#define PARSTREAM_METHOD_(name, Value, parameters, ids)                                            \
    template <std::size_t Width>                                                                   \
    PARSTREAM_ANYWHERE_ void name(std::uint64_t step, PARSTREAM_LIST_ parameters,                  \
                                  Value(&out)[Width]) const {                                      \
        detail::check(parstream_noise_##name##_one(&c_, step, PARSTREAM_LIST_ ids, Width, out));   \
    }                                                                                              \
    template <std::size_t Width>                                                                   \
    PARSTREAM_ANYWHERE_ std::array<Value, Width> name(std::uint64_t step,                          \
                                                      PARSTREAM_LIST_ parameters) const {          \
        Value out[Width ? Width : 1];                                                              \
        detail::check(parstream_noise_##name##_one(&c_, step, PARSTREAM_LIST_ ids, Width, out));   \
        return detail::array_of<Value, Width>(out);                                                \
    }                                                                                              \
    PARSTREAM_ANYWHERE_ Value name(std::uint64_t step, PARSTREAM_LIST_ parameters) const {         \
        Value out[1];                                                                              \
        name(step, PARSTREAM_LIST_ ids, out);                                                      \
        return out[0];                                                                             \
    }
#define PARSTREAM_OF_ID_(name, Value) PARSTREAM_METHOD_(name, Value, (std::uint64_t id), (id))
#define PARSTREAM_OF_PAIR_(name, Value)                                                            \
    PARSTREAM_METHOD_(name, Value, (std::uint64_t a, std::uint64_t b), (a, b))

    PARSTREAM_OF_ID_(words, std::uint64_t)
    PARSTREAM_OF_ID_(random, double)
    PARSTREAM_OF_ID_(normal, double)
    PARSTREAM_OF_PAIR_(pair_random, double)
    PARSTREAM_OF_PAIR_(pair_normal, double)
    PARSTREAM_OF_ID_(random_float, float)
    PARSTREAM_OF_ID_(normal_float, float)
    PARSTREAM_OF_PAIR_(pair_random_float, float)
    PARSTREAM_OF_PAIR_(pair_normal_float, float)

    // Make it once for each step and id, and draw from it for the whole history.
    PARSTREAM_ANYWHERE_ parstream::generator generator(std::uint64_t step, std::uint64_t id) const {
        return parstream::generator(parstream_noise_generator(&c_, step, id));
    }

    PARSTREAM_ANYWHERE_ parstream_noise_t *c_noise() noexcept { return &c_; }
    PARSTREAM_ANYWHERE_ const parstream_noise_t *c_noise() const noexcept { return &c_; }

  private:
    parstream_noise_t c_;
};

} // namespace parstream

#endif
