// Opens each public header, and pop_warnings.hpp closes it; hence no include guard.
//
// When GCC instantiates a lambda or a constructor, it warns that its names shadow the user's globals, such as
// a `model` or an `x`, although they cannot meet. Clang does not, and still checks these headers.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
#endif
