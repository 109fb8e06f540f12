// The page's controls. Whatever comes from the server is only ever set as text.

import * as graphs from "./graphs.js";
import { Picture, mostEdges, mostVertices } from "./picture.js";
import * as server from "./server.js";

/** @import {Edge, Vertex} from "./graphs.js" */

const mostRows = 1000;
const mostNeighbours = 50;
const firstQuery = "MATCH (a)-[r]->(b) RETURN a, r, b LIMIT 50";

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement & {value: string}} */ (document.getElementById(id));
const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("sign-in"));

/** @param {string} tag @param {...(Node | string)} content */
function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

/** @param {unknown} value */
const cell = (value) => Object.assign(element("td", graphs.text(value)), { className: value === null ? "null" : "" });

/** Counts the actions, so that a slow answer does not replace a later one, or the outcome of a statement. */
let turn = 0;
/** Says that a statement is under way. It may write, so it is neither sent again nor is its answer dropped. */
let isRunning = false;
const picture = new Picture(byId("picture"), (item) => void act(() => inspect(item)), (vertex) => void act(() => expand(vertex)));

/** @param {string} shown */
function showTab(shown) {
  for (const name of ["picture", "table", "plan"]) {
    byId(name).hidden = name !== shown;
    byId(`tab-${name}`).ariaSelected = String(name === shown);
  }
}

/** @param {string} message */
function report(message, isProblem = false) {
  const textContent = isRunning ? `Running… ${message}` : message;
  Object.assign(byId("status"), { textContent, className: isProblem ? "problem" : "" });
}

/** @param {boolean} running */
function setRunning(running) {
  isRunning = running;
  byId("run").ariaDisabled = String(running);
  turn++;
}

/** @param {() => Promise<void> | void} action */
async function act(action) {
  try {
    await action();
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    report(message, true);
    if (error instanceof server.Unauthorized) {
      byId("sign-in-problem").textContent = message;
      dialog.showModal();
    }
  }
}

/** @template T @param {Promise<T>} answer @returns {Promise<T>} */
async function latest(answer) {
  const mine = ++turn;
  await answer.catch(() => {});
  return mine === turn ? answer : new Promise(() => {});
}

function clearInspector() {
  byId("inspector").replaceChildren(element("p", "Click a node or an edge to inspect it. Double-click a node to expand it."));
}

/** @param {Vertex | Edge} item */
async function inspect(item) {
  if ("key" in item && item.key && Object.keys(item.properties).length === 0) {
    item.properties = (await latest(server.around(byId("database").value, "search", item.key, 1))).nodes[0]?.properties ?? {};
  }
  const rows = Object.entries(item.properties).map(([name, value]) => element("tr", element("th", name), cell(value)));
  byId("inspector").replaceChildren(element("h2", item.type), element("table", ...rows));
  if ("caption" in item && (item.key || item.elementId || item.entity)) {
    const button = Object.assign(element("button", item.entity ? "Show some" : "Expand"), { id: "expand", onclick: () => act(() => expand(item)) });
    byId("inspector").append(button);
  }
}

/** @param {string} name */
const quoted = (name) => (/^[A-Za-z_]\w*$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);

/** @param {Vertex} vertex */
async function expand(vertex) {
  const database = byId("database").value;
  if (vertex.entity && !isRunning) {
    byId("language").value = "cypher";
    byId("query").value = `MATCH (n:${quoted(vertex.entity)}) RETURN n LIMIT 25`;
    return run();
  }
  if (!vertex.key && !vertex.elementId) {
    return;
  }
  const query = `MATCH (n)-[r]-(m) WHERE elementId(n) = $id RETURN r, m LIMIT ${mostNeighbours}`;
  const found = vertex.key
    ? graphs.ofAnswer(await latest(server.around(database, "neighbors", vertex.key, mostNeighbours)))
    : graphs.ofCypher(await latest(server.statement("cypher", database, query, { id: vertex.elementId })));
  const complete = picture.add(found) && found.edges.length < mostNeighbours;
  report(`${vertex.caption} has ${complete ? "" : "at least "}${found.edges.length} edges.`);
}

async function run() {
  if (isRunning) {
    return;
  }
  const [language, began] = [byId("language").value, performance.now()];
  setRunning(true);
  report("");
  let table;
  try {
    table = await server.statement(language, byId("database").value, byId("query").value);
  } catch (error) {
    throw error instanceof server.NoAnswer ? new Error(`${error.message} The statement may have run.`) : error;
  } finally {
    setRunning(false);
  }
  const notes = [`${table.rows.length} rows in ${Math.round(performance.now() - began)} ms.`];
  const heading = element("tr", ...table.columns.map((column) => element("th", column.name)));
  byId("table").replaceChildren(element("table", heading, ...table.rows.slice(0, mostRows).map((row) => element("tr", ...row.map(cell)))));
  byId("plan").textContent = table.plan?.join("\n") ?? "Press Plan to see how this query runs.";
  const graph = language === "sql" ? graphs.ofSql(table) : graphs.ofCypher(table);
  showTab("picture"); // A hidden picture has no size to fit into.
  if (!picture.show(graph)) {
    notes.push(`The picture has room for ${mostVertices} nodes and ${mostEdges} edges.`);
  }
  showTab(table.plan ? "plan" : graph.vertices.some((v) => v.key || v.elementId) ? "picture" : "table");
  if (table.truncated || table.rows.length > mostRows) {
    notes.push(`The table shows the first ${Math.min(mostRows, table.rows.length)}${table.truncated ? ", and the server left more out" : ""}.`);
  }
  const changes = Object.entries({ ...table.counters, rows_affected: table.rows_affected }).filter(([, count]) => count);
  report([...notes, ...changes.map(([name, count]) => `${name.replace("_", " ")}: ${count}.`), ...(table.warnings ?? [])].join(" "));
  clearInspector();
}

async function explain() {
  const table = await latest(server.plan(byId("language").value, byId("database").value, byId("query").value));
  byId("plan").textContent = (table.plan ?? table.rows.map((row) => row.join(" "))).join("\n");
  showTab("plan");
  report("This is the plan. Asking for it runs nothing.");
}

async function showSchema() {
  const chosen = byId("database").value;
  const databases = await latest(server.databases());
  byId("database").replaceChildren(...databases.map(({ name }) => new Option(name, name, false, name === chosen)));
  const database = databases.find(({ name }) => name === byId("database").value) ?? { name: "", entities: [], relationships: [] };
  showTab("picture");
  picture.show(graphs.ofSchema(database));
  clearInspector();
  report(database.name ? `The schema of ${database.name}: ${database.entities.length} entities, ${database.relationships.length} relationships.` : "There is no database that you may read.");
}

/** Leaves nothing of the account on the page. */
function signOut() {
  server.signOut();
  setRunning(false);
  // A new editor has nothing to undo.
  byId("query").replaceWith(Object.assign(byId("query").cloneNode(), { value: firstQuery }));
  byId("language").value = "cypher";
  for (const id of ["database", "table", "plan"]) {
    byId(id).replaceChildren();
  }
  showTab("picture");
  picture.clear();
  clearInspector();
  report("");
  byId("user").value = "root";
  byId("account").textContent = "Sign in";
  byId("sign-out").hidden = true;
}

/** @param {string} user @param {string} password @param {string} token */
async function signIn(user, password, token) {
  signOut();
  server.signIn(user, password, token);
  byId("account").textContent = token ? "Token" : user;
  byId("sign-out").hidden = false;
  try {
    await showSchema();
  } catch (error) {
    signOut();
    throw error;
  } finally {
    byId("user").value = user;
  }
}

byId("editor").onkeydown = (event) => {
  const asksToRun = event.key === "Enter" && event.target === byId("query") && (event.ctrlKey || event.metaKey);
  const pressesRun = event.key === "Enter" && event.target === byId("run");
  if (event.repeat && (asksToRun || pressesRun)) {
    event.preventDefault(); // A held key is one press, though the statement may be over before it repeats.
  } else if (asksToRun) {
    void act(run);
  }
};
byId("run").onclick = (event) => void (event.detail <= 1 && act(run)); // So is a double click.
byId("sign-out").onclick = () => {
  signOut();
  dialog.showModal();
};
byId("explain").onclick = () => act(explain);
byId("show-schema").onclick = byId("database").onchange = () => act(showSchema);
byId("account").onclick = () => dialog.showModal();
for (const name of ["picture", "table", "plan"]) {
  byId(`tab-${name}`).onclick = () => showTab(name);
}
dialog.onclose = () => {
  if (dialog.returnValue) {
    void act(() => signIn(byId("user").value, byId("password").value, byId("token").value));
  }
  dialog.returnValue = byId("password").value = byId("token").value = byId("sign-in-problem").textContent = "";
};
// A new server on loopback lets root in without a password.
signIn("root", "", "").catch(() => dialog.showModal());
