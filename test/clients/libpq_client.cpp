// Binary parameters and results, binary COPY and cancellation, through libpq.
#include <libpq-fe.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <thread>

namespace {

using namespace std::string_literals;
using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

void check(bool holds, const char* what) {
  if (holds) return;
  std::printf("failed: %s\n", what);
  std::exit(1);
}

std::string sqlstate(const Result& result) {
  const char* code = PQresultErrorField(result.get(), PG_DIAG_SQLSTATE);
  return code != nullptr ? code : "";
}

std::string value(const Result& result, int column = 0) {
  check(PQntuples(result.get()) == 1, PQresultErrorMessage(result.get()));
  return {PQgetvalue(result.get(), 0, column),
          static_cast<size_t>(PQgetlength(result.get(), 0, column))};
}

Result run(PGconn* connection, const char* sql) { return {PQexec(connection, sql), PQclear}; }

Result run_binary(PGconn* connection, const char* sql, const std::string& parameter) {
  const char* bytes = parameter.data();
  const int length = static_cast<int>(parameter.size());
  const int binary = 1;
  return {PQexecParams(connection, sql, 1, nullptr, &bytes, &length, &binary, binary), PQclear};
}

Result last_result(PGconn* connection) {
  Result last(nullptr, PQclear);
  while (PGresult* next = PQgetResult(connection)) last.reset(next);
  return last;
}

void check_binary_values(PGconn* connection) {
  // {a,é}/0.25, in the client's UTF-8.
  const std::string model = "\1\0\0\0\2\0\0\0\1a\0\0\0\2\xc3\xa9\x3f\xd0\0\0\0\0\0\0"s;
  const Result result = run_binary(
      connection, "SELECT $1::mallows, $1::text, probability(*)::text WHERE prefers($1, 'é', 'a')",
      model);
  check(value(result) == model && value(result, 1) == "{a,é}/0.25", "a binary round trip");
  check(value(result, 2) == "0.2", "a query on a binary model");

  const char* echo = "SELECT $1::mallows";
  check(sqlstate(run_binary(connection, echo, model.substr(0, 12))) == "22P03", "a short value");
  check(sqlstate(run_binary(connection, echo, model + "x")) == "22P03", "a long value");
  check(
      sqlstate(run_binary(connection, echo, "\1\0\0\0\1\0\0\0\1\xff\0\0\0\0\0\0\0\0"s)) == "22021",
      "broken UTF-8");
}

void check_binary_copy(PGconn* connection) {
  run(connection,
      "CREATE TABLE source AS SELECT m, m::rim r FROM mallows('{x,é,z}', 0.1) m;"
      "CREATE TABLE target (LIKE source)");
  run(connection, "COPY source TO STDOUT (FORMAT binary)");
  std::string data;
  char* chunk = nullptr;
  for (int length = 0; (length = PQgetCopyData(connection, &chunk, 0)) > 0; PQfreemem(chunk)) {
    data.append(chunk, length);
  }
  last_result(connection);
  run(connection, "COPY target FROM STDIN (FORMAT binary)");
  PQputCopyData(connection, data.data(), static_cast<int>(data.size()));
  PQputCopyEnd(connection, nullptr);
  last_result(connection);
  check(value(run(connection, "SELECT count(*) FROM source NATURAL JOIN target")) == "1",
        "binary COPY");
}

void check_cancel(PGconn* connection) {
  run(connection, "SET rimppd.solver = rejection; SET rimppd.sampling_error = 1e-6");
  PQsendQuery(connection,
              "SELECT probability(*) WHERE prefers(mallows(ARRAY(SELECT generate_series(1, 500)), "
              "0.5), 500, 1)");
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  const std::unique_ptr<PGcancel, decltype(&PQfreeCancel)> cancel(PQgetCancel(connection),
                                                                  PQfreeCancel);
  std::array<char, 256> error{};
  check(PQcancel(cancel.get(), error.data(), error.size()) == 1, error.data());
  check(sqlstate(last_result(connection)) == "57014", "a cancelled query");
  check(value(run(connection, "SELECT mallows_phi('{a}/1')")) == "1", "a query after the cancel");
}

}  // namespace

int main(int count, char** arguments) {
  check(count == 2, "usage: libpq_client CONNINFO");
  PGconn* connection = PQconnectdb(arguments[1]);
  check(PQstatus(connection) == CONNECTION_OK, PQerrorMessage(connection));
  check_binary_values(connection);
  check_binary_copy(connection);
  check_cancel(connection);
  PQfinish(connection);
  std::puts("all checks passed");
}
