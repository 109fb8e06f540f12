// Neo4j's JavaScript driver against the server at the URL in the first argument.
import assert from "node:assert/strict";
import neo4j from "neo4j-driver";

const url = process.argv[2];
const driver = neo4j.driver(url, neo4j.auth.basic("root", ""));
const first = async (text, parameters) => (await driver.executeQuery(text, parameters)).records[0];

// Parameters. A plain number travels as a float.
const big = neo4j.int("9007199254740993");
const born = new neo4j.types.Date(neo4j.int(1990), neo4j.int(2), neo4j.int(28));
for (const v of [null, true, big, 0.5, "it's 🦦", [1, ["a"]], { a: { b: null } }, born]) {
  assert.deepEqual((await first("RETURN $v AS v", { v })).get("v"), v);
}
assert.equal((await first("MATCH (n:person {id: $id}) RETURN n.name LIMIT $n", { id: 2, n: 1 })).get(0), "Heron");

// Paths.
const path = (await first("MATCH p = shortestPath((:person {id: 1})-[*]-(:person {id: 3})) RETURN p")).get("p");
assert.deepEqual(path.segments.map((s) => s.end.properties.name), ["Heron", "Vole"]);
assert.equal(path.segments[1].relationship.startNodeElementId, path.end.elementId);

// Counters.
const created = await driver.executeQuery("CREATE (n:person $p) RETURN n", { p: { id: 4, name: "Newt", born } });
assert.deepEqual(created.records[0].get("n").properties.born, born);
const { nodesCreated, propertiesSet } = created.summary.counters.updates();
assert.deepEqual([nodesCreated, propertiesSet], [1, 3]);

// Rollback.
const session = driver.session({ database: "social" });
const transaction = await session.beginTransaction();
await transaction.run("MATCH (n:person) DETACH DELETE n");
assert.equal((await transaction.run("MATCH (n:person) RETURN n")).records.length, 0);
await transaction.rollback();
assert.equal((await first("MATCH (n:person) RETURN count(n)")).get(0).toNumber(), 4);

// A deadlock, whose victim the driver retries.
let attempts = 0;
let arrived = 0;
let release;
const bothHoldOne = new Promise((resolve) => (release = resolve));
const visit = async (ids) => {
  const own = driver.session();
  await own.executeWrite(async (work) => {
    attempts++;
    for (const id of ids) {
      await work.run(`MATCH (n:person {id: ${id}}) SET n.visits = n.visits + 1`);
      if (++arrived === 2) {
        release();
      }
      await bothHoldOne;
    }
  });
  await own.close();
};
await session.run("MATCH (n:person) SET n.visits = 0");
await Promise.all([visit([1, 2]), visit([2, 1])]);
assert.deepEqual([attempts, (await first("MATCH (n:person) RETURN sum(n.visits)")).get(0).toNumber()], [3, 4]);

// A wrong password.
const stranger = neo4j.driver(url, neo4j.auth.basic("reader", "wrong"));
await assert.rejects(stranger.verifyConnectivity(), { code: "Neo.ClientError.Security.Unauthorized" });
await stranger.close();

// A million rows, which are more than the server may hold.
let sum = 0;
await new Promise((onCompleted, onError) =>
  session.run(process.argv[3], { padding: "x".repeat(500) }).subscribe({ onNext: (row) => (sum += row.get(0).toNumber()), onCompleted, onError }),
);
assert.equal(sum, (1e6 * (1e6 + 1)) / 2);

await session.close();
await driver.close();
