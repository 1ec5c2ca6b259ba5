// The walkers of the manual's page on noise, depth first.
#include <parstream.hpp>

int main() {
    parstream::engine rng(12345, parstream::job_index(), 0);
    parstream::noise moves(rng, "move"), births(rng, "birth");
    struct walker {
        std::uint64_t id, step;
        double x;
    };
    std::vector<walker> stack;
    for (std::uint64_t id = 0; id < 100; id++) stack.push_back({id, 0, 0});
    int count = 0;
    while (!stack.empty()) {
        walker w = stack.back();
        stack.pop_back();
        bool splits = false;
        while (w.step < 12 && !splits) splits = (w.x += moves.normal(w.step++, w.id)) > 1;
        if (!splits)
            count++;
        else
            for (auto id : births.words<2>(w.step - 1, w.id))
                stack.push_back({id, w.step, w.x - 1});
    }
    std::printf("%d\n", count);
}
