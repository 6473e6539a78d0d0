"""Throwaway PostgreSQL clusters that load the extension from where scripts/test staged it."""
import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg2

ROOT = Path(__file__).resolve().parents[2]


def pg_config(option):
    program = os.environ.get("PG_CONFIG", "pg_config")
    return subprocess.check_output([program, option], text=True).strip()


BIN = Path(pg_config("--bindir"))
VERSION = int(re.search(r"\d+", pg_config("--version"))[0])
# Empty for an extension that is installed in the usual place.
STAGE = os.environ.get("RIMPPD_STAGE", "")
PASSWORD = secrets.token_hex(8)
SERVER_USER = "postgres" if os.geteuid() == 0 else None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Database:
    """One connection, in autocommit."""

    def __init__(self, cluster, name, user="postgres"):
        self.cluster, self.name = cluster, name
        self.connection = psycopg2.connect(
            host="127.0.0.1", port=cluster.port, user=user, password=PASSWORD, dbname=name,
            client_encoding="UTF8")
        self.connection.autocommit = True

    def rows(self, sql, *parameters):
        self.connection.notices.clear()
        with self.connection.cursor() as cursor:
            cursor.execute(sql, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def value(self, sql, *parameters):
        [(found,)] = self.rows(sql, *parameters)
        return found

    def sqlstate(self, sql, *parameters):
        """Of the error that the statement raises; None if it succeeds."""
        try:
            self.rows(sql, *parameters)
        except psycopg2.Error as error:
            return error.pgcode or str(error)
        return None

    def plan(self, sql):
        """The nodes of EXPLAIN ANALYZE, parents first."""
        def nodes(node):
            return [node] + [n for child in node.get("Plans", []) for n in nodes(child)]
        return nodes(self.value("EXPLAIN (ANALYZE, FORMAT JSON) " + sql)[0]["Plan"])

    def scan(self, sql):
        return next(node for node in self.plan(sql) if "Sessions" in node)

    @property
    def notices(self):
        return self.connection.notices

    def stop_loading_at_login(self):
        if VERSION >= 17:
            self.rows("ALTER EVENT TRIGGER rimppd_load DISABLE")

    def drop(self):
        self.connection.close()
        Database(self.cluster, "postgres").rows(f"DROP DATABASE {self.name} WITH (FORCE)")

    def reconnect(self):
        return Database(self.cluster, self.name)

    def psql(self, script, *options):
        return self.cluster.client(
            "psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", "-d", self.name, *options, input=script)


class Cluster:
    def __init__(self, *settings, standby_of=None, stage=STAGE):
        self.folder = Path(tempfile.mkdtemp(prefix="rimppd-test."))
        self.data = self.folder / "data"
        self.port = free_port()
        self.databases = 0
        if SERVER_USER:
            shutil.chown(self.folder, SERVER_USER)
        if standby_of:
            self.server_tool("pg_basebackup", "-D", self.data, "-R", "-c", "fast",
                             env=standby_of.environment())
        else:
            password_file = self.folder / "password"
            password_file.write_text(PASSWORD)
            password_file.chmod(0o644)
            self.server_tool("initdb", "-N", "-U", "postgres", "-A", "scram-sha-256", "-E", "UTF8",
                             "--locale=C.UTF-8", f"--pwfile={password_file}", self.data)
        staged = (f"extension_destdir = '{stage}'" if VERSION < 18 else
                  f"extension_control_path = '{stage}{pg_config('--sharedir')}:$system'")
        with open(self.data / "postgresql.conf", "a") as file:
            print(f"port = {self.port}", "listen_addresses = '127.0.0.1'", "fsync = off",
                  "unix_socket_directories = ''", staged if stage else "",
                  f"dynamic_library_path = '{stage}{pg_config('--pkglibdir')}:$libdir'",
                  *settings, sep="\n", file=file)
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        log = (self.folder / "log").read_text(errors="replace")
        shutil.rmtree(self.folder)
        assert "terminated by signal" not in log, log[-3000:]

    def server_tool(self, name, *arguments, env=None):
        subprocess.run([BIN / name, *arguments], user=SERVER_USER, cwd=self.folder, env=env,
                       check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self.server_tool("pg_ctl", "-w", "-D", self.data, "-l", self.folder / "log", "start")

    def kill(self):
        """Stops without a checkpoint, as a crash does."""
        self.server_tool("pg_ctl", "-w", "-D", self.data, "-m", "immediate", "stop")

    def environment(self):
        return {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8", "PGHOST": "127.0.0.1",
                "PGPORT": str(self.port), "PGUSER": "postgres", "PGPASSWORD": PASSWORD}

    def client(self, program, *arguments, input=None):
        path = BIN / program if (BIN / program).exists() else program
        done = subprocess.run([path, *arguments], input=input, env=self.environment(), cwd=ROOT,
                              encoding="utf-8", capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def create_database(self, options="", preload=True, extension=True):
        self.databases += 1
        name = f"test_{self.databases}"
        admin = Database(self, "postgres")
        admin.rows(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
        if preload:
            admin.rows(f"ALTER DATABASE {name} SET session_preload_libraries = rimppd")
        admin.connection.close()
        database = Database(self, name)
        if extension:
            database.rows("CREATE EXTENSION rimppd")
        return database
