import json

from tests.ninefold.command_line import invoke, write_spec
from tests.service.fleet.support import FRAIL, SHELF


def test_the_fleet_needs_a_server():
    outcome = invoke("fleet")
    assert (outcome.exit_code, "NINEFOLD_URL" in outcome.stderr) == (2, True)


def test_a_check_with_no_target_passes_and_says_so(server):
    client, env = server.client(), server.cli_environment("viewer")
    for name in ("[b]seen", "unseen"):
        client.configurations.put(name, FRAIL, tags=["untargeted"])
    client.evaluations.run(configuration="[b]seen", engines=["analytic"])
    outcome = invoke("fleet", "--tag", "untargeted", "--check", env=env)
    assert (outcome.exit_code, "nothing was checked" in outcome.stderr) == (0, True)
    assert all(text in outcome.stdout for text in ("at most 4.2 nines", "1 unevaluated", "[b]seen", "bursts"))
    listed = json.loads(invoke("fleet", "--tag", "untargeted", "--json", env=env).stdout)
    assert listed == client.fleet.get("untargeted")


def test_apply_keeps_a_follower_whose_file_has_another_failure(server, tmp_path):
    client = server.client()
    client.device_models.put("applied", {"afr": "5%"})
    client.configurations.put("follower", SHELF, device_model="applied")
    assert client.device_models.put("applied", {"afr": "6%"}, dry_run=True)["configurations"][0]["version"] == 2
    write_spec(tmp_path / "follower.yaml", SHELF)
    outcome = invoke("apply", tmp_path, env=server.cli_environment())
    assert outcome.stdout == "keep    follower (version 1)\n"
    assert "follows the device model applied" in outcome.stderr
    client.configurations.put("follower", SHELF, device_model=None)
    client.device_models.delete("applied")
    assert "applied" not in [model["name"] for model in client.device_models.list()]
