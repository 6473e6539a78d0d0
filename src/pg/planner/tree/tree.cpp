#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

Query* make_query(List* range_table, List* from, List* conditions) {
  auto* query = makeNode(Query);
  query->commandType = CMD_SELECT;
  query->querySource = kBuiltByRewriter;
  query->canSetTag = true;
  query->hasSubLinks = true;
  query->rtable = range_table;
  query->jointree = makeFromExpr(from, conditions == NIL ? nullptr : conjunction(conditions));
  return query;
}

// Whether the expression reads the subquery's row in the comparison of an IN, ANY or ALL. Such an
// expression means nothing outside that comparison.
bool reads_subquery_row(Node* expression) {
  return walk(expression, [](Node* node) {
    if (IsA(node, SubLink)) return Walk::kSkip;
    const auto* parameter = node_if<Param>(node);
    return parameter != nullptr && parameter->paramkind == PARAM_SUBLINK ? Walk::kStop
                                                                         : Walk::kDescend;
  });
}

}  // namespace

Node* find_outside_subqueries(void* expression, bool (*test)(Node*)) {
  Node* found = nullptr;
  walk(expression, [&](Node* node) {
    if (IsA(node, Query)) return Walk::kSkip;
    if (test(node)) found = node;
    return found != nullptr ? Walk::kStop : Walk::kDescend;
  });
  return found;
}

RangeTblEntry* blank_entry() {
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_RESULT;
  entry->eref = makeAlias("unused", NIL);
  return entry;
}

void point_at(Var* var, int relation, AttrNumber column, Index levels) {
  var->varno = relation;
  var->varnosyn = relation;
  var->varattnosyn = var->varattno = column;
  var->varlevelsup = levels;
}

std::optional<Index> levels_up(const Node* node) {
  if (const auto* var = node_if<Var>(node)) return var->varlevelsup;
  if (const auto* aggregate = node_if<Aggref>(node)) return aggregate->agglevelsup;
  if (const auto* grouping = node_if<GroupingFunc>(node)) return grouping->agglevelsup;
  const auto* entry = node_if<RangeTblEntry>(node);
  if (entry != nullptr && entry->rtekind == RTE_CTE) return entry->ctelevelsup;
  return std::nullopt;
}

Bitmapset* relations_in(void* root, Index levels) {
  Bitmapset* relations = nullptr;
  for_each_node<Var>(root, [&](const Var* var, Index depth) {
    if (var->varlevelsup == depth + levels) relations = bms_add_member(relations, var->varno);
  });
  return relations;
}

Bitmapset* columns_read(void* tree, int relation) {
  Index own_depth = 0;
  if (const auto* query = node_if<Query>(tree)) {
    // A join's entry lists every column of its inputs, and a table's holds its row security
    // policies. Neither means that the query reads those columns.
    auto* trimmed = allocate(*query);
    take_if(trimmed->rtable, [](Node* entry) {
      return is_among(std::array{RTE_JOIN, RTE_RELATION}, castNode(RangeTblEntry, entry)->rtekind);
    });
    tree = trimmed;
    own_depth = 1;
  }
  Bitmapset* columns = nullptr;
  for_each_node<Var>(tree, [&](const Var* var, Index depth) {
    if (var->varlevelsup + own_depth == depth && var->varno == relation && var->varattno >= 0)
      columns = bms_add_member(columns, var->varattno);
  });
  return columns;
}

Node* lifted(Node* expression, Index depth) {
  const auto reads_inner_query = [&](Node* node, Index inner) {
    const std::optional<Index> up = levels_up(node);
    return up && *up >= inner && *up < inner + depth;
  };
  if (contains(expression, reads_inner_query)) return nullptr;
  Node* copy = copy_of(expression);
  IncrementVarSublevelsUp(copy, -static_cast<int>(depth), static_cast<int>(depth));
  return copy;
}

Node* lowered(Node* expression, Index levels) {
  Node* copy = copy_of(expression);
  IncrementVarSublevelsUp(copy, static_cast<int>(levels), 0);
  return copy;
}

bool is_volatile(void* root) { return contain_volatile_functions(as(root)); }

bool is_condition(Node* node) {
  return !IsA(node, List) && !IsA(node, CaseWhen) && !IsA(node, TargetEntry) &&
         !IsA(node, SortGroupClause) && exprType(node) == BOOLOID && !reads_subquery_row(node);
}

bool is_plain_constant(Node* value) {
  const auto* constant = node_if<Const>(strip_implicit_coercions(value));
  return constant != nullptr && !constant->constisnull;
}

bool is_fixed(Node* expression) {
  return relations_in(expression) == nullptr && !is_volatile(expression) &&
         !checkExprHasSubLink(expression);
}

bool is_plain_select(const Query* query) {
  return query->commandType == CMD_SELECT && !query->hasAggs && !query->hasWindowFuncs &&
         !query->hasTargetSRFs && query->groupClause == NIL && query->groupingSets == NIL &&
         query->havingQual == nullptr && query->distinctClause == NIL &&
         query->limitCount == nullptr && query->limitOffset == nullptr &&
         query->setOperations == nullptr && query->rowMarks == NIL && query->cteList == NIL &&
         !is_volatile(query->targetList);
}

Query* make_select(List* range_table, List* from, List* conditions) {
  Bitmapset* used = nullptr;
  walk(from, [&](Node* node) {
    if (IsA(node, RangeTblRef)) used = bms_add_member(used, castNode(RangeTblRef, node)->rtindex);
    if (IsA(node, JoinExpr)) used = bms_add_member(used, castNode(JoinExpr, node)->rtindex);
    return IsA(node, Query) ? Walk::kSkip : Walk::kDescend;
  });
  List* entries = NIL;
  for (auto* entry : each<RangeTblEntry>(range_table)) {
    const bool is_used = bms_is_member(list_length(entries) + 1, used);
    entries = lappend(entries, is_used ? copy_of(entry) : blank_entry());
  }
  return make_query(entries, copy_of(from), copy_of(conditions));
}

Query* select_from_entries(List* entries, List* conditions) {
  List* from = NIL;
  for (int index = 1; index <= list_length(entries); index++) {
    from = lappend(from, reference_to(index));
  }
  return make_query(entries, from, conditions);
}

AttrNumber add_column(Query* query, void* expression, const char* name) {
  if (list_length(query->targetList) == MaxTupleAttributeNumber) {
    ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
            errmsg("this preference query needs more than %d columns", MaxTupleAttributeNumber));
  }
  const auto column = static_cast<AttrNumber>(list_length(query->targetList) + 1);
  query->targetList = lappend(query->targetList,
                              makeTargetEntry(as<Expr>(expression), column, pstrdup(name), false));
  return column;
}

AttrNumber find_or_add_column(Query* query, void* expression, const char* name, int first) {
  for (const auto* entry : each<TargetEntry>(query->targetList)) {
    if (entry->resno >= first && equal(entry->expr, expression)) return entry->resno;
  }
  return add_column(query, copyObjectImpl(expression), name);
}

Var* column_var(const Query* query, int relation, AttrNumber column) {
  return makeVarFromTargetEntry(relation, each<TargetEntry>(query->targetList)[column - 1]);
}

RangeTblEntry* subquery_entry(Query* query, const char* alias) {
  List* names = NIL;
  for (const auto* column : each<TargetEntry>(query->targetList)) {
    if (!column->resjunk) names = lappend(names, makeString(column->resname));
  }
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_SUBQUERY;
  entry->subquery = query;
  entry->eref = makeAlias(alias, names);
  entry->inFromCl = true;
  return entry;
}

RangeTblRef* reference_to(int relation) {
  auto* reference = makeNode(RangeTblRef);
  reference->rtindex = relation;
  return reference;
}

Var* add_unnested(Query* query, Node* array, const char* name) {
  const Oid type = get_element_type(exprType(array));
  FuncExpr* call = makeFuncExpr(F_UNNEST_ANYARRAY, type, list_of(array), InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL);
  call->funcretset = true;
  auto* function = makeNode(RangeTblFunction);
  function->funcexpr = as(call);
  function->funccolcount = 1;
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_FUNCTION;
  entry->functions = list_of(function);
  entry->eref = makeAlias(name, list_of(makeString(pstrdup(name))));
  entry->inFromCl = true;
  query->rtable = lappend(query->rtable, entry);
  query->jointree->fromlist =
      lappend(query->jointree->fromlist, reference_to(list_length(query->rtable)));
  return makeVar(list_length(query->rtable), 1, type, -1, InvalidOid, 0);
}

Node* subquery_value(SubLinkType type, Query* query) {
  auto* sublink = makeNode(SubLink);
  sublink->subLinkType = type;
  sublink->subselect = as(query);
  sublink->location = -1;
  return as(sublink);
}

CommonTableExpr* with_query_named(const Query* owner, const char* name) {
  for (auto* with : each<CommonTableExpr>(owner->cteList)) {
    if (strcmp(with->ctename, name) == 0) return with;
  }
  elog(ERROR, "rimppd lost track of the WITH query %s", name);
  pg_unreachable();
}

RangeTblEntry* add_materialised(Query* owner, Query* query, const char* name) {
  auto* with = makeNode(CommonTableExpr);
  with->ctename = pstrdup(name);
  with->ctematerialized = CTEMaterializeAlways;
  with->ctequery = as(query);
  with->cterefcount = 1;
  with->location = -1;
  RangeTblEntry* entry = subquery_entry(query, name);
  entry->rtekind = RTE_CTE;
  entry->subquery = nullptr;
  entry->ctename = with->ctename;
  for (auto* column : each<TargetEntry>(query->targetList)) {
    const Var* var = makeVarFromTargetEntry(1, column);
    entry->coltypes = lappend_oid(entry->coltypes, var->vartype);
    entry->coltypmods = lappend_int(entry->coltypmods, var->vartypmod);
    entry->colcollations = lappend_oid(entry->colcollations, var->varcollid);
  }
  with->ctecolnames = entry->eref->colnames;
  with->ctecoltypes = entry->coltypes;
  with->ctecoltypmods = entry->coltypmods;
  with->ctecolcollations = entry->colcollations;
  owner->cteList = lappend(owner->cteList, with);
  return entry;
}

void fence(Query* query) { query->limitOffset = as(make_bigint(0)); }

char* column_name(List* range_table, const Var* var) {
  RangeTblEntry* entry = rt_fetch(var->varno, range_table);
  return psprintf("%s.%s", entry->eref->aliasname, get_rte_attribute_name(entry, var->varattno));
}

}  // namespace rimppd::pg
