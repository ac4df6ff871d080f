#pragma once

// Two marks that spare users compile time. docs/architecture.md says when to use them.

/// Compiles a function once and calls it, where inlining would gain nothing. `extern template` then skips it
/// too.
#ifdef __GNUC__
#define EVENLY_OUT_OF_LINE __attribute__((noinline))
#else
#define EVENLY_OUT_OF_LINE
#endif

/// In place of `inline`. An inline function instantiates all the templates that it uses, in every program
/// that includes it; a template does so only in those that call it.
#define EVENLY_LAZY       \
  template <class = void> \
  EVENLY_OUT_OF_LINE
