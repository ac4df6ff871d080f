#pragma once

#include <fstream>
#include <string>

/// The most memory that this program has held. `getrusage` would count that of the script which started it.
inline long peak_bytes() {
  std::ifstream status("/proc/self/status");
  long kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return kilobytes * 1024;
}
