import java.math.BigDecimal;
import java.sql.*;
import java.util.*;

/** MariaDB's JDBC driver, against the empty database `app` at $MATCHDB_PORT. */
public class JdbcTest {
    interface Work { void run() throws SQLException; }

    public static void main(String[] arguments) throws SQLException {
        for (String options : List.of("useServerPrepStmts=false", "useServerPrepStmts=true", "rewriteBatchedStatements=true")) {
            System.out.println(options);
            String url = "jdbc:mariadb://127.0.0.1:" + System.getenv("MATCHDB_PORT") + "/app?user=root&" + options;
            try (Connection c = DriverManager.getConnection(url); Statement s = c.createStatement()) {
                s.execute("CREATE TABLE person (ID INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL UNIQUE, active BOOL DEFAULT TRUE,"
                    + " balance DECIMAL(8,2), seen DATETIME(3), portrait BLOB)");
                s.execute("CREATE TABLE knows (a INT, b INT, PRIMARY KEY (a, b), CONSTRAINT known FOREIGN KEY (b) REFERENCES person (ID) ON DELETE CASCADE)");
                metadata(c);
                s.execute("ALTER TABLE knows ADD SOURCE KEY (a) REFERENCES person, ADD DESTINATION KEY (b) REFERENCES person");
                metadata(c);
                values(c);
                transaction(c, s);
                match(c);
                procedure(c, s);
                s.execute("DROP TABLE knows, person");
            }
        }
    }

    static void metadata(Connection c) throws SQLException {
        DatabaseMetaData m = c.getMetaData();
        expect("MySQL 8", m.getDatabaseProductName() + " " + m.getDatabaseMajorVersion());
        expect("[knows TABLE, person TABLE]", rows(m.getTables("app", null, "%", new String[] {"TABLE"}), "TABLE_NAME", "TABLE_TYPE"));
        expect("[ID INT 10 NO YES, name VARCHAR 40 NO NO, active BIT 3 YES NO, balance DECIMAL 8 YES NO, seen DATETIME 23 YES NO, portrait BLOB 65535 YES NO]",
            rows(m.getColumns("app", null, "person", "%"), "COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "IS_NULLABLE", "IS_AUTOINCREMENT"));
        expect("[a 1, b 2]", rows(m.getPrimaryKeys("app", null, "knows"), "COLUMN_NAME", "KEY_SEQ"));
        expect("[PRIMARY a, PRIMARY b, known b]", rows(m.getIndexInfo("app", null, "knows", false, true), "INDEX_NAME", "COLUMN_NAME"));
        String[] key = {"FK_NAME", "FKTABLE_NAME", "FKCOLUMN_NAME", "PKTABLE_NAME", "PKCOLUMN_NAME", "DELETE_RULE"};
        String known = "[known knows b person ID " + DatabaseMetaData.importedKeyCascade + "]";
        expect(known, rows(m.getImportedKeys("app", null, "knows"), key));
        expect(known, rows(m.getExportedKeys("app", null, "person"), key));
        expect("[ID]", rows(m.getBestRowIdentifier("app", null, "person", DatabaseMetaData.bestRowSession, false), "COLUMN_NAME"));
        expect(true, rows(m.getCatalogs(), "TABLE_CAT").contains("app"));
    }

    static void values(Connection c) throws SQLException {
        Timestamp seen = Timestamp.valueOf("2020-01-02 03:04:05.678");
        byte[] portrait = {0, -1, '\'', '\\'};
        try (PreparedStatement p = c.prepareStatement("INSERT INTO person (name, balance, seen, portrait) VALUES (?, ?, ?, ?)", Statement.RETURN_GENERATED_KEYS)) {
            for (String name : List.of("Ann", "Bob", "Zo\u00eb")) {
                p.setString(1, name);
                p.setBigDecimal(2, new BigDecimal("12.5"));
                p.setTimestamp(3, seen);
                p.setBinaryStream(4, new java.io.ByteArrayInputStream(portrait));
                p.addBatch();
            }
            p.executeBatch();
            expect("[1, 2, 3]", rows(p.getGeneratedKeys(), "insert_id"));
        }
        try (PreparedStatement p = c.prepareStatement("SELECT p.ID AS k, name, active, balance, seen, portrait FROM person AS p WHERE ID = ?")) {
            p.setInt(1, 3);
            ResultSet r = p.executeQuery();
            r.next();
            expect(List.of(3, "Zo\u00eb", true, new BigDecimal("12.50"), seen), List.of(r.getObject(1), r.getObject(2), r.getObject(3), r.getObject(4), r.getObject(5)));
            expect(Arrays.toString(portrait), Arrays.toString(r.getBytes(6)));
            ResultSetMetaData m = r.getMetaData();
            expect("k ID person app true", String.join(" ", m.getColumnLabel(1), m.getColumnName(1), m.getTableName(1), m.getCatalogName(1), "" + m.isAutoIncrement(1)));
            expect(List.of(40, 8, 2, 3), List.of(m.getColumnDisplaySize(2), m.getPrecision(4), m.getScale(4), m.getScale(5)));
        }
        try (Statement s = c.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)) {
            ResultSet r = s.executeQuery("SELECT ID, name FROM person WHERE ID = 3");
            r.next();
            r.updateString("name", "Cy");
            r.updateRow();
        }
    }

    static void transaction(Connection c, Statement s) throws SQLException {
        c.setAutoCommit(false);
        c.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
        expect(Connection.TRANSACTION_READ_COMMITTED, c.getTransactionIsolation());
        expect(2, s.executeUpdate("INSERT INTO knows VALUES (1, 2), (2, 3)"));
        Savepoint before = c.setSavepoint();
        expect(2, s.executeUpdate("DELETE FROM knows"));
        c.rollback(before);
        fails(SQLIntegrityConstraintViolationException.class, "1062 23000", () -> s.execute("INSERT INTO knows VALUES (1, 2)"));
        fails(SQLIntegrityConstraintViolationException.class, "1452 23000", () -> s.execute("INSERT INTO knows VALUES (9, 2)"));
        fails(SQLSyntaxErrorException.class, "1146 42S02", () -> s.execute("SELECT * FROM nothing"));
        c.commit();
        s.executeUpdate("DELETE FROM knows");
        c.rollback();
        c.setAutoCommit(true);
        expect(true, c.isValid(5));
    }

    static void match(Connection c) throws SQLException {
        // The driver takes bare braces for its own escapes.
        try (PreparedStatement p = c.prepareStatement("SELECT b.name, p.hops FROM MATCH p = (person AS a WHERE a.name = ?).OUT(knows)/*!{1,2}*/.(b) ORDER BY p.hops LIMIT ?")) {
            p.setInt(2, 10);
            for (String[] trial : new String[][] {{"Ann", "[Bob 1, Cy 2]"}, {"Bob", "[Cy 1]"}, {"Cy", "[]"}}) {
                p.setString(1, trial[0]);
                expect(trial[1], rows(p.executeQuery(), "name", "hops"));
            }
        }
    }

    static void procedure(Connection c, Statement s) throws SQLException {
        s.execute("CREATE PROCEDURE report(IN who INT, OUT friends INT) BEGIN SELECT name FROM person WHERE ID = who;"
            + " SELECT COUNT(*) INTO friends FROM knows WHERE a = who; SELECT b FROM knows WHERE a = who; END");
        try (CallableStatement call = c.prepareCall("{call report(?, ?)}")) {
            call.setInt(1, 2);
            call.registerOutParameter(2, Types.INTEGER);
            expect(true, call.execute());
            expect("[Bob]", rows(call.getResultSet(), "name"));
            expect(true, call.getMoreResults());
            expect("[3]", rows(call.getResultSet(), "b"));
            expect(1, call.getInt(2));
        }
        s.execute("DROP PROCEDURE report");
    }

    static String rows(ResultSet r, String... columns) throws SQLException {
        List<String> rows = new ArrayList<>();
        while (r.next()) {
            StringJoiner row = new StringJoiner(" ");
            for (String column : columns) row.add(r.getString(column));
            rows.add(row.toString());
        }
        return rows.toString();
    }

    static void expect(Object want, Object got) {
        if (!want.equals(got)) throw new AssertionError("got " + got + ", want " + want);
    }

    static void fails(Class<? extends SQLException> kind, String numberAndState, Work work) {
        try {
            work.run();
        } catch (SQLException e) {
            expect(kind.getName() + " " + numberAndState, e.getClass().getName() + " " + e.getErrorCode() + " " + e.getSQLState());
            return;
        }
        throw new AssertionError("no error, want " + numberAndState);
    }
}
