#pragma once

#include <ostream>
#include <stdexcept>
#include <string>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/report/detail/rare_page.hpp"
#include "evenly/report/detail/report_page.hpp"

namespace evenly {
namespace detail {

inline void write_page(std::ostream& out, const std::string& page) {
  if (!out.write(page.data(), static_cast<std::streamsize>(page.size())).flush())
    refuse<std::runtime_error>(
        report_name, "the stream failed; check that the file's folder exists, and that the disk has room");
}

}  // namespace detail

/// Writes one HTML page in UTF-8, which loads nothing and has no script. It shows every output of the
/// analysis.
EVENLY_LAZY void write_report(std::ostream& out, const analysis& result, const report_options& options = {}) {
  detail::write_page(out, detail::report_page(result, options));
}

/// The same for a rare event or level. Its runs are no fair sample, so it has no percentiles, and a target is
/// only a line.
EVENLY_LAZY void write_report(std::ostream& out, const rare_estimate& result,
                              const report_options& options = {}) {
  detail::write_page(out, detail::rare_page(result, options));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
