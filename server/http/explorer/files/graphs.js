// Turns each kind of answer into something to draw.

/**
 * @import {Answer, Database, Key, Properties, Table, TableSchema} from "./server.js"
 * @typedef {{id: string, type: string, caption: string, properties: Properties, key?: Key, elementId?: string, entity?: string}} Vertex
 * @typedef {{id: string, type: string, source: string, target: string, properties: Properties}} Edge
 * @typedef {{vertices: Vertex[], edges: Edge[]}} Graph
 */

/** @param {unknown} value @returns {string} */
export const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** @param {Properties} properties @param {unknown} otherwise */
function caption(properties, otherwise) {
  const named = ["name", "title", "code"].map((key) => properties[key]);
  return text([...named, ...Object.values(properties)].find((value) => typeof value === "string") ?? properties.id ?? otherwise);
}

/** @param {Database} database @returns {Graph} */
export function ofSchema(database) {
  /** @param {TableSchema} table */
  const columns = (table) => Object.fromEntries(table.properties.map((p) => [p.name, p.type + (table.key?.includes(p.name) ? ", key" : "")]));
  return {
    vertices: database.entities.map((e) => ({ id: `entity ${e.name}`, type: e.name, caption: e.name, properties: columns(e), entity: e.name })),
    edges: database.relationships.map((r, i) => ({ id: `link ${i}`, type: r.name, source: `entity ${r.from}`, target: `entity ${r.to}`, properties: columns(r) })),
  };
}

/** @param {Key} key */
const idOf = (key) => JSON.stringify([key.type, key.id]);

/** @param {Answer} answer @returns {Graph} */
export function ofAnswer(answer) {
  return {
    vertices: answer.nodes.map((n) => ({ id: idOf(n), type: n.type, caption: caption(n.properties, n.id), properties: n.properties, key: n })),
    edges: answer.edges.map((e) => ({ id: JSON.stringify(e), type: e.type, source: idOf(e.from), target: idOf(e.to), properties: e.properties })),
  };
}

/** Finds the nodes and relationships anywhere in a result. @param {Table} table @returns {Graph} */
export function ofCypher(table) {
  /** @type {Graph} */
  const graph = { vertices: [], edges: [] };
  /** @param {any} value */
  function visit(value) {
    if (value === null || typeof value !== "object") {
      return;
    }
    const { element_id: id, labels, properties } = value;
    if (typeof id === "string" && properties && Array.isArray(labels)) {
      graph.vertices.push({ id, type: labels[0] ?? "", caption: caption(properties, labels[0] ?? ""), properties, elementId: id });
    } else if (typeof id === "string" && properties && value.start) {
      graph.edges.push({ id, type: value.type, source: value.start, target: value.end, properties });
    } else {
      Object.values(value).forEach(visit);
    }
  }
  visit(table.rows);
  return graph;
}

/** Draws paths if a result has their columns, and otherwise joins each row's first value to its second. @param {Table} table @returns {Graph} */
export function ofSql(table) {
  const names = table.columns.map((column) => column.name);
  const [keys, tables] = [names.indexOf("vertices"), names.indexOf("vertex_tables")];
  /** @type {Graph} */
  const graph = { vertices: [], edges: [] };
  for (const row of table.rows) {
    const [ids, types] = [row[keys], row[tables]];
    /** @type {Vertex[]} */
    const chain = Array.isArray(ids) && Array.isArray(types)
      ? ids.map((id, i) => ({ id: idOf({ type: types[i], id }), type: types[i], caption: `${types[i]} ${text(id)}`, properties: {}, key: { type: types[i], id } }))
      : row.slice(0, names.length > 1 ? 2 : 0).filter((v) => v !== null).map((v) => ({ id: `value ${text(v)}`, type: "value", caption: text(v), properties: { value: v } }));
    graph.vertices.push(...chain);
    const properties = Object.fromEntries(names.map((name, i) => [name, row[i]]));
    chain.slice(1).forEach((to, i) => graph.edges.push({ id: JSON.stringify([chain[i].id, to.id]), type: "", source: chain[i].id, target: to.id, properties }));
  }
  return graph;
}
