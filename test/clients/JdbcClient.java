import java.sql.*;
import org.postgresql.PGStatement;
import org.postgresql.util.PGobject;

/** Does what BI tools do, against the election example. */
public class JdbcClient {
  static final double ANN = 0.9831600546607933;
  static final double BOB = 0.2122690751367202;
  static final String ROWS =
      " FROM polls p, candidates d, candidates r WHERE prefers(p.model, d.name, r.name)"
          + " AND d.party = 'D' AND r.party = 'R' AND d.edu = r.edu";

  static void check(boolean holds, String what) {
    if (!holds) throw new AssertionError(what);
  }

  static ResultSet first(ResultSet rows) throws SQLException {
    check(rows.next(), "a row");
    return rows;
  }

  static void checkNear(double found, double expected) {
    check(Math.abs(found - expected) < 1e-12, found + " should be " + expected);
  }

  static void firstStatement(Statement statement) throws SQLException {
    ResultSet rows = first(statement.executeQuery("SELECT probability(*)" + ROWS + " AND voter = 'Ann'"));
    checkNear(rows.getDouble("probability"), ANN);
    check(rows.getMetaData().getColumnType(1) == Types.DOUBLE, "a double column");
  }

  static void preparedStatement(Connection connection, Statement statement) throws SQLException {
    PreparedStatement query =
        connection.prepareStatement(
            "SELECT count_session(*), top_sessions(voter, ?) FROM polls"
                + " WHERE voter = ? AND prefers(model, ?, ?)");
    for (int run = 0; run < 30; run++) {
      if (run == 20) statement.execute("SET plan_cache_mode = force_generic_plan");
      query.setInt(1, 1);
      query.setString(2, run % 2 == 0 ? "Ann" : "Dave");
      query.setString(3, "Sanders");
      query.setString(4, "Clinton");
      checkNear(first(query.executeQuery()).getDouble(1), run % 2 == 0 ? 0.3 / 1.3 : 0.5 / 1.5);
    }
    check(query.unwrap(PGStatement.class).isUseServerPrepare(), "prepared on the server");
    String plans = "SELECT max(generic_plans) FROM pg_prepared_statements WHERE statement ~ 'top_'";
    check(first(statement.executeQuery(plans)).getInt(1) >= 10, "a generic plan");
  }

  static void models(Connection connection) throws SQLException {
    PGobject model = new PGobject();
    model.setType("mallows");
    model.setValue("{2,1}/0.25");
    PreparedStatement query =
        connection.prepareStatement("SELECT ?, mallows(?, ?), probability(*) WHERE prefers(?, ?, ?)");
    query.setObject(1, model);
    query.setArray(2, connection.createArrayOf("int4", new Integer[] {2, 1}));
    query.setDouble(3, 0.25);
    query.setObject(4, "{2,1}/0.25", Types.OTHER);
    query.setInt(5, 1);
    query.setLong(6, 2);
    ResultSet rows = first(query.executeQuery());
    check(model.equals(rows.getObject(1)) && model.getValue().equals(rows.getString(2)), "a model");
    checkNear(rows.getDouble(3), 0.2);

    DatabaseMetaData catalog = connection.getMetaData();
    ResultSet column = first(catalog.getColumns(null, "public", "polls", "model"));
    check(column.getString("TYPE_NAME").equals("mallows"), "the column's type");
    check(first(catalog.getFunctions(null, "public", "prefers")).getString("REMARKS") != null, "a remark");
  }

  static void topSessions(Statement statement) throws SQLException {
    ResultSet rows =
        statement.executeQuery("SELECT * FROM unnest((SELECT top_sessions(voter, 3)" + ROWS + "))");
    for (String voter : new String[] {"Ann", "Dave", "Bob"}) {
      check(first(rows).getString("session").equals(voter), voter);
    }
    checkNear(rows.getDouble("probability"), BOB);
  }

  static void dashboard(Connection connection, Statement statement) throws SQLException {
    statement.execute("CREATE VIEW by_voter AS SELECT voter, probability(*)" + ROWS + " GROUP BY 1");
    connection.setAutoCommit(false);
    connection.setReadOnly(true);
    statement.setFetchSize(1);
    String wrapped = "SELECT * FROM (SELECT * FROM by_voter) t WHERE t.voter <> 'Ann' ORDER BY 2 LIMIT 1";
    checkNear(first(statement.executeQuery(wrapped)).getDouble(2), BOB);

    statement.execute("SET LOCAL rimppd.solver = rejection");
    statement.executeQuery(wrapped);
    SQLWarning warning = statement.getWarnings();
    check(warning != null && warning.getMessage().contains("estimated 2"), "the NOTICE");
    check(warning.getNextWarning() == null, "only one NOTICE");
    connection.commit();
  }

  public static void main(String[] arguments) throws SQLException {
    String url = "jdbc:postgresql://127.0.0.1:" + System.getenv("PGPORT") + "/" + arguments[0];
    try (Connection connection =
        DriverManager.getConnection(url, System.getenv("PGUSER"), System.getenv("PGPASSWORD"))) {
      Statement statement = connection.createStatement();
      firstStatement(statement);
      preparedStatement(connection, statement);
      models(connection);
      topSessions(statement);
      dashboard(connection, statement);
    }
    System.out.println("all checks passed");
  }
}
