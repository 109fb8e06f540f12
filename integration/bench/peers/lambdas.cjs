// Loaded before the tool for LDBC's reads, one of whose texts has a lambda in the syntax of DuckDB 1.
const { DuckDBInstance } = require("@duckdb/node-api");

const create = DuckDBInstance.create;
DuckDBInstance.create = async (path, options) => {
  const instance = await create(path, options);
  await (await instance.connect()).run("SET GLOBAL lambda_syntax = 'ENABLE_SINGLE_ARROW'");
  return instance;
};
