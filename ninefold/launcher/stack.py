"""Every part of a server on one machine, and the order in which they start and stop."""

import errno
import socket
import time
from collections.abc import Mapping
from pathlib import Path

import httpx

from ninefold.client.connection import detail_of
from ninefold.errors import LaunchError
from ninefold.launcher.folder import DataFolder
from ninefold.launcher.postgres import Postgres
from ninefold.launcher.process import Process, python_module, stop_together
from ninefold.launcher.secrets import Secrets
from ninefold.launcher.valkey import Valkey, check_broker_settings

LOOPBACK = "127.0.0.1"
WEB_PROCESSES = 2
QUEUES = ("quick", "long")
SWEEPER_COMMAND = python_module("workers", "sweeper")
_READY_SECONDS = 15


def listen(port: int) -> socket.socket:
    """Takes a port on loopback; 0 takes any free one."""
    try:
        return socket.create_server((LOOPBACK, port), backlog=2048)
    except OSError as error:
        trouble = "is not open to this user"
        if error.errno == errno.EADDRINUSE:
            trouble = "is in use"
        raise LaunchError(f"Port {port} {trouble}. Choose another with --port.") from None


def worker_commands(processes: int) -> dict[str, list[str]]:
    """What it takes to run jobs: a Celery worker for each queue, and the sweeper."""
    workers = {queue: python_module("workers", queue, "--processes", processes) for queue in QUEUES}
    return workers | {"sweeper": SWEEPER_COMMAND}


def embedded_servers(
    folder: DataFolder, given: Mapping[str, str], *, durable: bool = True
) -> dict[str, Postgres | Valkey]:
    """A server for each of the two settings that the environment leaves open."""
    servers: dict[str, Postgres | Valkey] = {
        "DATABASE_URL": Postgres(folder, durable=durable),
        "REDIS_URL": Valkey(folder),
    }
    return {setting: server for setting, server in servers.items() if not given.get(setting)}


def complete_environment(
    root: Path, given: Mapping[str, str], servers: Mapping[str, Postgres | Valkey]
) -> dict[str, str]:
    """The given environment, with the data folder's settings for what it leaves open."""
    defaults = {"NINEFOLD_SECRET_KEY": Secrets.of(root).secret_key, "NINEFOLD_HTTPS": "false"}
    defaults |= {setting: server.url for setting, server in servers.items()}
    if isinstance(postgres := servers.get("DATABASE_URL"), Postgres):
        defaults["NINEFOLD_DATABASE_FOLDER"] = str(postgres.data)
    environment = {**given, **{name: value for name, value in defaults.items() if not given.get(name)}}
    if hosts := given.get("NINEFOLD_ALLOWED_HOSTS"):
        environment["NINEFOLD_ALLOWED_HOSTS"] = f"{hosts},{LOOPBACK}"
    return environment | {"DJANGO_SETTINGS_MODULE": "service.settings"}


def migration(root: Path, environment: Mapping[str, str], *flags: str) -> Process:
    return Process("migration", root, python_module("ninefold.launcher.prepare", root, *flags), environment)


class Web(Process):
    """It inherits its listening socket, so that connections wait while it restarts, and nobody else takes the port."""

    def __init__(self, root: Path, environment: Mapping[str, str], listener: socket.socket) -> None:
        self._descriptor = listener.fileno()
        command = python_module("ninefold.launcher.web", f"fd://{self._descriptor}", WEB_PROCESSES)
        super().__init__("web", root, command, environment)
        self.url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"

    def start(self) -> None:
        self.spawn(self.command, pass_fds=[self._descriptor])

    def wait_until_listening(self) -> None:
        self.wait_until(lambda: self._get("/healthz") is not None)

    def wait_until_ready(self) -> None:
        """Raises `LaunchError` if the server runs, but cannot reach the database or the broker."""
        self.wait_until_listening()
        deadline = time.monotonic() + _READY_SECONDS
        while (answer := self._get("/readyz")) is None or answer.status_code != 200:
            if time.monotonic() > deadline:
                raise LaunchError(
                    f"The server is not ready: {detail_of(answer) if answer else 'It gives no answer.'}\n"
                    f"Check DATABASE_URL and REDIS_URL. The log is {self.log}."
                )
            time.sleep(0.5)

    def _get(self, path: str) -> httpx.Response | None:
        try:
            return httpx.get(self.url + path, trust_env=False, timeout=5)
        except httpx.TransportError:
            return None


class Stack:
    """Making one starts nothing. `workers` is the number of processes that serve each queue."""

    def __init__(
        self,
        folder: DataFolder,
        listener: socket.socket,
        given: Mapping[str, str],
        workers: int,
        *,
        durable: bool = True,
    ) -> None:
        self.folder, self.root = folder, folder.root
        servers = embedded_servers(folder, given, durable=durable)
        self.environment = complete_environment(self.root, given, servers)
        check_broker_settings(self.environment)
        self.servers: list[Process] = list(servers.values())
        self.external_settings = [name for name in ("DATABASE_URL", "REDIS_URL") if name not in servers]
        self.web = Web(self.root, self.environment, listener)
        self.workers = [self._process(name, command) for name, command in worker_commands(workers).items()]
        self.migration = migration(self.root, self.environment)
        self.compilation = self._process("compilation", python_module("ninefold.launcher.kernels"))

    @property
    def parts(self) -> list[Process]:
        """Those that keep running, in the order in which they start."""
        return [*self.servers, self.web, *self.workers]

    def start_servers(self) -> None:
        """Returns when the database is migrated, and has its admin."""
        for server in self.servers:
            server.start()
        self.migration.start()
        self.migration.finish()

    def start_workers(self) -> None:
        for worker in self.workers:
            worker.start()

    def stop(self) -> None:
        stop_together([self.migration, self.compilation, self.web, *self.workers])
        stop_together(self.servers)

    def _process(self, name: str, command: list[str]) -> Process:
        return Process(name, self.root, command, self.environment)
