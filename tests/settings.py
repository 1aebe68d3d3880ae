"""The product's settings, on a home of the test run's own."""

import atexit
import os
import shutil
import tempfile

os.environ["MIDGREY_HOME"] = tempfile.mkdtemp(prefix="midgrey-test-")
atexit.register(shutil.rmtree, os.environ["MIDGREY_HOME"], ignore_errors=True)
for _name in (
    "MIDGREY_TOOLS",
    "MIDGREY_URL",
    "MIDGREY_STORAGE",
    "MIDGREY_STORAGE_OPTIONS",
    "DATABASE_URL",
    "CELERY_BROKER_URL",
):
    os.environ.pop(_name, None)  # tests never touch a real installation
if os.environ.get("MIDGREY_TEST_DATABASE_URL"):
    os.environ["DATABASE_URL"] = os.environ["MIDGREY_TEST_DATABASE_URL"]

from experiments.site.settings import *  # noqa: E402, F403
from experiments.site.settings import DATABASES, HOME  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}  # a file, so that threads can share it
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright keeps an event loop running in the tests' thread
