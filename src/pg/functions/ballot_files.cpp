// The SQL functions that read PrefLib and BLT files. Each takes the file's content as text or as
// bytea. The parsers work in UTF-8, so this file converts the content to that, and the candidates'
// names back to the database's encoding.
#include "core/format/blt.h"
#include "core/format/preflib.h"
#include "core/format/wide_text.h"
#include "pg/datum.h"

namespace rimppd::pg {
namespace {

std::string_view recoded(std::string_view text, int from, int to) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(text.data());
  const unsigned char* converted = pg_call([&] {
    return pg_do_encoding_conversion(const_cast<unsigned char*>(bytes),
                                     static_cast<int>(text.size()), from, to);
  });
  return converted == bytes ? text : reinterpret_cast<const char*>(converted);
}

// Whether the content has a valid UTF-8 character of more than one byte.
bool has_multibyte_utf8(std::string_view content) {
  for (; !content.empty(); content.remove_prefix(1)) {
    if (IS_HIGHBIT_SET(content[0]) &&
        pg_encoding_verifymbchar(PG_UTF8, content.data(), static_cast<int>(content.size())) > 0) {
      return true;
    }
  }
  return false;
}

// Converts content that is not UTF-16 or UTF-32. If it is not valid UTF-8 either, it is read as
// Windows-1252, unless some of it is UTF-8, which means that the file is broken. Content with a
// zero byte goes to the parser as it is. `format` names the kind of file in messages.
std::string_view narrow_text_as_utf8(std::string_view content, const char* format) {
  const int length = static_cast<int>(content.size());
  const size_t valid = pg_encoding_verifymbstr(PG_UTF8, content.data(), length);
  if (valid == content.size() || content.find('\0') != std::string_view::npos) return content;
  const int64 line = std::ranges::count(content.substr(0, valid), '\n') + 1;
  if (has_multibyte_utf8(content)) {
    throw Error(
        Cause::kInvalidFile,
        format + (" line " + std::to_string(line)) + ": this line is not UTF-8, though others are",
        "If the file has another encoding, pass convert_from(content, 'ITS_NAME').");
  }
  pg_call([&] {
    ereport(NOTICE,
            errmsg("%s line %ld is not UTF-8, so the file is read as Windows-1252", format, line),
            errhint("If it has another encoding, pass convert_from(content, 'ITS_NAME')."));
  });
  return recoded(content, PG_WIN1252, PG_UTF8);
}

// Reads the first argument. The SQL function's signature tells whether that is text or bytea.
std::string content_as_utf8(FunctionCallInfo fcinfo, const char* format) {
  const std::string_view content = bytes_of(PG_GETARG_DATUM(0));
  const Oid type = pg_call([&] {
    Oid* types = nullptr;
    int count = 0;
    get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
    return types[0];
  });
  if (type == TEXTOID) return std::string(recoded(content, GetDatabaseEncoding(), PG_UTF8));
  const std::optional<std::string> wide = wide_text_as_utf8(content, format);
  return wide ? *wide : std::string(narrow_text_as_utf8(content, format));
}

std::vector<Datum> name_datums(const BallotFile& file) {
  std::vector<Datum> names;
  for (const std::string& name : file.names) {
    names.push_back(bytes_datum(recoded(name, PG_UTF8, GetDatabaseEncoding())));
  }
  return names;
}

// Returns a row (voters, ranking, ranks) for each distinct order in the file.
Datum write_orders(FunctionCallInfo fcinfo, const BallotFile& file) {
  const std::vector<Datum> names = name_datums(file);
  RowWriter rows(fcinfo);
  for (const BallotOrder& order : file.orders) {
    std::vector<Datum> ranking;
    for (const int alternative : order.alternatives) ranking.push_back(names[alternative]);
    std::vector<Datum> ranks(order.ranks.begin(), order.ranks.end());
    rows.add([&] {
      return std::array{Int64GetDatum(order.voters), array_datum(ranking, TEXTOID),
                        array_datum(ranks, INT4OID)};
    });
  }
  return 0;
}

// read_preflib(content [, keep_best]). The released catalogs name two symbols for it.
Datum read_preflib(FunctionCallInfo fcinfo) {
  return write_orders(fcinfo, parse_preflib(content_as_utf8(fcinfo, "PrefLib"),
                                            PG_NARGS() > 1 && PG_GETARG_BOOL(1)));
}

}  // namespace

RIMPPD_FUNCTION(rimppd_read_preflib_bytes) { return read_preflib(fcinfo); }
RIMPPD_FUNCTION(rimppd_read_preflib_text) { return read_preflib(fcinfo); }
RIMPPD_FUNCTION(rimppd_read_blt) {
  return write_orders(fcinfo, parse_blt(content_as_utf8(fcinfo, "BLT")));
}

// ballot_items(content) returns the candidates that a file of either kind declares.
RIMPPD_FUNCTION(rimppd_ballot_items) {
  const std::string content = content_as_utf8(fcinfo, "Ballot file");
  std::vector<Datum> names =
      name_datums(looks_like_blt(content) ? parse_blt(content) : parse_preflib(content, true));
  return array_datum(names, TEXTOID);
}

}  // namespace rimppd::pg
