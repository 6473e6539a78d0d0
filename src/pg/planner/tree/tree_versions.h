// All that differs between PostgreSQL's versions in a query tree.
//
// Since version 16, a tree says in two more places what follows from its shape: each Var lists the
// outer joins that can make it NULL, and each query lists its relations' privileges. The rewriter
// moves Vars and relations freely, so both are taken off before it runs, and made anew afterwards.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns the statement's privileges, which its entries then refer to wherever they are copied.
List* take_off_bookkeeping(Query* statement);
void restore_bookkeeping(Query* statement, const List* privileges);

// Since version 18, a query reads its keys from an entry for the grouping. The first puts their
// expressions in place. The second is for a level whose keys have become Vars.
void spell_out_group_keys(Query* level);
void restore_group_keys(Query* level);
bool is_group_entry(const RangeTblEntry* entry);
List** group_keys_in(RangeTblEntry* entry);  // null for any other entry

// An entry that asks for the privileges of a table or a view, and reads nothing. Null if the given
// one needs none.
RangeTblEntry* privilege_check_for(const RangeTblEntry* entry);

// Whether a node tells what a statement that writes has done to the current row.
bool describes_write(const Node* node);

}  // namespace rimppd::pg
