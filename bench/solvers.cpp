// Runs every solver on the same cases, and prints a line of CSV for each run.
// Usage: solver_bench SEED CASES_PER_SET SECONDS_PER_RUN
#include <chrono>
#include <cstdio>
#include <string>

#include "bench/workloads.h"
#include "core/dispatch/solve.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd::bench {
namespace {

using Clock = std::chrono::steady_clock;

struct TimeIsUp {};
Clock::time_point deadline = Clock::time_point::max();

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

void run(const std::string& set, size_t number, const Case& drawn, Solver solver, double limit) {
  Settings settings;
  settings.solver = solver;
  const char* outcome = "done";
  Answer answer;
  MemoryCeiling::take_peak();
  const Clock::time_point start = Clock::now();
  deadline =
      start + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(limit));
  try {
    answer = solve(drawn.request(), settings);
  } catch (const TimeIsUp&) {
    outcome = "time";
  } catch (const Error& error) {
    outcome = error.cause() == Cause::kNotSupported ? "inapplicable" : "memory";
  }
  std::printf("%s,%zu,%s,%s,%.9f,%zu,%.17g,%d\n", set.c_str(), number, solver_name(solver), outcome,
              seconds_since(start), MemoryCeiling::take_peak(), answer.probability,
              static_cast<int>(answer.certified));
  deadline = Clock::time_point::max();
}

// The time to draw and check one 200-item ranking, as `rejection` does.
void time_draws(const char* name, bool is_vectorised, uint64_t seed) {
  constexpr int kBatches = 16000;
  Random random(seed);
  Case drawn{200, 0.9, {}};
  for (int i = 0; i < 3; i++) {
    Pattern& pattern = drawn.patterns.emplace_back(Pattern{random_edges(3, false, random), {}});
    for (int label = 0; label < 3; label++)
      pattern.labels.push_back(random_label(0, 200, 2, random));
  }
  drawn.patterns[0].labels[0][0] = 199;
  drawn.patterns[0].labels[2][0] = 0;
  const Request request = drawn.request();
  RejectionSampler sampler(request, random);
  uses_vectors = is_vectorised;
  const Clock::time_point start = Clock::now();
  double hits = 0;
  for (int batch = 0; batch < kBatches; batch++) hits += sampler.draw();
  constexpr double kDraws = kBatches * kLanes;
  std::printf("draw,0,%s,done,%.12f,0,%.17g,0\n", name, seconds_since(start) / kDraws,
              hits / kDraws);
}

void run_all(uint64_t seed, size_t sample_size, double limit) {
  poll_for_cancel = [] {
    if (Clock::now() > deadline) throw TimeIsUp{};
  };
  std::puts("set,case,solver,outcome,seconds,bytes,probability,certified");
  time_draws("scalar", false, seed);
  time_draws("vector", true, seed);
  for (const std::string set : {"A", "B", "C", "D", "last_first", "rare", "wide"}) {
    std::vector<Case> cases = workload(set, seed);
    Random(seed).shuffle(cases);
    // auto gets every case, and all the time that it wants.
    for (size_t i = 0; i < cases.size(); i++) run(set, i, cases[i], Solver::kAuto, 3600);
    for (size_t i = 0; i < std::min(cases.size(), sample_size); i++) {
      for (const SolverEntry& entry : solver_table()) {
        if (entry.role != SolverRole::kChooses) run(set, i, cases[i], entry.solver, limit);
      }
    }
  }
}

}  // namespace
}  // namespace rimppd::bench

int main(int count, char** arguments) {
  try {
    if (count != 4)
      throw std::invalid_argument("usage: solver_bench SEED CASES_PER_SET SECONDS_PER_RUN");
    rimppd::bench::run_all(std::stoull(arguments[1]), std::stoul(arguments[2]),
                           std::stod(arguments[3]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
