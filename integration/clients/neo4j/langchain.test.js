// LangChain's Neo4jGraph against the server at the URL in the first argument, on its empty database "notes".
import assert from "node:assert/strict";
import { Document } from "@langchain/core/documents";
// The package's index would also need @langchain/classic, which is large.
import { GraphDocument, Node, Relationship } from "./node_modules/@langchain/neo4j/dist/graphs/document.js";
import { Neo4jGraph } from "./node_modules/@langchain/neo4j/dist/graphs/neo4j_graph.js";

const graph = await Neo4jGraph.initialize({ url: process.argv[2], username: "root", password: "", database: "notes" });
assert.deepEqual(graph.getStructuredSchema().nodeProps, {});

const otter = new Node({ id: "Otter", type: "Animal", properties: { legs: 4, tags: ["wet"] } });
const trout = new Node({ id: "Trout", type: "Fish" });
const river = new Node({ id: "Tay", type: "River", properties: { tidal: true } });
const documents = () => [
  new GraphDocument({
    nodes: [otter, trout, river],
    relationships: [
      new Relationship({ source: otter, target: river, type: "lives in", properties: { since: "May" } }),
      new Relationship({ source: trout, target: river, type: "lives in" }),
      new Relationship({ source: otter, target: trout, type: "eats" }),
    ],
    source: new Document({ pageContent: "Otters eat the Tay's trout.", metadata: { page: 3, loc: { line: 1 } } }),
  }),
];
const counts = async () => (await graph.query("RETURN COUNT { (n) } AS nodes, COUNT { ()-->() } AS relationships"))[0];

await graph.addGraphDocuments(documents());
assert.deepEqual(await counts(), { nodes: "3", relationships: "3" });
assert.deepEqual(await graph.query("MATCH (a)-[r:LIVES_IN]->(:River {id: $id}) RETURN a, r.since AS since ORDER BY a.id", { id: "Tay" }), [
  { a: { id: "Otter", legs: 4, tags: ["wet"] }, since: "May" },
  { a: { id: "Trout" }, since: null },
]);

// Adding them again merges.
for (const _ of [1, 2]) {
  await graph.addGraphDocuments(documents(), { includeSource: true });
  assert.deepEqual(await counts(), { nodes: "4", relationships: "6" });
}
assert.deepEqual(await graph.query("MATCH (d:Document)-[:MENTIONS]->(:Fish) RETURN d.text AS text, d.page AS page"), [
  { text: "Otters eat the Tay's trout.", page: 3 },
]);

await graph.refreshSchema();
const { nodeProps, relProps, relationships } = graph.getStructuredSchema();
assert.deepEqual(nodeProps.Animal.map((p) => `${p.property} ${p.type}`).sort(), ["id STRING", "legs FLOAT", "tags LIST"]);
assert.deepEqual(relProps, { LIVES_IN: [{ property: "since", type: "STRING" }] });
assert.deepEqual(relationships.map((r) => `${r.start} ${r.type} ${r.end}`).sort(), [
  "Animal EATS Fish",
  "Animal LIVES_IN River",
  "Document MENTIONS Animal",
  "Document MENTIONS Fish",
  "Document MENTIONS River",
  "Fish LIVES_IN River",
]);
assert.match(graph.getSchema(), /River \{id: STRING, tidal: BOOLEAN\}/);

// baseEntityLabel adds a label to a node that exists, which would move it to another table.
for (const includeSource of [false, true]) {
  await assert.rejects(graph.addGraphDocuments(documents(), { baseEntityLabel: true, includeSource }), /apoc\.create\.addLabels/);
}
assert.deepEqual(graph.getStructuredSchema().metadata.constraint.map((c) => [c.labelsOrTypes, c.properties]), [[["__Entity__"], ["id"]]]);
assert.deepEqual(await counts(), { nodes: "4", relationships: "6" });
await graph.close();
