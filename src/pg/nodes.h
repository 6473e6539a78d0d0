// Typed shorthands for PostgreSQL's nodes and lists.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

template <class T = Node>
T* as(void* node) {
  return static_cast<T*>(node);
}

template <class T>
constexpr NodeTag kTagOf = T_Invalid;
#define RIMPPD_NODE(type) \
  template <>             \
  inline constexpr NodeTag kTagOf<type> = T_##type
RIMPPD_NODE(Aggref);
RIMPPD_NODE(BoolExpr);
RIMPPD_NODE(CaseExpr);
RIMPPD_NODE(CoalesceExpr);
RIMPPD_NODE(CommonTableExpr);
RIMPPD_NODE(Const);
RIMPPD_NODE(FromExpr);
RIMPPD_NODE(FuncCall);
RIMPPD_NODE(FuncExpr);
RIMPPD_NODE(GroupingFunc);
RIMPPD_NODE(JoinExpr);
RIMPPD_NODE(OpExpr);
RIMPPD_NODE(Param);
RIMPPD_NODE(Query);
RIMPPD_NODE(RangeTblEntry);
RIMPPD_NODE(RangeTblRef);
RIMPPD_NODE(RangeVar);
RIMPPD_NODE(SubLink);
RIMPPD_NODE(SupportRequestSimplify);
RIMPPD_NODE(Var);
#undef RIMPPD_NODE

// Returns the node if it is of that type, and otherwise null.
template <class T>
T* node_if(const void* node) {
  static_assert(kTagOf<T> != T_Invalid);
  return node != nullptr && nodeTag(node) == kTagOf<T> ? as<T>(const_cast<void*>(node)) : nullptr;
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

// Views a list of pointers as a span. The list must not change while the span is in use.
template <class T = Node>
std::span<T*> each(const List* list) {
  static_assert(sizeof(ListCell) == sizeof(void*));
  if (list == NIL) return {};
  return {reinterpret_cast<T**>(list->elements), static_cast<size_t>(list->length)};
}

// Returns the index of the first node that equals `member`, or -1.
inline int index_of(const List* list, const void* member) {
  const auto members = each(list);
  const auto found = std::ranges::find_if(members, [&](Node* node) { return equal(node, member); });
  return found == members.end() ? -1 : static_cast<int>(found - members.begin());
}

inline List* concatenated(std::initializer_list<const List*> lists) {
  List* all = NIL;
  for (const List* list : lists) all = list_concat(all, list);
  return all;
}

// Returns the members that pass the test, and replaces the list by a new one of the others.
template <class Test>
List* take_if(List*& list, Test test) {
  List* taken = NIL;
  for (Node* member : each(std::exchange(list, NIL))) {
    List*& destination = test(member) ? taken : list;
    destination = lappend(destination, member);
  }
  return taken;
}

template <class Visit>
void for_each_member(const Bitmapset* set, Visit visit) {
  for (int member = -1; (member = bms_next_member(set, member)) >= 0;) visit(member);
}

template <class Values, class Value>
bool is_among(const Values& values, Value value) {
  return std::ranges::find(values, value) != values.end();
}

}  // namespace rimppd::pg
