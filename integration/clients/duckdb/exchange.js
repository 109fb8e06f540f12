// Checks ours.parquet in the given folder, and writes Parquet there with each of DuckDB's codecs.
import assert from "node:assert/strict";
import { DuckDBInstance } from "@duckdb/node-api";

process.chdir(process.argv[2]);
const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
const duck = await instance.connect();
const rowsOf = async (query) => (await duck.runAndReadAll(query)).getRows();

assert.deepEqual(
  (await rowsOf("DESCRIBE FROM 'ours.parquet'")).map(([name, type]) => `${name} ${type}`),
  ["z BIGINT", "huge UBIGINT", "price DECIMAL(20,2)", "ratio DOUBLE", "tall BOOLEAN", "zip VARCHAR", "raw BLOB", "day DATE",
    "moment TIMESTAMP", "stamp TIMESTAMP WITH TIME ZONE", "doc JSON", "absent BIGINT"],
);
assert.deepEqual(
  await rowsOf("SELECT COLUMNS(*)::VARCHAR FROM (SELECT * REPLACE (epoch_ms(stamp) AS stamp) FROM 'ours.parquet' WHERE zip = '007')"),
  [["-1", "18446744073709551615", "-0.05", "0.1", "true", "007", "\\x00\\xFF", "1969-12-31", "1960-01-02 03:04:05.000006",
    "1706662800000", '{"a": [1]}', null]],
);

const theirs = `SELECT i AS id, CASE WHEN i % 2 = 1 THEN i END AS odd, '00' || (i % 10) AS zip, 4294967295::UINTEGER AS small,
  -1.25::DECIMAL(5,2) AS price, -12345678901234567890.5::DECIMAL(30,1) AS wide, 0.5::FLOAT AS ratio, DATE '1969-12-31' AS day,
  TIMESTAMP '1960-01-02 03:04:05.000006' AS moment, TIMESTAMPTZ '2024-01-31 01:00:00+01' AS stamp, TIME '13:05:00.25' AS clock,
  '00112233-4455-6677-8899-aabbccddeeff'::UUID AS token, '\\x00\\xFF'::BLOB AS raw, [i, NULL] AS list, [[1, 2], [], NULL, [3]] AS nested,
  {'a': NULL::INT, 'b': [{'c': DATE '2024-01-31'}]} AS record, MAP {'k': 1, 'l': 2} AS map FROM range(5000) AS t(i)`;
for (const [i, codec] of ["snappy", "zstd", "gzip", "brotli", "lz4_raw", "uncompressed"].entries()) {
  await duck.run(`COPY (${theirs}) TO '${codec}.parquet' (COMPRESSION ${codec}, ROW_GROUP_SIZE 2048, PARQUET_VERSION V${1 + (i % 2)})`);
}
