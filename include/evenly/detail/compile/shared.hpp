#pragma once

#include <atomic>
#include <cstddef>
#include <utility>

#include "evenly/detail/compile/lazy.hpp"

namespace evenly::detail {

/// One share in an object on the heap, whatever its type.
class ownership {
 public:
  struct block {
    virtual ~block() = default;
    std::atomic<std::size_t> owners{1};
  };

  ownership() = default;
  explicit ownership(block* fresh) : block_(fresh) {}
  ownership(const ownership& other) noexcept : block_(other.block_) {
    if (block_ != nullptr) block_->owners.fetch_add(1, std::memory_order_relaxed);
  }
  ownership(ownership&& other) noexcept : block_(other.block_) { other.block_ = nullptr; }
  ownership& operator=(ownership other) noexcept {
    std::swap(block_, other.block_);
    return *this;
  }
  EVENLY_OUT_OF_LINE ~ownership() {
    if (block_ != nullptr && block_->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) delete block_;
  }

  const block* get() const { return block_; }

 private:
  block* block_ = nullptr;
};

/// What `std::shared_ptr<const T>` would be, which takes ten times as long to compile for each T.
template <class T>
class shared {
 public:
  shared() = default;
  shared(std::nullptr_t) {}  // NOLINT(*-explicit-*)

  template <class... Arguments>
  static shared make(Arguments&&... arguments) {
    shared result;
    result.owner_ = ownership(new holder(std::forward<Arguments>(arguments)...));
    return result;
  }

  explicit operator bool() const { return owner_.get() != nullptr; }
  const T& operator*() const { return static_cast<const holder*>(owner_.get())->value; }
  const T* operator->() const { return &**this; }

 private:
  struct holder final : ownership::block {
    template <class... Arguments>
    explicit holder(Arguments&&... arguments) : value(std::forward<Arguments>(arguments)...) {}
    T value;
  };

  ownership owner_;
};

template <class T>
shared<T> share(T value) {
  return shared<T>::make(std::move(value));
}

}  // namespace evenly::detail
