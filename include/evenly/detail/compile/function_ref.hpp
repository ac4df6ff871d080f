#pragma once

#include <concepts>

namespace evenly::detail {

template <class Signature>
class function_ref;

/// Borrows a function object for the length of a call, so that the callee need not be a template.
template <class Result, class... Arguments>
class function_ref<Result(Arguments...)> {
 public:
  template <class Function>
  requires(!std::same_as<Function, function_ref>)
      function_ref(const Function& function)  // NOLINT(*-explicit-*)
      : function_(&function), call_([](const void* own, Arguments... arguments) -> Result {
          return (*static_cast<const Function*>(own))(static_cast<Arguments&&>(arguments)...);
        }) {}

  Result operator()(Arguments... arguments) const {
    return call_(function_, static_cast<Arguments&&>(arguments)...);
  }

 private:
  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace evenly::detail
