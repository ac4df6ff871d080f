// For libFuzzer: ./run fuzz

#include <cstdio>
#include <cstdlib>

#include "support/csv_fuzzing.hpp"
#include "support/sheet_fuzzing.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string text(bytes, bytes + size);
  const std::string fault = test::reading_fault(text) + test::sheet_fault(text);
  if (!fault.empty()) {
    std::puts(fault.c_str());
    std::abort();
  }
  return 0;
}
