#pragma once

// A model may take its row as a span, as separate numbers, as a container, or by name. Probing a generic
// lambda can be a hard error, so the span is tried first and nothing else if it fits.

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "evenly/core/run_values.hpp"
#include "evenly/detail/error.hpp"

namespace evenly::detail {

/// Wrappers that pass any arguments on specialise this, to show the function inside.
template <class Model>
struct inner_function {
  using type = Model;
};
template <class Model>
struct inner_function<std::reference_wrapper<Model>> : inner_function<std::remove_cv_t<Model>> {};

template <class Result, class... Parameters>
std::tuple<std::remove_cvref_t<Parameters>...>* parameters_in(const std::function<Result(Parameters...)>&);

/// The parameters of a function, or of an object with one call operator that is no template.
template <class Model>
using parameters_of = std::remove_pointer_t<decltype(parameters_in(
    std::function(std::declval<typename inner_function<std::remove_cv_t<Model>>::type&>())))>;

template <class Real, std::size_t... Index>
auto repeated(std::index_sequence<Index...>)
    -> std::tuple<std::conditional_t<true, Real, decltype(Index)>...>;

template <class Real, std::size_t Count>
using numbers_of = decltype(repeated<Real>(std::make_index_sequence<Count>()));

/// A generic lambda shows no parameters, so it is tried with up to this many numbers. Each try costs compile
/// time.
inline constexpr std::size_t most_generic_arguments = 16;

template <class Model, class Tuple>
inline constexpr bool takes_numbers = false;
template <class Model, class... Numbers>
requires(sizeof...(Numbers) > 0 && (std::is_arithmetic_v<Numbers> &&
                                    ...)) inline constexpr bool takes_numbers<Model, std::tuple<Numbers...>> =
    std::invocable<Model&, Numbers&...>;

template <class Parameter>
struct container_for {
  using type = Parameter;
};
/// Eigen's `Ref`.
template <class Parameter>
requires requires { typename Parameter::PlainObject; }
struct container_for<Parameter> {
  using type = std::remove_const_t<typename Parameter::PlainObject>;
};
template <class Number, std::size_t Size>
struct container_for<std::span<Number, Size>> {
  using type = std::array<std::remove_const_t<Number>, Size>;
};
template <class Number>
struct container_for<std::span<Number, std::dynamic_extent>> {
  using type = std::vector<std::remove_const_t<Number>>;
};

template <class Container>
concept number_container = std::default_initializable<Container> &&
    std::floating_point<typename Container::value_type> && requires(Container& values) {
  values.size();
  requires std::is_assignable_v<decltype(*values.data()), int>;
};

/// Gives a pointer to what the model takes: a tuple of numbers, a container, or nothing.
template <class Model, class Real, std::size_t Count = 1>
auto* argument_form() {
  if constexpr (requires { typename parameters_of<Model>; }) {
    using parameters = parameters_of<Model>;
    if constexpr (takes_numbers<Model, parameters>) {
      return static_cast<parameters*>(nullptr);
    } else if constexpr (std::tuple_size_v<parameters> == 1) {
      return static_cast<typename container_for<std::tuple_element_t<0, parameters>>::type*>(nullptr);
    } else {
      return static_cast<void*>(nullptr);
    }
  } else if constexpr (Count > most_generic_arguments) {
    return static_cast<std::vector<Real>*>(nullptr);
  } else if constexpr (takes_numbers<Model, numbers_of<Real, Count>>) {
    return static_cast<numbers_of<Real, Count>*>(nullptr);
  } else {
    return argument_form<Model, Real, Count + 1>();
  }
}

/// What a model is to be given.
struct model_inputs {
  std::size_t count;
  /// Empty for a design that has none.
  std::span<const std::string> names = {};
};

/// What a model asks of a job before its first run.
struct job_start {
  /// A sentence for the printout.
  std::string note = {};
  /// It is kept until the job ends.
  std::shared_ptr<void> hold = {};
};

/// A model that must see the inputs' names first, as an outside program must, specialises this.
template <class Model>
struct job_hook {
  static job_start start(const Model& /*model*/, std::span<const std::string> /*names*/) { return {}; }
};
template <class Model>
struct job_hook<std::reference_wrapper<Model>> : job_hook<std::remove_cv_t<Model>> {};

/// Lets a model of another form be called with a span. It borrows the model, and keeps the arguments.
template <class Model, class Real, class Form = std::remove_pointer_t<decltype(argument_form<Model, Real>())>>
class span_adapter {};

[[noreturn]] inline void refuse_arguments(std::string_view function, std::size_t taken, std::size_t given) {
  refuse(function, "the model takes ", taken, taken == 1 ? " number" : " numbers", " but there ",
         given == 1 ? "is " : "are ", given, given == 1 ? " input" : " inputs",
         "; give it one for each input, in their order");
}

/// A cast alone would cut 0.9 to 0 in silence.
template <class Number, std::floating_point Real>
Number as_argument(Real value, std::size_t position) {
  if constexpr (std::integral<Number>) {
    using limits = std::numeric_limits<Number>;
    if (!(value >= static_cast<Real>(limits::lowest()) && value < static_cast<Real>((limits::max)()) + 1) ||
        static_cast<Real>(static_cast<Number>(value)) != value)
      refuse<std::domain_error>("model_of", "argument ", position,
                                " of the model is a whole number that cannot hold ", value,
                                "; take a double there, or put the arguments in the order of the inputs");
  }
  return static_cast<Number>(value);
}

template <class Model, class Real, class... Numbers>
requires takes_numbers<Model, std::tuple<Numbers...>>
class span_adapter<Model, Real, std::tuple<Numbers...>> {
 public:
  span_adapter(Model& model, const model_inputs& /*inputs*/) : model_(model) {}

  static void check(std::string_view function, const model_inputs& inputs) {
    if (inputs.count != sizeof...(Numbers)) refuse_arguments(function, sizeof...(Numbers), inputs.count);
  }

  std::invoke_result_t<Model&, Numbers&...> operator()(std::span<const Real> row) {
    read_all(row, std::index_sequence_for<Numbers...>());
    return std::apply(model_, arguments_);
  }

 private:
  template <std::size_t... Index>
  void read_all(std::span<const Real> row, std::index_sequence<Index...> /*places*/) {
    (read(std::get<Index>(arguments_), row, Index), ...);
  }

  template <class Number>
  static void read(Number& argument, std::span<const Real> row, std::size_t j) {
    argument = as_argument<Number>(row[j], j + 1);
  }

  Model& model_;
  std::tuple<Numbers...> arguments_{};
};

template <class Model, class Real, number_container Container>
requires std::invocable<Model&, Container&>
class span_adapter<Model, Real, Container> {
 public:
  span_adapter(Model& model, const model_inputs& /*inputs*/) : model_(model) {}

  /// A container whose size is fixed starts out at that size.
  static void check(std::string_view function, const model_inputs& inputs) {
    const auto fixed = static_cast<std::size_t>(Container().size());
    if (fixed != 0 && fixed != inputs.count) refuse_arguments(function, fixed, inputs.count);
  }

  std::invoke_result_t<Model&, Container&> operator()(std::span<const Real> row) {
    using size_type = decltype(arguments_.size());
    if constexpr (requires { arguments_.resize(size_type{}); })
      arguments_.resize(static_cast<size_type>(row.size()));
    for (std::size_t j = 0; j < row.size(); ++j)
      arguments_.data()[j] = static_cast<typename Container::value_type>(row[j]);
    return model_(arguments_);
  }

 private:
  Model& model_;
  Container arguments_{};
};

template <std::invocable<const run_values&> Model, class Real>
class span_adapter<Model, Real, run_values> {
 public:
  span_adapter(Model& model, const model_inputs& inputs) : model_(model), names_(inputs.names) {}

  static void check(std::string_view function, const model_inputs& inputs) {
    if (!inputs.names.empty()) return;
    refuse(
        function,
        "the model reads its inputs by name, but the design has no names; make it by with_marginals(cube, ",
        "inputs) from an input_set, or take one double for each input");
  }

  std::invoke_result_t<Model&, const run_values&> operator()(std::span<const Real> row) {
    values_.assign(row.begin(), row.end());
    const run_values run(names_, values_);
    return model_(run);
  }

 private:
  Model& model_;
  std::span<const std::string> names_;
  std::vector<double> values_;
};

template <class Model, class Real>
concept needs_adapter = !requires(Model & model, std::span<const Real> row) {
  model(row);
}
&&!requires { std::remove_cv_t<Model>::has_several_outputs; };

template <class Model, class Real>
struct span_form {
  using type = Model;
  static void check(std::string_view /*function*/, const model_inputs& /*inputs*/) {}
  static Model& of(Model& model, const model_inputs& /*inputs*/) { return model; }
};
template <class Model, class Real>
requires needs_adapter<Model, Real>
struct span_form<Model, Real> {
  using type = span_adapter<Model, Real>;
  static void check(std::string_view function, const model_inputs& inputs) { type::check(function, inputs); }
  static type of(Model& model, const model_inputs& inputs) { return type(model, inputs); }
};

/// The model itself if it takes a span, and otherwise its adapter.
template <class Model, class S>
using on_spans = typename span_form<std::remove_reference_t<Model>, typename S::value_type>::type;

}  // namespace evenly::detail
