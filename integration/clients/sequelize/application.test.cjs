// Sequelize over mysql2, against the empty database `app` at $MATCHDB_PORT.
const assert = require("node:assert/strict");
const { after, afterEach, beforeEach, describe, it } = require("node:test");
const { DataTypes, Op, QueryTypes, Sequelize, Transaction } = require("sequelize");

const port = Number(process.env.MATCHDB_PORT);
const sequelize = new Sequelize("app", "root", "", {
  dialect: "mysql", host: "127.0.0.1", port, logging: false, define: { freezeTableName: true },
});
const Person = sequelize.define("person", {
  name: { type: DataTypes.STRING(40), allowNull: false, comment: "in full" },
  active: { type: DataTypes.BOOLEAN, allowNull: false, defaultValue: true },
  balance: { type: DataTypes.DECIMAL(8, 2), defaultValue: 0 },
  kind: { type: DataTypes.ENUM("staff", "guest"), defaultValue: "guest" },
  token: { type: DataTypes.UUID, defaultValue: DataTypes.UUIDV4 },
  seen: DataTypes.DATE(3),
  settings: DataTypes.JSON,
  portrait: DataTypes.BLOB,
}, { indexes: [{ unique: true, fields: ["name"] }, { fields: ["kind", "seen"] }] });
const Post = sequelize.define("post", { body: DataTypes.TEXT });
const Knows = sequelize.define("knows", { since: DataTypes.DATEONLY }, { timestamps: false });
Person.hasMany(Post, { foreignKey: { name: "authorId", allowNull: false }, onDelete: "CASCADE" });
Post.belongsTo(Person, { as: "author", foreignKey: "authorId" });
Person.belongsToMany(Person, { as: "friends", through: Knows, foreignKey: "a", otherKey: "b" });

const select = (sql, options) => sequelize.query(sql, { type: QueryTypes.SELECT, ...options });
const makeEdge = () => sequelize.query("ALTER TABLE knows ADD SOURCE KEY (a) REFERENCES person, ADD DESTINATION KEY (b) REFERENCES person");

async function changesOfSync() {
  const statements = [];
  await sequelize.sync({ logging: (sql) => statements.push(sql) });
  return statements.filter((sql) => !/: (SELECT|SHOW) /.test(sql));
}

describe("an application", () => {
  beforeEach(() => sequelize.sync());
  afterEach(() => sequelize.drop());
  after(() => sequelize.close());

  it("migrates only what has changed", async () => {
    const schema = sequelize.getQueryInterface();
    const describeKnows = () => Promise.all([schema.describeTable("knows"), schema.showIndex("knows"), schema.getForeignKeyReferencesForTable("knows")]);
    assert.deepEqual(await changesOfSync(), []);
    const before = await describeKnows();
    assert.deepEqual(before[2].map((key) => [key.columnName, key.referencedTableName, key.referencedColumnName]).sort(),
      [["a", "person", "id"], ["b", "person", "id"]]);
    await makeEdge();
    assert.deepEqual(await changesOfSync(), []);
    assert.deepEqual(await describeKnows(), before);
    await schema.removeIndex("person", "person_kind_seen");
    assert.equal((await changesOfSync()).length, 1);
  });

  it("keeps rows and edges when it restates every column", async () => {
    await makeEdge();
    const [ann, bob] = await Person.bulkCreate([{ name: "Ann" }, { name: "Bob" }]);
    await ann.addFriend(bob);
    const before = await Person.describe();
    await sequelize.sync({ alter: true });
    assert.deepEqual(await Person.describe(), before);
    assert.deepEqual([before.seen.type, before.kind.defaultValue, before.active.type], ["DATETIME(3)", "guest", "TINYINT(1)"]);
    assert.deepEqual(await select("SELECT b.name FROM MATCH (person).OUT(knows).(b)"), [{ name: "Bob" }]);
  });

  it("creates, reads, updates and deletes with relations", async () => {
    const values = { name: "Zoë 😀", balance: "12.50", seen: new Date("2020-01-02T03:04:05.678Z"), settings: { tabs: [1, null], theme: "dark" }, portrait: Buffer.from([0, 255, 39, 92]) };
    const created = await Person.create({ ...values, posts: [{ body: "one" }, { body: "two" }] }, { include: Post });
    assert.equal(created.id, 1);
    const { count, rows: [zoe] } = await Person.findAndCountAll({
      include: { model: Post, where: { body: { [Op.like]: "%o%" } } }, where: { "settings.theme": "dark" }, distinct: true, limit: 5,
    });
    assert.equal(count, 1);
    for (const [name, value] of Object.entries({ ...values, active: true, kind: "guest", token: created.token })) assert.deepEqual(zoe[name], value);
    assert.deepEqual(zoe.posts.map((post) => post.body).sort(), ["one", "two"]);
    assert.equal((await Post.findOne({ include: "author" })).author.name, values.name);
    assert.deepEqual(await Post.update({ body: "three" }, { where: { authorId: zoe.id } }), [2]);
    await zoe.increment("balance");
    assert.equal((await Person.findByPk(zoe.id)).balance, "13.50");
    assert.equal((await Person.upsert({ id: 7, name: "Al" }))[1], true);
    assert.equal((await Person.upsert({ id: 7, name: "Alan" }))[1], false);
    assert.deepEqual((await Person.bulkCreate([{ name: "Bo" }, { name: "Cy" }])).map((person) => person.id), [8, 9]);
    assert.equal((await Person.findOrCreate({ where: { name: "Bo" } }))[0].id, 8);
    assert.equal(await Person.destroy({ where: { id: [1, 7, 99] } }), 2);
    assert.equal(await Post.count(), 0);
  });

  it("commits, rolls back, and tells errors apart", async () => {
    await sequelize.transaction({ isolationLevel: Transaction.ISOLATION_LEVELS.READ_COMMITTED }, async (transaction) => {
      await Person.create({ name: "kept" }, { transaction });
      assert.equal(await Person.count(), 0);
      await assert.rejects(sequelize.transaction({ transaction }, async (inner) => {
        await Person.create({ name: "lost" }, { transaction: inner });
        await Person.create({ name: "kept" }, { transaction: inner });
      }), { name: "SequelizeUniqueConstraintError", fields: { person_name: "kept" } });
      await Person.findOne({ transaction, lock: true });
    });
    assert.deepEqual(await Person.findAll({ attributes: ["name"], raw: true }), [{ name: "kept" }]);
    await assert.rejects(Post.create({ authorId: 99 }), { name: "SequelizeForeignKeyConstraintError", table: "person", fields: ["authorId"], reltype: "child" });
  });

  it("finds saved edges with MATCH", async () => {
    await makeEdge();
    const [ann, bob, cy] = await Person.bulkCreate([{ name: "Ann" }, { name: "Bob" }, { name: "Cy" }]);
    await ann.addFriend(bob);
    await bob.addFriend(cy, { through: { since: "2021-05-06" } });
    assert.deepEqual((await ann.getFriends()).map((friend) => friend.name), ["Bob"]);
    const match = "MATCH (person AS a WHERE a.id = $id).OUT(knows).OUT(knows AS k).(b) WHERE k.since > $day";
    const bind = { id: ann.id, day: "2021-01-01" };
    assert.deepEqual(await select(`SELECT b.name, k.since FROM ${match}`, { bind }), [{ name: "Cy", since: "2021-05-06" }]);
    // mysql2 sends every number as a double.
    const [found] = await select(`SELECT b.* FROM ${match} LIMIT $most`, { bind: { ...bind, most: 1 }, model: Person, mapToModel: true });
    assert.ok(found.equals(cy));
    const path = "SELECT p.hops, p.vertices FROM MATCH p = ANY SHORTEST (person AS a WHERE a.name = $1).OUT(knows)+.(b WHERE b.name = $2)";
    assert.deepEqual(await select(path, { bind: ["Ann", "Cy"] }), [{ hops: 2, vertices: [ann.id, bob.id, cy.id] }]);
  });
});
