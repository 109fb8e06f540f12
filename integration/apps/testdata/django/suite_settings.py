"""Settings for Django's own tests, on the server at $DB_HOST:$DB_PORT. Each test's outcome goes to $OUTCOMES as JSON."""

import json
import os

from django.test.runner import DiscoverRunner

DATABASES = {
    alias: {
        "ENGINE": "django.db.backends.mysql",
        "HOST": os.environ["DB_HOST"],
        "PORT": os.environ["DB_PORT"],
        "USER": "root",
        "OPTIONS": {"charset": "utf8mb4"},
        "TEST": {"NAME": f"{os.environ['DB_NAME']}_{alias}"},
    }
    for alias in ("default", "other")
}
SECRET_KEY = "tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
TEST_RUNNER = "suite_settings.Runner"


def name_of(test):
    """Returns the label that runs a test again. A failed setUpClass has its class in brackets."""
    name = getattr(test, "test_case", test).id()
    return name.partition("(")[2].rstrip(")") or name


class Runner(DiscoverRunner):
    def suite_result(self, suite, result, **kwargs):
        failed = {name_of(test): trace for test, trace in result.errors + result.failures}
        with open(os.environ["OUTCOMES"], "w") as file:
            json.dump({"Run": result.testsRun, "Skipped": len(result.skipped), "Failed": failed}, file)
        return 0
