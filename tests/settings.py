"""The real settings, on a throw-away data folder and with no server of this machine.

With ECGWEB_TEST_POSTGRES=1 the database is a private PostgreSQL instead of SQLite.
"""

import atexit
import os
import tempfile
from contextlib import ExitStack

from . import servers

_stack = ExitStack()
atexit.register(_stack.close)

for _name in ("DATABASE_URL", "REDIS_URL", "ECGWEB_URL", "ECGWEB_STORAGE_URL", "ECGWEB_MAIL_URL"):
    os.environ.pop(_name, None)
os.environ["ECGWEB_PHYSIONET_URL"] = "off"
os.environ["ECGWEB_DATA_DIR"] = _stack.enter_context(tempfile.TemporaryDirectory())
if os.environ.get("ECGWEB_TEST_POSTGRES"):
    os.environ["DATABASE_URL"] = _stack.enter_context(servers.Postgres()).url

from ecgweb.settings import *  # noqa: E402, F403
from ecgweb.settings import DATA_DIR, DATABASES  # noqa: E402

if not os.environ.pop("DATABASE_URL", None):
    # A file, since a job's heartbeat comes from another thread.
    DATABASES["default"]["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "PRAGMA synchronous=OFF;"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
