"""Django over mysqlclient, against the empty database $DB_NAME at $DB_HOST:$DB_PORT. Prints the models that inspectdb finds."""

import datetime
import os
import unittest
from decimal import Decimal

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, models, transaction
from django.db.models import Count, Exists, ExpressionWrapper, F, OuterRef, Q, Subquery, Sum, Window, functions

settings.configure(
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.mysql",
            "USER": "root",
            "OPTIONS": {"charset": "utf8mb4"},
            **{name: os.environ["DB_" + name] for name in ("HOST", "PORT", "NAME")},
        }
    },
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "django.contrib.sessions", "__main__"],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    SECRET_KEY="tests",
)
django.setup()


class Garden(models.Model):
    name = models.CharField(max_length=40, unique=True)
    code = models.SlugField(db_collation="utf8mb4_bin", null=True)
    keepers = models.ManyToManyField("auth.User")
    details = models.JSONField(default=dict)


class Harvest(models.Model):
    garden = models.ForeignKey(Garden, models.CASCADE)
    crop = models.CharField(max_length=20)
    kilos = models.DecimalField(max_digits=6, decimal_places=2)
    boxes = models.PositiveSmallIntegerField(default=1)
    began = models.DateTimeField()
    took = models.DurationField(default=datetime.timedelta(hours=30))
    batch = models.UUIDField(null=True)
    photo = models.BinaryField(null=True)

    class Meta:
        indexes = [models.Index(fields=["garden", "-began"], name="latest"), models.Index(functions.Lower("crop"), name="by_crop")]
        constraints = [models.CheckConstraint(check=Q(kilos__gt=0), name="not_empty")]


class Application(unittest.TestCase):
    def setUp(self):
        self.enterContext(transaction.atomic())
        self.addCleanup(transaction.set_rollback, True)
        north = Garden.objects.create(name="North", code="n", details={"beds": [3, 4], "soil": {"kind": "clay"}})
        Garden.objects.create(name="Süd")
        Harvest.objects.bulk_create(
            Harvest(garden=north, crop=crop, kilos=kilos, began=datetime.datetime(2024, month, 28, 20))
            for crop, kilos, month in [("Leek", "2.50", 2), ("Kale", "4.00", 2), ("Leek", "1.25", 3)]
        )

    def assertFinds(self, rows, field, *want):
        self.assertEqual(tuple(rows.values_list(field, flat=True)), want)

    def test_letter_case(self):
        self.assertFinds(Garden.objects.filter(name__iexact="NORTH"), "name", "North")
        self.assertFinds(Garden.objects.filter(name__icontains="SU"), "name", "Süd")
        self.assertFinds(Garden.objects.filter(Q(name__contains="ORT") | Q(code="N") | Q(name__regex="^n")), "name")

    def test_json(self):
        self.assertFinds(Garden.objects.filter(details__soil__kind="clay", details__beds__contains=[4]), "details__beds__0", 3)
        self.assertFinds(Garden.objects.exclude(details__has_key="soil"), "name", "Süd")

    def test_aggregates_and_subqueries(self):
        gardens, own = Garden.objects.order_by("name"), Harvest.objects.filter(garden=OuterRef("pk"))
        self.assertFinds(gardens.annotate(n=Sum("harvest__kilos", filter=Q(harvest__crop="leek"))), "n", Decimal("3.75"), None)
        self.assertFinds(gardens.annotate(n=Count("harvest__crop", distinct=True)).filter(n__gt=1), "name", "North")
        self.assertFinds(gardens.annotate(best=Subquery(own.order_by("-kilos").values("crop")[:1])), "best", "Kale", None)
        self.assertFinds(gardens.filter(~Exists(own)), "name", "Süd")
        ranked = Harvest.objects.annotate(place=Window(functions.Rank(), partition_by=F("crop"), order_by=F("kilos").desc()))
        self.assertFinds(ranked.order_by("id"), "place", 1, 1, 2)

    def test_dates(self):
        self.assertEqual([day.month for day in Harvest.objects.dates("began", "month")], [2, 3])
        ended = Harvest.objects.filter(crop="Kale").annotate(ended=ExpressionWrapper(F("began") + F("took"), models.DateTimeField()))
        self.assertFinds(ended, "ended", datetime.datetime(2024, 3, 1, 2))

    def test_constraints(self):
        for change in (lambda: Garden.objects.create(name="north"), lambda: Harvest.objects.update(kilos=F("kilos") - 2)):
            with self.assertRaises(IntegrityError), transaction.atomic():
                change()
        self.assertEqual(Garden.objects.filter(harvest__kilos__gt=3).delete()[0], 4)


call_command("migrate", verbosity=0)
with connection.schema_editor() as editor:
    editor.create_model(Garden)
    editor.create_model(Harvest)
call_command("inspectdb")
unittest.main()
