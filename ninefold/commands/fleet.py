import sys

import click

from models_engine.wording.fleet import fleet_report
from ninefold.terminal.exits import BadInput, Exit
from ninefold.terminal.options import json_option, server_client
from ninefold.terminal.output import show, show_json, warn


@click.command()
@click.option("--tag", help="Only the configurations with this tag.")
@click.option("--check", is_flag=True, help="Exit with status 1 if any target is missed or unevaluated.")
@json_option
def command(tag: str | None, check: bool, as_json: bool) -> None:
    """Show the server's configurations against their targets.

    The worst come first. Figures are for a year. Examples and archived configurations are left out.
    """
    if (client := server_client()) is None:
        raise BadInput("Set NINEFOLD_URL and NINEFOLD_TOKEN. `ninefold up` writes them to credentials.env.")
    fleet = client.fleet.get(tag)
    if as_json:
        show_json(fleet)
    else:
        show(*fleet_report(fleet))
    if not check:
        return
    watched = [member for member in fleet["configurations"] if member["target"]]
    if not watched:
        warn("No configuration here has a target, so nothing was checked.")
    if unmet := [member["name"] for member in watched if member["status"] != "met"]:
        warn(f"Missed or unevaluated: {', '.join(unmet)}.")
        sys.exit(Exit.GOAL_MISSED)
