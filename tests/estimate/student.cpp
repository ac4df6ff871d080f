#include <boost/math/distributions/students_t.hpp>
#include <evenly/estimate/detail/student.hpp>

#include "support/test.hpp"

using namespace evenly::detail;

TEST_CASE("Student's critical values are Boost.Math's") {
  for (const std::uint64_t degrees : {1U, 2U, 3U, 15U, 100U, 2000U, 2001U, 1'000'000U}) {
    for (const double level : {0.01, 0.5, 0.95, 0.999999}) {
      const boost::math::students_t t(static_cast<double>(degrees));
      test::check_relative(student_critical_value(degrees, level), quantile(complement(t, (1 - level) / 2)),
                           1e-8);
    }
  }
}
