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

// What every failure throws. Without exceptions, it is printed and ends the program.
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
[[noreturn]] inline void fail(int code) {
#ifdef __cpp_exceptions
    throw error(code);
#else
    std::fprintf(stderr, "%s\n", error(code).what());
    std::abort();
#endif
}

inline void check(int code) {
    if (!PARSTREAM_LIKELY_(code == PARSTREAM_OK)) fail(code);
}
} // namespace detail

// A uniform random bit generator over one rank's block. A copy repeats the numbers of its original,
// so pass it by reference.
class engine {
  public:
    using result_type = std::uint64_t;
    static constexpr result_type(min)() { return 0; }
    static constexpr result_type(max)() { return UINT64_MAX; }

    // One that throws if it is drawn from before it is assigned or read.
    engine() noexcept : c_() {}
    engine(std::int64_t seed, std::int64_t job, std::int64_t rank) {
        detail::check(parstream_init(&c_, seed, job, rank));
    }

    // The same numbers on every rank of the job.
    static engine shared(std::int64_t seed, std::int64_t job) {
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

    result_type operator()() {
        return PARSTREAM_HAS_(c_stream(), end_) ? c_.words_[c_.next_++] : one(parstream_words);
    }
    double random() { return parstream_double_of_((*this)()); } // in [0, 1)
    float random_float() { return parstream_float_of_((*this)()); }
    double normal() {
        return PARSTREAM_HAS_(c_stream(), end_normal_) ? c_.normals_[c_.next_++]
                                                       : one(parstream_normal);
    }
    float normal_float() { return static_cast<float>(normal()); }
    double exponential() { return one(parstream_exponential); }
    std::int64_t integer(std::int64_t n) { // from 0 to n - 1
        std::int64_t value;
        return parstream_has_integer_(&c_, n, &value) ? value : rare_integer(n);
    }

    void random(double *out, std::size_t count) {
        detail::check(parstream_random(&c_, out, count));
    }
    void random(float *out, std::size_t count) {
        detail::check(parstream_random_float(&c_, out, count));
    }
    void normal(double *out, std::size_t count) {
        detail::check(parstream_normal(&c_, out, count));
    }
    void normal(float *out, std::size_t count) {
        detail::check(parstream_normal_float(&c_, out, count));
    }
    void exponential(double *out, std::size_t count) {
        detail::check(parstream_exponential(&c_, out, count));
    }
    void words(std::uint64_t *out, std::size_t count) {
        detail::check(parstream_words(&c_, out, count));
    }
    void integers(std::int64_t n, std::int64_t *out, std::size_t count) {
        detail::check(parstream_integers(&c_, n, out, count));
    }
    void integers(std::int64_t n, std::int32_t *out, std::size_t count) {
        detail::check(parstream_integers32(&c_, n, out, count));
    }

    // The same for a whole vector, array or span.
    template <class Values> void random(Values &&out) { random(out.data(), out.size()); }
    template <class Values> void normal(Values &&out) { normal(out.data(), out.size()); }
    template <class Values> void exponential(Values &&out) { exponential(out.data(), out.size()); }
    template <class Values> void words(Values &&out) { words(out.data(), out.size()); }
    template <class Values> void integers(std::int64_t n, Values &&out) {
        integers(n, out.data(), out.size());
    }

    // Pass over so many words, in constant time.
    void discard(unsigned long long count) {
        if (count > INT64_MAX / 3) detail::fail(PARSTREAM_END_OF_BLOCK);
        detail::check(parstream_skip(&c_, 3 * count));
    }
    std::uint64_t consumed() const noexcept { return parstream_consumed(&c_); } // draws: 3 per word

    // For the calls of parstream.h and parstream_mpi.h.
    parstream_t *c_stream() noexcept { return &c_; }
    const parstream_t *c_stream() const noexcept { return &c_; }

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
    template <class Value> Value one(int (*fill)(parstream_t *, Value *, std::size_t)) {
        Value value;
        check_drawn(fill(&c_, &value, 1));
        return value;
    }

    std::int64_t rare_integer(std::int64_t n) {
        std::int64_t value;
        check_drawn(parstream_integers(&c_, n, &value, 1));
        return value;
    }

    // A stream that is not in use knows why.
    void check_drawn(int code) const {
        detail::check(code == PARSTREAM_NOT_INITIALISED ? parstream_error(&c_) : code);
    }

    std::string text() const {
        char word[PARSTREAM_TEXT_SIZE];
        parstream_to_text(&c_, word);
        return word;
    }

    parstream_t c_;
};

// Values that depend only on a step and an id or a pair; see parstream_noise.h, which also has the
// calls for arrays. `normal<3>(step, id)` gives three, and `normal(step, id)` the first of them.
class noise {
  public:
    noise(const engine &rng, const std::string &name) {
        if (name.find('\0') != std::string::npos) detail::fail(PARSTREAM_BAD_NAME);
        detail::check(parstream_noise_init(&c_, rng.c_stream(), name.c_str()));
    }

    template <std::size_t Width>
    std::array<std::uint64_t, Width> words(std::uint64_t step, std::uint64_t id) const {
        std::array<std::uint64_t, Width> out;
        detail::check(parstream_noise_words_one(&c_, step, id, Width, out.data()));
        return out;
    }
    std::uint64_t words(std::uint64_t step, std::uint64_t id) const {
        return words<1>(step, id)[0];
    }

    template <std::size_t Width>
    std::array<double, Width> random(std::uint64_t step, std::uint64_t id) const {
        std::array<double, Width> out;
        detail::check(parstream_noise_random_one(&c_, step, id, Width, out.data()));
        return out;
    }
    double random(std::uint64_t step, std::uint64_t id) const { return random<1>(step, id)[0]; }

    template <std::size_t Width>
    std::array<double, Width> normal(std::uint64_t step, std::uint64_t id) const {
        std::array<double, Width> out;
        detail::check(parstream_noise_normal_one(&c_, step, id, Width, out.data()));
        return out;
    }
    double normal(std::uint64_t step, std::uint64_t id) const { return normal<1>(step, id)[0]; }

    template <std::size_t Width>
    std::array<double, Width> pair_random(std::uint64_t step, std::uint64_t a,
                                          std::uint64_t b) const {
        std::array<double, Width> out;
        detail::check(parstream_noise_pair_random_one(&c_, step, a, b, Width, out.data()));
        return out;
    }
    double pair_random(std::uint64_t step, std::uint64_t a, std::uint64_t b) const {
        return pair_random<1>(step, a, b)[0];
    }

    template <std::size_t Width>
    std::array<double, Width> pair_normal(std::uint64_t step, std::uint64_t a,
                                          std::uint64_t b) const {
        std::array<double, Width> out;
        detail::check(parstream_noise_pair_normal_one(&c_, step, a, b, Width, out.data()));
        return out;
    }
    double pair_normal(std::uint64_t step, std::uint64_t a, std::uint64_t b) const {
        return pair_normal<1>(step, a, b)[0];
    }

    parstream_noise_t *c_noise() noexcept { return &c_; }
    const parstream_noise_t *c_noise() const noexcept { return &c_; }

  private:
    parstream_noise_t c_;
};

} // namespace parstream

#endif
