// Runs SQL on DuckDB: one JSON request for each line of input, and one reply for each.
const { createInterface } = require("node:readline");
const { DuckDBInstance } = require("@duckdb/node-api");

/** @typedef {{query: string, parameters: Record<string, string | number> | null, timeout: number}} Request */
/** @typedef {{rows?: string[], error?: string, nanoseconds: number}} Reply */

async function main() {
  const connection = await (await DuckDBInstance.create(":memory:", { memory_limit: "8GB" })).connect();

  /** @type {Map<string, import("@duckdb/node-api").DuckDBPreparedStatement>} */
  const prepared = new Map();

  /**
   * @param {Request} request
   * @returns {Promise<Reply>}
   */
  async function answer({ query, parameters, timeout }) {
    const timer = setTimeout(() => connection.interrupt(), timeout);
    let began = process.hrtime.bigint();
    const elapsed = () => Number(process.hrtime.bigint() - began);
    try {
      if (!parameters) {
        await connection.run(query);
        return { nanoseconds: elapsed() };
      }
      const statement = prepared.get(query) ?? (await connection.prepare(query));
      prepared.set(query, statement);
      began = process.hrtime.bigint();
      statement.bind(parameters);
      const result = await statement.run();
      const rows = Array.from({ length: result.chunkCount }, (_, i) => result.getChunk(i).getRows());
      const nanoseconds = elapsed();
      return { rows: rows.flat().map((row) => row.join("|")), nanoseconds };
    } catch (error) {
      return { error: String(error), nanoseconds: elapsed() };
    } finally {
      clearTimeout(timer);
    }
  }

  for await (const line of createInterface({ input: process.stdin })) {
    console.log(JSON.stringify(await answer(JSON.parse(line))));
  }
  connection.closeSync();
}

main();
