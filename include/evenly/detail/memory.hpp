#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <string_view>
#include <utility>
#include <vector>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include "evenly/detail/error.hpp"

namespace evenly::detail {

/// Leaves new numbers unset, which saves a pass over memory that is about to be overwritten.
template <class T>
struct unset_allocator : std::allocator<T> {
  template <class U>
  struct rebind {
    using other = unset_allocator<U>;
  };
  using std::allocator<T>::allocator;

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
};

template <class T>
using buffer = std::vector<T, unset_allocator<T>>;

inline std::uint64_t machine_memory_bytes() {
#ifdef _SC_PHYS_PAGES
  static const long pages = ::sysconf(_SC_PHYS_PAGES);
  if (pages > 0)
    return static_cast<std::uint64_t>(pages) * static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
#endif
  return PTRDIFF_MAX;
}

[[noreturn]] inline void refuse_table(std::string_view function, std::uint64_t rows, std::uint64_t columns,
                                      std::size_t bytes, std::string_view way_out) {
  refuse<std::length_error>(function, "a table of ", rows, " x ", columns, " values of ", bytes,
                            " bytes does not fit in memory; ", way_out);
}

/// A system that overcommits grants a hopeless request and kills the process later, so sizes are checked
/// first.
inline void check_table(std::string_view function, std::uint64_t rows, std::uint64_t columns,
                        std::size_t bytes, std::string_view way_out = "use fewer points") {
  const std::uint64_t room = std::min<std::uint64_t>(machine_memory_bytes(), PTRDIFF_MAX) / bytes;
  if (columns != 0 && rows > room / columns) refuse_table(function, rows, columns, bytes, way_out);
}

template <class T>
buffer<T> allocate_table(std::string_view function, std::uint64_t rows, std::uint64_t columns,
                         std::string_view way_out = "use fewer points") {
  check_table(function, rows, columns, sizeof(T), way_out);
  try {
    return buffer<T>(static_cast<std::size_t>(rows * columns));
  } catch (const std::bad_alloc&) {
    refuse_table(function, rows, columns, sizeof(T), way_out);
  }
}

template <class T>
std::shared_ptr<const T> share(T value) {
  return std::make_shared<const T>(std::move(value));
}

}  // namespace evenly::detail
