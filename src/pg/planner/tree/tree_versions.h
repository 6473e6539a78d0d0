// Hides what differs between PostgreSQL's versions in a query tree, so that the rest of the
// rewriter sees the tree of version 15 everywhere.
//
// Since version 16, a tree has two kinds of *bookkeeping*:
// - Each Var lists the outer joins that can make it NULL, in varnullingrels.
// - Each query lists the privileges that its relations need, in rteperminfos. A range table entry
//   holds only an index into that list, perminfoindex.
//
// The rewriter moves Vars and entries from one query to another, which would make both wrong. So
// the bookkeeping is taken off before it runs, and derived again from the finished tree.
//
// Since version 18, a query with GROUP BY also has a *group entry* in its range table. That holds
// the keys' expressions, and the select list and HAVING read the keys as its columns.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns one list of privileges for the whole statement. Until restore_bookkeeping, every
// perminfoindex counts in that list, and so stays valid wherever its entry is copied to.
List* take_off_bookkeeping(Query* statement);
void restore_bookkeeping(Query* statement, const List* privileges);

// Replaces the columns of the level's group entry by their expressions, and blanks the entry.
void spell_out_group_keys(Query* level);

// Gives a group entry back to a rewritten level, whose keys have all become Vars.
void restore_group_keys(Query* level);

bool is_group_entry(const RangeTblEntry* entry);
List** group_keys_in(RangeTblEntry* entry);  // null unless it is a group entry

// Returns an entry that asks for the same privileges on a table or a view, but is never scanned.
// Returns null if the given entry needs no privileges.
RangeTblEntry* privilege_check_for(const RangeTblEntry* entry);

// Whether the node tells what a writing statement has done to the current row, as merge_action()
// does, or an expression over OLD or NEW in RETURNING.
bool describes_write(const Node* node);

}  // namespace rimppd::pg
