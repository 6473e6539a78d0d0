// Typed shorthands for PostgreSQL's nodes and lists.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

template <class T = Node>
T* as(void* node) {
  return static_cast<T*>(node);
}

template <class T>
T* copy_of(const T* node) {
  return static_cast<T*>(copyObjectImpl(node));
}

template <class T>
T* allocate(const T& value = {}) {
  return new (palloc(sizeof(T))) T(value);
}

template <class... Elements>
List* list_of(Elements*... elements) {
  List* list = NIL;
  ((list = lappend(list, elements)), ...);
  return list;
}

// A list of pointers, for a range-based loop that does not change it.
template <class T = Node>
std::span<T*> each(const List* list) {
  static_assert(sizeof(ListCell) == sizeof(void*));
  if (list == NIL) return {};
  return {reinterpret_cast<T**>(list->elements), static_cast<size_t>(list->length)};
}

}  // namespace rimppd::pg
