// Print values from every method of the engine, and check the rest of its contract.
#include <parstream.hpp>

#include <algorithm>
#include <cassert>
#include <iomanip>
#include <iostream>
#include <numeric>
#include <random>
#include <sstream>

#if __cplusplus >= 202002L
static_assert(std::uniform_random_bit_generator<parstream::engine>);
#endif

template <class Call> static bool throws(int code, Call call) {
    try {
        call();
    } catch (const parstream::error &error) {
        return error.code() == code;
    }
    return false;
}

template <class Values> static void print(const Values &values) {
    for (auto value : values) std::cout << value << "\n";
}

// What is written around an engine must come back, as it does around mt19937_64.
template <class Stream, class Engine> static void check_round_trips(const Engine &rng) {
    for (char separator : {',', ':', ';', 'x', '\n'}) {
        Stream file;
        Engine first, second;
        int step = 0;
        file << std::setw(8) << rng << separator << 7 << ' ' << rng;
        file.exceptions(std::ios::failbit);
        file >> std::setw(8) >> first;
        assert(file.narrow(Stream::traits_type::to_char_type(file.get()), 0) == separator);
        file >> step >> second;
        assert(first == rng && second == rng && step == 7 && file.eof());
    }
}

int main() {
    using parstream::engine;
    std::cout << std::setprecision(17);
    engine rng(0, 2, 3);
    std::cout << rng() << "\n";
    print(std::vector<double>{rng.random(), rng.normal(), rng.exponential(), rng.random_float(),
                              rng.normal_float(), double(rng.integer(1000)),
                              double(rng.integer(1))});
    std::vector<double> doubles(40);
    std::array<float, 3> floats;
    std::vector<int> integers(40);
    rng.normal(doubles), rng.random(floats), rng.integers(6, integers), rng.discard(1000000000000);
    print(doubles), print(floats), print(integers);
    std::vector<engine> threads = rng.threads(2);
    parstream::noise kicks(threads[0], "langevin");
    print(std::vector<double>{rng.random(), threads[1].random(), engine::shared(0, 2).random(),
                              kicks.pair_normal(5, 9, 2)});
    print(kicks.normal<3>(5, 9));

    engine later, twin = rng.copy();
    std::stringstream file;
    file << std::hex << std::setw(400) << rng << ' ' << threads[1];
    assert(throws(PARSTREAM_NOT_INITIALISED, [&] { later(); }) && later != rng && twin == rng);
    file >> later >> threads[0];
    assert(file && later == rng && threads[0] == threads[1] && threads[0]() == threads[1]());
    std::vector<int> ours(50), theirs(50);
    std::iota(ours.begin(), ours.end(), 0), std::iota(theirs.begin(), theirs.end(), 0);
    std::shuffle(ours.begin(), ours.end(), rng), std::shuffle(theirs.begin(), theirs.end(), later);
    assert(ours == theirs && !std::is_sorted(ours.begin(), ours.end()) && twin != rng);
    assert(std::gamma_distribution<double>(2.0)(rng) > 0 && later != rng);
    assert(!(file >> later) && throws(PARSTREAM_BAD_TEXT, [&] { later.normal(); }));
    check_round_trips<std::stringstream>(std::mt19937_64(1));
    check_round_trips<std::stringstream>(rng), check_round_trips<std::wstringstream>(rng);
    std::stringstream whole;
    whole << rng;
    for (std::size_t length = 0; length < whole.str().size(); length++) {
        std::stringstream cut(whole.str().substr(0, length));
        cut.exceptions(std::ios::failbit);
        try {
            cut >> (later = rng.copy());
        } catch (const std::exception &) {
        }
        assert(cut.fail() && throws(PARSTREAM_BAD_TEXT, [&] { later(); }));
    }

    assert(rng.copy()() == rng.copy()() && parstream::job_index() == 0);
    std::vector<engine> moved;
    for (int rank = 0; rank < 9; rank++) moved.emplace_back(1, 0, rank), moved[0]();
    later = std::move(moved[0]);
    assert(later.consumed() == 27 && later() && throws(PARSTREAM_MOVED, [&] { moved[0](); }));
    assert(engine(parstream::fresh_seed(), 0, 0)() != engine(parstream::fresh_seed(), 0, 0)());

    assert(throws(PARSTREAM_BAD_SEED, [] { engine(-1, 0, 0); }));
    assert(throws(PARSTREAM_BAD_BOUND, [&] { rng.integer(0); }));
    assert(throws(PARSTREAM_NO_THREADS, [&] { rng.threads(2); }));
    assert(throws(PARSTREAM_BAD_ID, [&] { kicks.pair_random(0, 1, 1); }));
    engine last(1, 0, 0);
    last.discard(712544676207699905 / 3 - 2), last(), last.normal();
    assert(throws(PARSTREAM_END_OF_BLOCK, [&] { last(); }));
    assert(throws(PARSTREAM_END_OF_BLOCK, [&] { twin.discard(UINT64_MAX / 3 + 1); }));
}
