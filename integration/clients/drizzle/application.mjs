// drizzle-kit and Drizzle over mysql2, against the empty database $DB_NAME at $DB_HOST:$DB_PORT. Prints the schema that it pulls.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { desc, eq, sql, sum } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/mysql2';
import * as schema from './schema.mjs';

const url = `mysql://root@${process.env.DB_HOST}:${process.env.DB_PORT}/${process.env.DB_NAME}`;
const kit = (...words) => execFileSync('node', ['node_modules/drizzle-kit/bin.cjs', ...words, '--dialect=mysql', `--url=${url}`], {
  cwd: import.meta.dirname, encoding: 'utf8',
});

assert.match(kit('push', '--schema=schema.mjs'), /Changes applied/);
assert.match(kit('push', '--schema=schema.mjs', '--verbose'), /No changes detected/);
const pulled = mkdtempSync(join(tmpdir(), 'drizzle'));
try {
  kit('pull', `--out=${pulled}`);
  console.log(readFileSync(join(pulled, 'schema.ts'), 'utf8'));
} finally {
  rmSync(pulled, { recursive: true });
}

const { teams, players } = schema;
for (const mode of ['default', 'planetscale']) {
  const db = drizzle(url, { schema, mode });
  const [{ id }] = await db.insert(teams).values([{ name: 'Owls', settings: { kit: ['grey'] } }, { name: 'Voles' }]).$returningId();
  await db.insert(players).values(['Ann', 'Bob', 'Cy'].map((name, at) => ({ teamId: id, name, goals: [2, 7, 4][at] })));
  await db.insert(players).values({ teamId: id, name: 'ANN' }).onDuplicateKeyUpdate({ set: { goals: sql`${players.goals} + 1` } });
  await assert.rejects(db.transaction(async (tx) => {
    await tx.delete(players);
    await tx.insert(teams).values({ name: 'owls' });
  }), (error) => error.cause.code === 'ER_DUP_ENTRY');

  // The two modes nest rows by lateral joins and by subqueries, and both rely on a window for their order.
  assert.deepEqual(await db.query.teams.findMany({
    columns: { id: false },
    orderBy: teams.name,
    with: { players: { columns: { name: true }, orderBy: desc(players.goals), limit: 2, with: { team: { columns: { name: true } } } } },
  }), [
    { name: 'Owls', settings: { kit: ['grey'] }, players: ['Bob', 'Cy'].map((name) => ({ name, team: { name: 'Owls' } })) },
    { name: 'Voles', settings: null, players: [] },
  ]);
  assert.deepEqual(
    await db.select({ goals: sum(players.goals) }).from(teams).leftJoin(players, eq(players.teamId, teams.id))
      .groupBy(teams.id).orderBy(teams.name),
    [{ goals: '14' }, { goals: null }],
  );
  await db.delete(teams);
  assert.equal(await db.$count(players), 0);
  await db.$client.promise().end();
}
