// Runs plain loops with the processor's widest vector instructions. The results are the same with
// every instruction set, since nothing is fused or reordered.
#pragma once

namespace rimppd {

// A benchmark and a test turn this off, to compare the vector code with the scalar code.
inline bool uses_vectors = true;

namespace detail {

#ifdef __clang__
#define RIMPPD_NO_VECTORS
#else
#define RIMPPD_NO_VECTORS gnu::optimize("no-tree-vectorize"),
#endif

// `flatten` inlines the kernel into each of these functions, so that it is compiled once for
// each instruction set.
template <class Kernel>
[[ RIMPPD_NO_VECTORS gnu::flatten, gnu::noinline ]] void run_scalar(Kernel& kernel) {
  kernel();
}

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx2,popcnt"), gnu::flatten]] void run_avx2(Kernel& kernel) {
  kernel();
}

template <class Kernel>
[[gnu::target("avx512bw,popcnt"), gnu::flatten]] void run_avx512(Kernel& kernel) {
  kernel();
}
#endif

}  // namespace detail

template <class Kernel>
void run_vectorised(Kernel kernel) {
  if (!uses_vectors) return detail::run_scalar(kernel);
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512bw")) return detail::run_avx512(kernel);
  if (__builtin_cpu_supports("avx2")) return detail::run_avx2(kernel);
#endif
  kernel();
}

}  // namespace rimppd
