import { relations, sql } from 'drizzle-orm';
import * as t from 'drizzle-orm/mysql-core';

export const teams = t.mysqlTable('teams', {
  id: t.int().autoincrement().primaryKey(),
  name: t.varchar({ length: 40 }).notNull().unique(),
  settings: t.json(),
});

export const players = t.mysqlTable('players', {
  id: t.bigint({ mode: 'number', unsigned: true }).autoincrement().primaryKey(),
  teamId: t.int().notNull().references(() => teams.id, { onDelete: 'cascade' }),
  name: t.varchar({ length: 40 }).notNull(),
  goals: t.smallint().notNull().default(0),
}, (table) => [t.index('by_goals').on(table.teamId, table.goals), t.uniqueIndex('one_name').on(table.name, table.teamId)]);

export const samples = t.mysqlTable('samples', {
  room: t.char({ length: 3 }).notNull(),
  position: t.mediumint({ unsigned: true }).notNull(),
  small: t.tinyint().default(-1),
  price: t.decimal({ precision: 8, scale: 2 }).default('9.50'),
  single: t.float().default(1.5),
  wide: t.double().default(0.25),
  word: t.varchar({ length: 20 }).default('plain'),
  brief: t.tinytext(),
  story: t.text(),
  saga: t.longtext(),
  digest: t.binary({ length: 16 }),
  bytes: t.varbinary({ length: 100 }),
  mood: t.mysqlEnum(['calm', 'cross']).notNull().default('calm'),
  since: t.date({ mode: 'string' }).default('2001-02-03'),
  opens: t.time(),
  lap: t.time({ fsp: 3 }),
  vintage: t.year(),
  exact: t.datetime({ fsp: 6 }),
  made: t.timestamp().notNull().defaultNow(),
  touched: t.timestamp().defaultNow().onUpdateNow(),
  doubled: t.int().generatedAlwaysAs(sql`(\`position\` * 2)`, { mode: 'stored' }),
}, (table) => [t.primaryKey({ name: 'samples_room_position', columns: [table.room, table.position] })]);

export const teamRelations = relations(teams, ({ many }) => ({ players: many(players) }));
export const playerRelations = relations(players, ({ one }) => ({ team: one(teams, { fields: [players.teamId], references: [teams.id] }) }));
