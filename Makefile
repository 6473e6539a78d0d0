EXTENSION = rimppd
MODULE_big = rimppd
DATA = $(wildcard rimppd--*.sql)

CORE_SOURCES := $(sort $(wildcard src/core/*/*.cpp))
PG_SOURCES := $(sort $(wildcard src/pg/*.cpp src/pg/*/*.cpp))
CORE_OBJECTS := $(CORE_SOURCES:.cpp=.o)
OBJS = $(CORE_OBJECTS) $(PG_SOURCES:.cpp=.o)

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=rimppd --encoding=UTF8 --no-locale

# No fused multiply-add: answers must be the same on every processor.
# Nothing traps on floating point, and saying so lets loops with comparisons vectorise.
# WERROR=-Werror makes warnings fatal, as CI does.
RIMPPD_CXXFLAGS = -std=c++20 -Isrc -Wall -Wextra -Wshadow -ffp-contract=off -fno-trapping-math $(WERROR)
SHLIB_LINK = -lstdc++
EXTRA_CLEAN = $(OBJS:.o=.d) build

# The JIT has nothing to gain from inlining this code, and its bitcode would need clang.
override with_llvm = no
# It links to the C++ library alone, which needs no search path.
override rpath =

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

LIBRARY_CXXFLAGS = $(CXXFLAGS) $(RIMPPD_CXXFLAGS) -fPIC -fvisibility=hidden -MMD -MP
PG_INCLUDES = -isystem $(includedir_server)

# The core gets no PostgreSQL include path, so a PostgreSQL header there is a build error.
src/core/%.o: src/core/%.cpp
	$(CXX) $(LIBRARY_CXXFLAGS) -O3 -c -o $@ $<

src/pg/%.o: src/pg/%.cpp
	$(CXX) $(LIBRARY_CXXFLAGS) $(PG_INCLUDES) $(CPPFLAGS) -c -o $@ $<

-include $(OBJS:.o=.d)
-include tools.mk

.PHONY: core
core: $(CORE_OBJECTS)
