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
await click("project 42");
await page.locator("#inspector", { hasText: "shop" }).waitFor();
await page.click("#expand");
await status("project 42 has 6 edges");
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

await page.click("#account");
await page.fill("#token", "wrong");
await page.click("#sign-in button");
await page.locator("#sign-in-problem", { hasText: "malformed" }).waitFor();
await page.fill("#token", token);
await page.click("#sign-in button");
await status("5 entities");
await run("cypher", "MATCH (p:project) RETURN p", "2 rows");

assert.deepEqual(problems, []);
await browser.close();
