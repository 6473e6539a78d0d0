#pragma once

#include <vector>

#include "pg/executor/row_image.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

// A joined row of the session side, as the numbers of its images.
struct SessionRow {
  uint32_t model;
  uint32_t links;
  uint32_t keys;
  uint32_t values;
  uint32_t number;  // in order of arrival
  uint32_t group;   // of the keys
};

// Reads the session side in batches, each with all the rows of its sessions. If they do not fit in
// memory, it first spreads them over temporary files.
class SessionReader {
 public:
  SessionReader(const ScanSpec& spec, PlanState* child, TupleDesc layout, MemoryContext scratch);

  // False at the end.
  bool read_batch();

  // The batch's next session; empty at its end. When groups are ranked, they come one by one.
  std::span<const SessionRow> next_session();

  bool is_at_new_group() const;
  bool has_whole_groups() const { return source_.has_whole_groups; }
  std::span<const SessionRow> rows() const { return rows_; }
  Image image(uint32_t id) const { return images_[id]; }
  uint32_t image_count() const { return images_.size(); }

  // Null for a NULL model.
  std::optional<std::string_view> model_bytes(uint32_t id) const;

  // Puts the row's keys and values in the slot.
  void load(const SessionRow& row, TupleTableSlot* slot) const;

  // Closes the files, and forgets the place.
  void reset();

 private:
  struct Source {
    BufFile* file = nullptr;  // null for the child plan
    int depth = 0;
    bool has_whole_groups = true;
  };

  bool read_from_child();
  bool read_from_file();
  void add_row(uint32_t model, uint32_t links, uint32_t keys, uint32_t values);
  uint32_t add_image(Image image) { return image.empty() ? 0 : images_.add(image).id; }
  Image identity(const SessionRow& row) const;
  bool is_full() const;
  void clear_batch();
  void spill(size_t first_partition);
  void sort_rows();

  ScanSpec spec_;
  PlanState* child_;
  MemoryContext scratch_;
  size_t room_;
  Columns model_;
  Columns identity_;
  Columns links_;
  Columns keys_;
  Columns values_;
  KeyTable groups_;

  bool has_read_child_ = false;
  Source source_;
  std::vector<Source> partitions_;
  SequenceTable<uint64_t> images_;
  std::vector<SessionRow> rows_;
  std::vector<uint64_t> identities_;
  std::vector<uint64_t> record_;
  size_t next_row_ = 0;
};

}  // namespace rimppd::pg
