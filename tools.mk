# Tests, fuzzers and benchmarks. The extension itself needs none of this.

UNIT_SOURCES := $(wildcard test/unit/*.cpp) bench/workloads.cpp
FUZZERS := $(patsubst test/fuzz/%.cpp,build/fuzz_%,$(wildcard test/fuzz/*.cpp))
TOOL_FLAGS = $(RIMPPD_CXXFLAGS) -I. -g -MMD -MP
SANITIZE = -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
FUZZ_CXX ?= clang++

build/plain/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(TOOL_FLAGS) -O1 -c -o $@ $<

build/sanitized/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(TOOL_FLAGS) $(SANITIZE) -c -o $@ $<

build/fuzzed/%.o: %.cpp
	@mkdir -p $(@D)
	$(FUZZ_CXX) $(TOOL_FLAGS) $(SANITIZE) -fsanitize=fuzzer-no-link -c -o $@ $<

build/unit_tests: $(UNIT_SOURCES:%.cpp=build/plain/%.o) $(CORE_OBJECTS)
	$(CXX) -o $@ $^ -lgtest_main -lgtest

build/unit_tests_sanitized: $(patsubst %.cpp,build/sanitized/%.o,$(UNIT_SOURCES) $(CORE_SOURCES))
	$(CXX) $(SANITIZE) -o $@ $^ -lgtest_main -lgtest

build/fuzz_%: build/fuzzed/test/fuzz/%.o $(CORE_SOURCES:%.cpp=build/fuzzed/%.o)
	$(FUZZ_CXX) $(SANITIZE) -fsanitize=fuzzer -o $@ $^

build/solver_bench: build/plain/bench/solvers.o build/plain/bench/workloads.o $(CORE_OBJECTS)
	$(CXX) -o $@ $^

build/libpq_client: test/clients/libpq_client.cpp
	@mkdir -p $(@D)
	$(CXX) $(RIMPPD_CXXFLAGS) -isystem $(includedir) -o $@ $< -lpq

.PHONY: fuzzers
.PRECIOUS: build/fuzzed/%.o
fuzzers: $(FUZZERS)

-include $(wildcard build/*/*/*.d build/*/*/*/*.d build/*/*/*/*/*.d)
