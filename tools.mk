# Tests, fuzzers and benchmarks. The extension itself needs none of this.

UNIT_SOURCES := $(wildcard test/unit/*.cpp) bench/workloads.cpp
FUZZERS := $(patsubst test/fuzz/%.cpp,build/fuzz_%,$(wildcard test/fuzz/*.cpp))
# The fuzzers are guided through the parsers and what they build, and take the solvers as they are.
PARSER_SOURCES := $(wildcard $(foreach folder,support model enumeration stored pattern format,src/core/$(folder)/*.cpp))
SOLVER_OBJECTS := $(filter-out $(PARSER_SOURCES:.cpp=.o),$(CORE_OBJECTS))
TOOL_FLAGS = $(RIMPPD_CXXFLAGS) -I. -g1
SANITIZE = -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
FUZZ_CXX ?= clang++
COMPILE_plain = $(CXX) $(TOOL_FLAGS) -O1
COMPILE_sanitized = $(CXX) $(TOOL_FLAGS) -Og $(SANITIZE)
COMPILE_fuzzed = $(FUZZ_CXX) $(TOOL_FLAGS) -O1 $(SANITIZE) -fsanitize=fuzzer-no-link

build/plain/%.o: %.cpp | build/plain.h.gch
	@mkdir -p $(@D)
	$(COMPILE_plain) -include build/plain.h -MMD -MP -c -o $@ $<

build/sanitized/%.o: %.cpp | build/sanitized.h.gch
	@mkdir -p $(@D)
	$(COMPILE_sanitized) -include build/sanitized.h -MMD -MP -c -o $@ $<

build/fuzzed/%.o: %.cpp | build/fuzzed.h.gch
	@mkdir -p $(@D)
	$(COMPILE_fuzzed) -include build/fuzzed.h -MMD -MP -c -o $@ $<

build/unit_tests: $(UNIT_SOURCES:%.cpp=build/plain/%.o) $(CORE_OBJECTS)
	$(CXX) -o $@ $^ -lgtest_main -lgtest

build/unit_tests_sanitized: $(patsubst %.cpp,build/sanitized/%.o,$(UNIT_SOURCES) $(CORE_SOURCES))
	$(CXX) $(SANITIZE) -o $@ $^ -lgtest_main -lgtest

build/fuzz_%: build/fuzzed/test/fuzz/%.o $(PARSER_SOURCES:%.cpp=build/fuzzed/%.o) $(SOLVER_OBJECTS)
	$(FUZZ_CXX) $(SANITIZE) -fsanitize=fuzzer -o $@ $^

build/solver_bench: build/plain/bench/solvers.o build/plain/bench/workloads.o $(CORE_OBJECTS)
	$(CXX) -o $@ $^

build/libpq_client: test/clients/libpq_client.cpp
	@mkdir -p $(@D)
	$(CXX) $(RIMPPD_CXXFLAGS) -isystem $(includedir) -o $@ $< -lpq

.PHONY: fuzzers
.PRECIOUS: build/fuzzed/%.o
fuzzers: $(FUZZERS)

-include $(wildcard build/*/*/*.d build/*/*/*/*.d build/*/*/*/*/*.d build/*/*/*/*/*/*.d)
