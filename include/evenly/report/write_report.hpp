#pragma once

#include <ostream>
#include <stdexcept>
#include <string>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/report/detail/report_page.hpp"

namespace evenly {

/// Writes one HTML page in UTF-8, which loads nothing and has no script. It shows every output of the
/// analysis.
inline void write_report(std::ostream& out, const analysis& result, const report_options& options = {}) {
  const std::string page = detail::report_page(result, options);
  if (!out.write(page.data(), static_cast<std::streamsize>(page.size())).flush())
    detail::refuse<std::runtime_error>(
        "write_report", "the stream failed; check that the file's folder exists, and that the disk has room");
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
