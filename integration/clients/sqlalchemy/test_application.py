"""SQLAlchemy and Alembic over PyMySQL, against the empty database `app` at $MATCHDB_PORT."""

import datetime
import decimal
import os
import unittest

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import orm
from sqlalchemy.dialects import mysql

engine = sa.create_engine(f"mysql+pymysql://root@127.0.0.1:{os.environ['MATCHDB_PORT']}/app", future=True)
Base = orm.declarative_base()


class Person(Base):
    __tablename__ = "person"
    __table_args__ = (sa.CheckConstraint("balance >= 0", name="solvent"), {"comment": "people"})
    ID = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(40), nullable=False, unique=True, comment="in full")
    active = sa.Column(sa.Boolean, nullable=False, server_default="1")
    balance = sa.Column(sa.Numeric(8, 2), server_default=sa.text("'0.00'"))
    kind = sa.Column(sa.Enum("staff", "guest"), server_default="guest", index=True)
    seen = sa.Column(mysql.DATETIME(fsp=3))
    made = sa.Column(sa.TIMESTAMP, nullable=False, server_default=sa.text("CURRENT_TIMESTAMP"))
    wakes = sa.Column(sa.Time)
    settings = sa.Column(sa.JSON)
    portrait = sa.Column(sa.LargeBinary)
    posts = orm.relationship("Post", back_populates="author", cascade="all, delete", passive_deletes=True)
    friends = orm.relationship(
        "Person", secondary="knows", primaryjoin="Person.ID == Knows.a", secondaryjoin="Person.ID == Knows.b", viewonly=True
    )


class Post(Base):
    __tablename__ = "post"
    id = sa.Column(sa.BigInteger, primary_key=True)
    author_id = sa.Column(sa.ForeignKey("person.ID", ondelete="CASCADE"), nullable=False)
    body = sa.Column(sa.Text)
    author = orm.relationship(Person, back_populates="posts")


class Knows(Base):
    __tablename__ = "knows"
    a = sa.Column(sa.ForeignKey("person.ID", ondelete="CASCADE"), primary_key=True)
    b = sa.Column(sa.ForeignKey("person.ID", ondelete="CASCADE"), primary_key=True)
    since = sa.Column(sa.Date)


MAKE_EDGE = sa.text("ALTER TABLE knows ADD SOURCE KEY (a) REFERENCES person, ADD DESTINATION KEY (b) REFERENCES person")


def changes():
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True, "compare_server_default": True})
        return compare_metadata(context, Base.metadata)


class Application(unittest.TestCase):
    def setUp(self):
        Base.metadata.create_all(engine)
        self.addCleanup(Base.metadata.drop_all, engine)
        self.session = orm.Session(engine, future=True)
        self.addCleanup(self.session.close)

    def add_people(self, *names):
        people = [Person(name=name) for name in names]
        self.session.add_all(people)
        self.session.commit()
        return people

    def test_migration_sees_only_real_changes(self):
        self.assertEqual(changes(), [])
        self.session.execute(MAKE_EDGE)
        self.assertEqual(changes(), [])
        with engine.begin() as connection:
            operations = Operations(MigrationContext.configure(connection))
            operations.add_column("knows", sa.Column("weight", sa.Float))
            operations.alter_column("person", "name", type_=sa.String(80), existing_nullable=False, existing_comment="in full")
        found = [(change[0] if isinstance(change, list) else change)[0] for change in changes()]
        self.assertEqual(sorted(found), ["modify_type", "remove_column"])

    def test_reflection_keeps_names_as_declared(self):
        with engine.begin() as connection:
            connection.execute(sa.text("CREATE TABLE note (who INT, FOREIGN KEY (WHO) REFERENCES PERSON (id))"))
        reflected = sa.MetaData()
        reflected.reflect(engine)
        self.addCleanup(reflected.tables["note"].drop, engine)
        self.assertEqual(sorted(reflected.tables), ["knows", "note", "person", "post"])
        person = reflected.tables["person"]
        self.assertEqual(person.columns.keys(), Person.__table__.columns.keys())
        self.assertEqual(person.c.seen.type.fsp, 3)
        self.assertTrue(reflected.tables["post"].c.author_id.references(person.c.ID))
        self.assertTrue(reflected.tables["note"].c.who.references(person.c.ID))
        self.assertEqual([check["name"] for check in sa.inspect(engine).get_check_constraints("person")], ["solvent"])

    def test_crud_with_relations(self):
        values = dict(
            name="Zoë 😀", balance=decimal.Decimal("12.50"), seen=datetime.datetime(2020, 1, 2, 3, 4, 5, 678000),
            wakes=datetime.time(6, 30), settings={"tabs": [1, None]}, portrait=b"\x00\xff'\\",
        )
        self.session.add(Person(**values, posts=[Post(body="one"), Post(body="two")]))
        self.session.commit()
        for load in orm.joinedload, orm.selectinload, orm.subqueryload:
            self.session.expunge_all()
            zoe = self.session.query(Person).options(load(Person.posts)).filter(Person.posts.any(Post.body == "two")).order_by(Person.ID).first()
            self.assertEqual({name: getattr(zoe, name) for name in values}, values)
            self.assertEqual((zoe.ID, zoe.active, zoe.kind), (1, True, "guest"))
            self.assertEqual(sorted((post.id, post.body) for post in zoe.posts), [(1, "one"), (2, "two")])
        self.assertEqual(self.session.query(Person).filter(Person.settings["tabs"][0].as_integer() == 1).count(), 1)
        # SQLAlchemy asks for matched rows, so one that stays as it was counts.
        self.assertEqual(self.session.query(Post).update({"body": "two"}), 2)
        zoe.balance += 1
        self.session.commit()
        self.assertEqual(zoe.balance, decimal.Decimal("13.50"))
        self.session.delete(zoe)
        self.session.commit()
        self.assertEqual(self.session.query(Post).count(), 0)

    def test_transaction_and_errors(self):
        self.session.add(Person(name="kept"))
        for wrong, error, number in [
            (Person(name="kept"), sa.exc.IntegrityError, 1062),
            (Post(author_id=99), sa.exc.IntegrityError, 1452),
            (Person(name="x" * 41), sa.exc.DataError, 1406),
            (Person(name="poor", balance=-1), sa.exc.OperationalError, 3819),
        ]:
            with self.assertRaises(error) as raised, self.session.begin_nested():
                self.session.add(wrong)
            self.assertEqual(raised.exception.orig.args[0], number)
        with orm.Session(engine) as other:
            self.assertEqual(other.query(Person).count(), 0)
        self.session.commit()
        self.session.query(Person).with_for_update().one().name = "lost"
        self.session.flush()
        self.session.rollback()
        self.assertEqual(self.session.query(Person.name).all(), [("kept",)])

    def test_match_finds_saved_edges(self):
        self.session.execute(MAKE_EDGE)
        ann, bob, cy = self.add_people("Ann", "Bob", "Cy")
        self.session.add_all([Knows(a=ann.ID, b=bob.ID), Knows(a=bob.ID, b=cy.ID, since=datetime.date(2021, 5, 6))])
        self.session.commit()
        self.assertEqual(ann.friends, [bob])
        match = "MATCH (person AS a WHERE a.name = :name).OUT(knows).OUT(knows AS k).(b) WHERE k.since > :day"
        values = {"name": "Ann", "day": datetime.date(2021, 1, 1)}
        self.assertEqual(self.session.execute(sa.text(f"SELECT b.name, k.since FROM {match}"), values).all(), [("Cy", datetime.date(2021, 5, 6))])
        self.assertEqual(self.session.query(Person).from_statement(sa.text(f"SELECT b.* FROM {match}")).params(values).all(), [cy])

    def test_isolation_levels(self):
        self.session.execute(MAKE_EDGE)
        ann, bob = self.add_people("Ann", "Bob")
        count = sa.text("SELECT COUNT(*) FROM MATCH (person).OUT(knows).(b)")
        for level, edge, sees in [("READ COMMITTED", Knows(a=ann.ID, b=bob.ID), 1), ("REPEATABLE READ", Knows(a=bob.ID, b=ann.ID), 0)]:
            with engine.connect().execution_options(isolation_level=level) as reader:
                self.assertEqual(reader.get_isolation_level(), level)
                before = reader.scalar(count)
                self.session.add(edge)
                self.session.commit()
                self.assertEqual(reader.scalar(count) - before, sees, level)


if __name__ == "__main__":
    unittest.main()
