EXTENSION = rimppd
MODULE_big = rimppd
DATA = $(wildcard rimppd--*.sql)

CORE_SOURCES := $(sort $(wildcard src/core/*/*.cpp src/core/*/*/*.cpp))
PG_SOURCES := $(sort $(wildcard src/pg/*.cpp src/pg/*/*.cpp src/pg/*/*/*.cpp))
CORE_OBJECTS := $(CORE_SOURCES:.cpp=.o)
OBJS = $(CORE_OBJECTS) $(PG_SOURCES:.cpp=.o)

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=rimppd --encoding=UTF8 --no-locale

# No fused multiply-add: answers must be the same on every processor.
# Nothing traps on floating point, and saying so lets loops with comparisons vectorise.
# WERROR=-Werror makes warnings fatal, as CI does. LAST_CXXFLAGS=-g0 builds faster.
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

LIBRARY_CXXFLAGS = $(CXXFLAGS) $(RIMPPD_CXXFLAGS) -fPIC -fvisibility=hidden
# The core gets no PostgreSQL include path, so a PostgreSQL header there is a build error.
# Nor does it pun types as PostgreSQL does, and saying so lets more loops vectorise.
COMPILE_core = $(CXX) $(LIBRARY_CXXFLAGS) -O3 -fstrict-aliasing $(LAST_CXXFLAGS)
COMPILE_pg = $(CXX) $(LIBRARY_CXXFLAGS) -isystem $(includedir_server) $(CPPFLAGS) $(LAST_CXXFLAGS)

# Precompiled headers halve the time of a build. Each set of flags has one, and its own COMPILE_.
STANDARD_HEADERS = algorithm array bit cmath deque functional map memory numeric optional span \
  string variant vector
HEADERS_pg = pg/postgres.h
$(foreach set,core pg plain sanitized fuzzed,build/$(set).h.gch): build/%.h.gch:
	@mkdir -p $(@D)
	printf '#include <%s>\n' $(STANDARD_HEADERS) $(HEADERS_$*) >build/$*.h
	$(COMPILE_$*) -x c++-header -o $@ build/$*.h
build/pg.h.gch: src/pg/postgres.h

src/core/%.o: src/core/%.cpp | build/core.h.gch
	$(COMPILE_core) -include build/core.h -MMD -MP -c -o $@ $<

src/pg/%.o: src/pg/%.cpp build/pg.h.gch
	$(COMPILE_pg) -include build/pg.h -MMD -MP -c -o $@ $<

-include $(OBJS:.o=.d)
-include tools.mk

.PHONY: core core-syntax
core: $(CORE_OBJECTS)
# For a compiler whose objects are not needed. It takes a fraction of the time.
core-syntax: | build/core.h.gch
	printf '%s\n' $(CORE_SOURCES) | xargs -P"$$(nproc)" -n20 $(COMPILE_core) -include build/core.h -fsyntax-only
