"""The servers that operators bring, on loopback: PgBouncer, and Valkey with TLS or under sentinels."""

import os
import pwd
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict

from ninefold.launcher.process import Process
from ninefold.launcher.programs import valkey_server
from tests.programs import missing, need


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def _running(name, configuration, command, port, user=None):
    """`command` gives the command, from the file that holds `configuration`."""
    with tempfile.TemporaryDirectory(prefix=f"ninefold-{name}-") as folder:
        root = Path(folder)
        for part in ("logs", "run"):
            (root / part).mkdir()
        (file := root / "conf").write_text(configuration.replace("FOLDER", folder))
        (root / "users").write_text('"ninefold" ""\n')
        account = {}
        if user:
            account = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            for path in [root, *root.iterdir()]:
                os.chown(path, user.pw_uid, user.pw_gid)
        process = Process(name, root, command(str(file)), {"LC_ALL": "C"})
        process.spawn(process.command, cwd=root, **account)
        process.port, process.folder = port, root
        try:
            process.wait_until(lambda: _is_open(port))
            yield process
        finally:
            process.kill()


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def pgbouncer(database_url):
    """Gives the URL of the same database behind transaction pooling, where sessions are lent in turn."""
    program = need("pgbouncer")
    direct, port = conninfo_to_dict(database_url), free_port()
    configuration = f"""
[databases]
* = host={direct["host"]} port={direct["port"]}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = FOLDER/users
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else None  # Like Postgres, it refuses to run as root.
    with _running("pgbouncer", configuration, lambda file: [program, file], port, user):
        yield f"postgresql://{direct['user']}@127.0.0.1:{port}/{direct['dbname']}"


def new_certificates(folder):
    """A CA, `ca.pem`, and what it signed for 127.0.0.1 alone: `server.pem`, with `server.key`."""
    need("openssl")
    new = "openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    for command in (
        f"{new} -keyout ca.key -out ca.pem -subj /CN=authority -addext keyUsage=keyCertSign",
        f"{new} -keyout server.key -out server.pem -subj /CN=broker -CA ca.pem -CAkey ca.key"
        " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


def valkey(*lines, certificates=None, flags=()):
    """Gives a `Process` with its `port`. With `certificates` it speaks only TLS."""
    port = free_port()
    if certificates:
        if not _has_tls():
            missing("This test needs a `valkey-server` with TLS on the PATH, such as conda-forge's.")
        listening = [
            *("port 0", f"tls-port {port}", "tls-auth-clients no", "tls-replication yes"),
            f"tls-cert-file {certificates}/server.pem",
            f"tls-key-file {certificates}/server.key",
            f"tls-ca-cert-file {certificates}/ca.pem",
        ]
    else:
        listening = [f"port {port}"]
    configuration = "\n".join(["bind 127.0.0.1", "dir FOLDER", *listening, *lines, ""])
    return _running("valkey", configuration, lambda file: [valkey_server(), file, *flags], port)


def sentinel(master, *lines, certificates=None):
    """It watches `master` as the group `jobs`."""
    watching = f"sentinel monitor jobs 127.0.0.1 {master.port} 1"
    return valkey(watching, *lines, certificates=certificates, flags=["--sentinel"])


@cache
def _has_tls():
    """Without a certificate every build stops at once, but only one with TLS gets as far as asking for it."""
    command = [valkey_server(), "--bind", "127.0.0.1", "--port", "0", "--tls-port", str(free_port())]
    return b"No tls-cert-file configured" in subprocess.run(command, capture_output=True, timeout=60).stdout
