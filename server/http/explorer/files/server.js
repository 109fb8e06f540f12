// The server's routes. Credentials stay in this page's memory.

/**
 * @typedef {Record<string, unknown>} Properties
 * @typedef {{type: string, id: unknown}} Key
 * @typedef {{nodes: (Key & {properties: Properties})[], edges: {type: string, from: Key, to: Key, properties: Properties}[], pagination?: {truncated: boolean}}} Answer
 * @typedef {{columns: {name: string}[], rows: unknown[][], truncated: boolean, rows_affected?: number, counters?: Record<string, number>, plan?: string[], warnings?: string[]}} Table
 * @typedef {{name: string, key?: string[], from?: string, to?: string, properties: {name: string, type: string}[]}} TableSchema
 * @typedef {{name: string, entities: TableSchema[], relationships: TableSchema[]}} Database
 */

export class Unauthorized extends Error {}

/** The server's answer did not arrive, so nothing is known of what it did. */
export class NoAnswer extends Error {}

/** Each sign-in is an object of its own, by which an answer is told from one for an earlier account. */
let account = { authorization: "" };

/** @param {string} user @param {string} password @param {string} token */
export function signIn(user, password, token) {
  const bytes = new TextEncoder().encode(`${user}:${password}`);
  account = { authorization: token ? `Bearer ${token.trim()}` : `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

export function signOut() {
  account = { authorization: "" };
}

/**
 * Never settles if the account has changed meanwhile.
 * @param {string} route @param {object} [body] @returns {Promise<any>}
 */
async function send(route, body) {
  const headers = account;
  const request = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) };
  const response = await fetch(route, request).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (headers !== account) {
    return new Promise(() => {});
  }
  if (response?.ok && answer) {
    return answer;
  }
  if (!answer?.error?.message) {
    throw new NoAnswer("No answer came from the server.");
  }
  throw new (response?.status === 401 ? Unauthorized : Error)(answer.error.message);
}

/** @returns {Promise<Database[]>} */
export const databases = async () => (await send("v1/schema")).databases;

/** @param {string} language @param {string} database @param {string} query @param {object} [parameters] @returns {Promise<Table>} */
export const statement = (language, database, query, parameters) => send(`v1/${language}`, { database, query, parameters });

/** @param {string} language @param {string} database @param {string} query @returns {Promise<Table>} */
export const plan = (language, database, query) => send(`v1/${language}`, { database, query, explain: true });

/** @param {string} database @param {string} type @param {Key} node @param {number} limit @returns {Promise<Answer>} */
export const around = (database, type, node, limit) =>
  send("v1/query", { database, query_type: type, nodes: [{ entity: node.type, node_ids: [node.id] }], limit });
