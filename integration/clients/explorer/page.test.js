// The explorer in Chromium. Arguments: the browser, the page's URL, a token, and a directory for screenshots.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

const [executablePath, url, token, shots] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"] });
const page = await browser.newPage({ viewport: { width: 1200, height: 760 } });
const problems = [];
page.on("pageerror", (error) => problems.push(error.message));
page.on("dialog", (dialog) => problems.push(dialog.message()));
page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));

const status = (text) => page.locator("#status", { hasText: text }).waitFor();
const captions = () => page.evaluate(() => document.getElementById("picture")._cyreg.cy.nodes().map((n) => n.data("caption")).sort());
const shot = (name) => page.screenshot({ path: `${shots}/${name}.png` });
async function run(language, query, expected) {
  await page.selectOption("#language", language);
  await page.fill("#query", query);
  await page.click("#run");
  await status(expected);
}
const doubleClickTime = (ms) => page.evaluate((t) => void document.getElementById("picture")._cyreg.cy.multiClickDebounceTime(t), ms);
async function click(caption) {
  const position = await page.evaluate((c) => document.getElementById("picture")._cyreg.cy.nodes().filter((n) => n.data("caption") === c)[0].renderedPosition(), caption);
  await page.click("#picture", { position });
}

await page.goto(url);
await status("The schema of kg: 6 entities");
await shot("schema");

await run("cypher", "MATCH (p:project {name: 'blog'}) RETURN p", "1 rows");
await click("blog");
await page.locator("#inspector", { hasText: "river/web/blog/" }).waitFor();
await page.click("#expand");
await status("blog has 3 edges");
assert.deepEqual(await captions(), ["Feed is empty", "blog", "main", "river/web/"]);

await run("sql", "SELECT p.vertices, p.vertex_tables FROM MATCH p = (pipeline WHERE id = 1).OUT(in_project)", "1 rows");
// A click on another node than the last is no double click, however soon it comes.
await doubleClickTime(600_000);
await click("project 42");
await page.locator("#inspector", { hasText: "shop" }).waitFor();
assert.equal((await captions()).length, 2);
await click("project 42");
await click("project 42");
await status("project 42 has 6 edges");
await doubleClickTime(0);
await page.click("#explain");
await page.locator("#plan", { hasText: "ScanVertices" }).waitFor();
await shot("plan");

const markup = "<img src=x onerror=alert(1)>";
await run("sql", `SELECT '${markup}' AS \`${markup}\`, NULL`, "1 rows");
assert.deepEqual(await page.locator("#table td").allTextContents(), [markup, "null"]);
await run("cypher", `RETURN \`${markup}\``, `${markup}\` not defined`);
assert.equal(await page.locator("img").count(), 0);
await shot("table");

await run("cypher", "MATCH (n)-[r]->(m)\nWHERE n.org_id = 1 AND NOT n:symbol\nRETURN n, r, m", "14 rows");
await click("shop");
await page.locator("#inspector", { hasText: "shop" }).waitFor();
await shot("explorer");

// What the server holds is read past the page.
async function sql(query) {
  const headers = { authorization: `Basic ${btoa("root:")}` };
  const answer = await (await fetch(`${url}v1/sql`, { method: "POST", headers, body: JSON.stringify({ database: "kg", query }) })).json();
  assert.equal(answer.error, undefined);
  return answer.rows;
}
const bump = "UPDATE counter SET n = n + 1";
const expectCount = async (n) => assert.deepEqual(await sql("SELECT n FROM counter"), [[n]]);
// A statement that has been answered comes after any that the page sent before it.
const settle = () => run("sql", "SELECT 1 UNION SELECT 2 UNION SELECT 3", "3 rows");
const interceptors = [];
await page.route("**/v1/*", (r) => (interceptors.shift() ?? (() => r.continue()))(r));
/** Lets the page's next request reach the server, and holds its answer back until the result is called. */
async function holdAnswer(press) {
  const held = new Promise((resolve) => interceptors.push(async (r) => resolve([r, await r.fetch()])));
  await press();
  const [request, response] = await held;
  return async () => {
    const finished = page.waitForEvent("requestfinished", (r) => r === request.request());
    await request.fulfill({ response });
    await finished;
  };
}
await sql("CREATE TABLE counter (id INT PRIMARY KEY, n INT)");
await sql("INSERT INTO counter VALUES (1, 0)");

// One gesture is one write, also if the answer comes before its second half.
await page.selectOption("#language", "sql");
let writes = 0;
for (const [first, second] of [
  [() => page.click("#run"), async () => { await page.mouse.down({ clickCount: 2 }); await page.mouse.up({ clickCount: 2 }); }],
  [async () => { await page.focus("#run"); await page.keyboard.down("Enter"); }, () => page.keyboard.press("Enter")],
  [async () => { await page.keyboard.down("Control"); await page.keyboard.down("Enter"); }, async () => { await page.keyboard.press("Enter"); await page.keyboard.up("Control"); }],
]) {
  await page.fill("#query", bump);
  await first();
  await status("rows affected: 1");
  await second();
  await settle();
  await expectCount(++writes);
}

// While a write is under way, nothing sends it again, and nothing loses its outcome.
await page.fill("#query", bump);
let release = await holdAnswer(() => page.click("#run"));
await page.click("#run", { force: true });
await page.press("#query", "Control+Enter");
await page.click("#explain");
await status(/^Running… This is the plan/);
await page.click("#show-schema");
await status(/^Running… The schema/);
const releasePlan = await holdAnswer(() => page.click("#explain"));
await release();
await status(/^0 rows.*rows affected: 1/);
await releasePlan();
await expectCount(++writes);
assert.match(await page.textContent("#status"), /rows affected: 1/);

interceptors.push((r) => r.abort());
await run("sql", bump, "The statement may have run");

for (const [language, query, expected] of [
  ["sql", `ANALYZE ${bump}`, "syntax"], ["sql", `/* */ EXPLAIN ANALYZE ${bump}`, "This is the plan"],
  ["sql", "TRUNCATE counter", "a plan for anything but"], ["cypher", "CYPHER 5 PROFILE MATCH (c:counter) SET c.n = 0", "This is the plan"],
]) {
  await page.selectOption("#language", language);
  await page.fill("#query", query);
  await page.click("#explain");
  await status(expected);
  await expectCount(writes);
}

// Nothing of one account stays for the next, be that refused, admitted, or nobody.
async function signIn(secret) {
  await page.fill("#token", secret);
  await page.click("#sign-in button");
}
async function leaveTraces() {
  await page.reload();
  await status("The schema of kg");
  await run("cypher", "MATCH (p:project {name: 'blog'}) RETURN p", "1 rows");
  await click("blog");
  await page.locator("#inspector", { hasText: "blog" }).waitFor();
  await page.click("#explain");
  await page.locator("#plan", { hasText: "blog" }).waitFor();
  await page.locator("#query").pressSequentially(" // blog");
  return holdAnswer(() => page.click("#run"));
}
async function expectNoTraces(expectedCaptions) {
  await page.evaluate(() => fetch("healthz").then(() => document.execCommand("undo")));
  assert.doesNotMatch((await page.textContent("body")) + (await page.inputValue("#query")), /blog|Running/);
  assert.deepEqual(await captions(), expectedCaptions);
  assert.equal(await page.locator("#database option").count(), Math.min(expectedCaptions.length, 1));
}
release = await leaveTraces();
await page.click("#account");
await signIn("wrong");
await page.locator("#sign-in-problem", { hasText: "malformed" }).waitFor();
await release();
await expectNoTraces([]);

release = await leaveTraces();
await page.click("#sign-out");
await release();
await expectNoTraces([]);
await page.keyboard.press("Escape");
await run("cypher", "MATCH (p:project) RETURN p", "Access denied");

await sql("DROP TABLE counter");
release = await leaveTraces();
await page.click("#account");
await signIn(token);
await status("5 entities");
await release();
await expectNoTraces(["issue", "namespace", "pipeline", "project", "symbol"]);
await run("cypher", "MATCH (p:project) RETURN p", "2 rows");

assert.deepEqual(problems, []);
await browser.close();
