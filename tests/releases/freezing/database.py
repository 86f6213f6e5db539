"""Has a release's `ninefold up` store every kind of row, and keeps its backup, its data folder and its replies."""

import json
import signal
from contextlib import ExitStack, contextmanager

import click
import psutil

from ninefold.launcher.process import send
from tests.ninefold.command_line import run, up
from tests.releases.freezing import designs
from tests.releases.kept import PASSWORD, SECRETS, WEBHOOK_SECRET
from tests.releases.stored import admin_site, api, get, send_form, sql, tables
from tests.service.webhooks.receiver import Receiver
from tests.stacks import wait_for

_UNUSED_TABLES = {"auth_group", "auth_group_permissions"}
_FAIL = """
from django.db import transaction
from service.jobs import models, state
with transaction.atomic():
    state.fail(models.Job.objects.select_for_update().get(pk={!r}), "The job needs more memory than a task may use.")
"""
# Does what a worker would, and stops as soon as each job has stored some of its work.
_BEGIN = """
from service.evaluations.models import StoredTally
from service.jobs import models, registry, state
from service.studies import running
from service.studies.models import Study
running.SAVE_SECONDS = running.TURN_SECONDS = running.TURN_OVER_SETUP = 0
def has_begun(job):
    checkpoint = Study.objects.filter(pk=job).values_list("checkpoint", flat=True).first() or ""
    return StoredTally.objects.filter(evaluation=job, number__gt=0).exists() or "nines" in checkpoint
for job in {!r}:
    while not has_begun(job):
        lease = state.claim(models.Task.objects.filter(job=job).earliest("pk").pk)
        registry.KINDS[lease.kind].run(lease)
"""
_SET_PASSWORD = """
from django.contrib.auth import get_user_model
user = get_user_model().objects.get(username="planner")
user.set_password({!r})
user.save()
"""


class _Server:
    """The release's running server."""

    def __init__(self, running, http, on_path):
        self.running, self.http, self._on_path = running, http, on_path
        self.database_url = self.shell("import os; print(os.environ['DATABASE_URL'])")

    def command(self, name, *arguments):
        outcome = run(name, "--data-dir", self.running.root, *arguments, env=self._on_path)
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout.strip()

    def shell(self, code):
        return self.command("manage", "shell", "--no-imports", "--command", code)

    def sql(self, query, parameters=None):
        return sql(self.database_url, query, parameters)

    def send(self, method, route, body=None, **headers):
        reply = self.http.request(method, route, json=body, headers=headers)
        assert reply.is_success, reply.text
        return reply.json() if reply.content else None

    def submit(self, jobs, case, **body):
        """Returns the job's route. Its `case` is a label, by which a test can find it."""
        job = self.send("POST", f"{jobs}/", body | {"labels": {"case": case}}, **{"Idempotency-Key": case})
        return f"{jobs}/{job['id']}/"

    def finish(self):
        wait_for(lambda: not self.sql("SELECT 1 FROM jobs_job WHERE finished_at IS NULL"), seconds=600)
        wait_for(lambda: not self.sql("SELECT 1 FROM webhooks_delivery WHERE status = 'pending'"))

    @contextmanager
    def paused(self, *parts):
        parents = [psutil.Process(self.running.pid_of(part)) for part in parts]
        processes = [each for parent in parents for each in [parent, *parent.children(recursive=True)]]
        send(processes, signal.SIGSTOP)
        try:
            yield
        finally:
            send(processes, signal.SIGCONT)


def freeze_database(release, root, on_path):
    root.mkdir()
    (root / "secrets.json").write_text(json.dumps(SECRETS))
    with (
        Receiver() as receiver,
        up(root, "--no-examples", env=on_path) as running,
        api(running.url, SECRETS["token"]) as http,
    ):
        server = _Server(running, http, on_path)
        _store_accounts(server)
        _store_configurations(server)
        _store_finished_jobs(server)
        _store_fleet(server)
        _store_webhooks(server, receiver)
        with _unfinished_jobs(server) as unfinished:
            _check_every_table_has_rows(server)
            server.command("backup", release.backup)
            replies = {route: get(http, route) for route in _routes(http) if not route.startswith(tuple(unfinished))}
        server.finish()
        release.write("replies", {"stored": replies, "finished_later": {each: get(http, each) for each in unfinished}})
        ((user, database),) = server.sql("SELECT current_user, current_database()")
    files = [*filter(lambda path: path.is_file(), root.iterdir()), *root.glob("*/PG_VERSION")]
    texts = {path.relative_to(root).as_posix(): path.read_text() for path in sorted(files)}
    release.write("folder", {"files": texts, "user": user, "database": database})


def _store_accounts(server):
    server.command("manage", "users", "add", "planner", "--role", "planner")
    server.command("manage", "users", "add", "former")
    server.shell(_SET_PASSWORD.format(PASSWORD))
    server.command("manage", "tokens", "create", "former", "--name", "nightly pipeline")
    server.command("manage", "tokens", "revoke", "--user", "former")
    ((former,),) = server.sql("SELECT id FROM accounts_user WHERE username = 'former'")
    with admin_site(server.running.url, "admin", PASSWORD) as browser:
        disabled = send_form(browser, f"accounts/user/{former}/change/", username="former", role="viewer")
        assert disabled.is_redirect, disabled.text
    with admin_site(server.running.url, "former", "a wrong password"):
        pass


def _store_configurations(server):
    server.send("PUT", "configurations/shelf/", {"spec": designs.SHELF, "tags": ["cold", "Zürich"]})
    server.send("PUT", "configurations/shelf/", {"spec": designs.LARGER_SHELF, "description": 'The "new"\nshelf'})
    server.send("PUT", "configurations/tiers/", {"spec": designs.TIERS})
    server.send("PUT", "configurations/retired/", {"spec": designs.SHELF})
    server.send("DELETE", "configurations/retired/")


def _store_finished_jobs(server):
    first = server.submit("evaluations", "first version", configuration="shelf", version=1, **designs.QUICK)
    server.submit("evaluations", "parts", configuration="tiers", engines=["markov"], mission="5 y")
    server.submit("evaluations", "blind chain", spec=designs.SITES, seed=1, precision=1e-5, time_limit="1 s")
    for kind, question in designs.STUDIES.items():
        server.submit("studies", kind, kind=kind, configuration="shelf", **question, **designs.QUICK)
    for case, spec in designs.NOTED.items():
        server.submit("evaluations", case, spec=spec, **designs.QUICK)
    server.submit("evaluations", "named model", spec=designs.SHELF, models=["device_set"], **designs.QUICK)
    for kind, question in designs.POOL_STUDIES.items():
        server.submit("studies", f"{kind} of a pool", kind=kind, spec=designs.POOL, **question, **designs.QUICK)
    server.finish()
    server.send("POST", f"{first}rerun/")
    server.finish()


def _store_fleet(server):
    def put(name, spec, **fields):
        server.send("PUT", f"configurations/{name}/", {"spec": spec, **fields})

    for name, (spec, nines) in designs.WATCHED.items():
        put(name, spec, target={"min_nines": nines})
    put("stressed", designs.POOL, target={"min_nines": 0.01, "stress": True})
    put("unevaluated", designs.POOL)
    put("no-target", designs.POOL)
    server.submit("evaluations", "no target", configuration="no-target", **designs.QUICK)
    put("sample", designs.POOL, target={"min_nines": 1}, tags=["example"])
    put("archived", designs.POOL, target={"min_nines": 1})
    put("edited", designs.POOL, target={"min_nines": 1})
    server.send("PUT", "device-models/HDD-16T/", {"failure": {"afr": "8%"}, "capacity": "16 TB"})
    put("follower", designs.POOL, target={"min_nines": 1}, device_model="HDD-16T")
    server.finish()
    server.send("DELETE", "configurations/archived/")
    put("edited", designs.POOL | {"rebuild": designs.POOL["rebuild"] | {"policy": "shared"}})
    server.send("PUT", "device-models/HDD-16T/", {"failure": {"afr": "9%"}})
    server.http.post("imports/zfs/", params=designs.LISTING_OPTIONS, content=designs.LISTING).raise_for_status()
    imported = get(server.http, "configurations/tank/")["spec"]
    put("tank", imported | {"rebuild": imported["rebuild"] | {"replacement_delay": "5 d"}}, target={"min_nines": 1})
    server.finish()


def _store_webhooks(server, receiver):
    """One is disabled by its first delivery, which fails. The other's arrives. A third hears of targets."""
    receiver.replies.append(410)
    for case in ("refused", "delivered"):
        server.send("POST", "webhooks/", {"url": receiver.url})
        server.sql("UPDATE webhooks_webhook SET secret = %s", [WEBHOOK_SECRET])
        server.submit("evaluations", case, spec=designs.SHELF, models=["profile"])
        server.finish()
    server.send("POST", "webhooks/", {"url": receiver.url, "events": ["target.missed", "target.met"]})
    server.sql("UPDATE webhooks_webhook SET secret = %s", [WEBHOOK_SECRET])
    server.send("PUT", "configurations/too-frail/", {"spec": designs.STATED, "target": {"min_nines": 8}})
    server.finish()


@contextmanager
def _unfinished_jobs(server):
    """Gives the routes of jobs that are half done or queued. Meanwhile, two deliveries are pending."""
    with ExitStack() as pauses:
        pauses.enter_context(server.paused("sweeper"))
        with server.paused("long"):
            routes = [server.submit("evaluations", "half done", **designs.LONG_EVALUATION)]
            wait_for(lambda: server.sql("SELECT 1 FROM evaluations_storedtally"))
            routes.append(server.submit("studies", "half done study", **designs.LONG_STUDY))
        wait_for(lambda: get(server.http, f"{routes[1]}points/")["results"])
        pauses.enter_context(server.paused("quick", "long"))
        assert [get(server.http, route)["status"] for route in routes] == ["running"] * 2, "Make the long jobs longer."
        routes.append(server.submit("evaluations", "queued", configuration="shelf", **designs.QUICK))
        routes.append(server.submit("studies", "queued study", kind="sensitivity", spec=designs.SHELF, seed=1))
        routes.append(server.submit("evaluations", "queued pool", configuration="no-target", **designs.QUICK))
        routes.append(server.submit("evaluations", "queued model", spec=designs.SHELF, models=["device_set"], seed=1))
        routes += _half_done_jobs(server)
        server.send("PUT", "configurations/waiting/", {"spec": designs.POOL, "target": {"min_nines": 1}})
        routes += [f"evaluations/{each['id']}/" for each in _listed(server.http, "evaluations/?configuration=waiting")]
        server.send("POST", server.submit("evaluations", "cancelled", configuration="tiers") + "cancel/")
        server.shell(_FAIL.format(get(server.http, server.submit("evaluations", "failed", spec=designs.SHELF))["id"]))
        yield routes


def _half_done_jobs(server):
    """Call it while the workers are paused."""
    routes = [
        server.submit(
            "evaluations", f"half done {name}", **designs.LONG_EVALUATION | {"spec": spec, "precision": close}
        )
        for name, (spec, close) in designs.HALF_DONE.items()
    ]
    for kind, question in designs.POOL_STUDIES.items():
        routes.append(server.submit("studies", f"half done {kind}", kind=kind, spec=designs.POOL, **question, seed=1))
    server.shell(_BEGIN.format([route.split("/")[1] for route in routes]))
    assert {get(server.http, route)["status"] for route in routes} == {"running"}
    return routes


def _check_every_table_has_rows(server):
    empty = {name for name, rows in tables(server.database_url).items() if not rows} - _UNUSED_TABLES
    if empty:
        raise click.ClickException(f"Nothing was stored in {', '.join(sorted(empty))}. Add a step to {__file__}.")


def _listed(http, route):
    page = get(http, route)
    return page["results"] + (_listed(http, page["next"]) if page["next"] else [])


def _routes(http):
    """Where each stored thing is read."""
    yield from ("configurations/", "configurations/?archived=true", "device-models/", "fleet/")
    for configuration in _listed(http, "configurations/") + _listed(http, "configurations/?archived=true"):
        yield f"configurations/{configuration['name']}/versions/"
    for kind in ("evaluations", "results", "studies", "webhooks"):
        yield from (f"{kind}/{each['id']}/" for each in _listed(http, f"{kind}/"))
    yield from (f"studies/{study['id']}/points/" for study in _listed(http, "studies/") if study["point_count"])
    yield from (f"webhooks/{webhook['id']}/deliveries/" for webhook in _listed(http, "webhooks/"))
