// Runs Cypher on Kuzu or Ladybug: one JSON request for each line of input, and one reply for each.
const { createInterface } = require("node:readline");

/** @typedef {{query: string, parameters: Record<string, unknown> | null, timeout: number}} Request */
/** @typedef {{rows?: string[], error?: string, nanoseconds: number}} Reply */

const [moduleName, path] = process.argv.slice(2);
const { Database, Connection } = require(moduleName);
const bufferPoolBytes = 6 * 2 ** 30;
const database = new Database(path, bufferPoolBytes);
const connection = new Connection(database);
connection.initSync();

/** @type {Map<string, unknown>} */
const prepared = new Map();

/**
 * @param {Request} request
 * @returns {Reply}
 */
function answer({ query, parameters, timeout }) {
  connection.setQueryTimeout(timeout);
  if (parameters && !prepared.has(query)) {
    prepared.set(query, connection.prepareSync(query));
  }
  const began = process.hrtime.bigint();
  const elapsed = () => Number(process.hrtime.bigint() - began);
  try {
    const result = parameters ? connection.executeSync(prepared.get(query), parameters) : connection.querySync(query);
    /** @type {Record<string, unknown>[]} */
    const rows = result.getAllSync();
    const nanoseconds = elapsed();
    result.close();
    return { rows: rows.map((row) => Object.values(row).join("|")), nanoseconds };
  } catch (error) {
    return { error: String(error), nanoseconds: elapsed() };
  }
}

createInterface({ input: process.stdin })
  .on("line", (line) => console.log(JSON.stringify(answer(JSON.parse(line)))))
  .on("close", () => {
    connection.closeSync();
    database.closeSync();
  });
