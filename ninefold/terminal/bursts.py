"""Shows the bursts that were fitted to failure records."""

import textwrap

from models_engine.importers.failures import ImportedFailures
from models_engine.text.yaml_writer import dump_yaml
from models_engine.wording.phrases import years_between
from ninefold.terminal.output import new_table, show


def show_bursts(imported: ImportedFailures) -> None:
    """A table of them and the lines to paste, or word that there are none."""
    if "bursts" not in imported:
        return
    if not imported["bursts"]:
        show("", "No bursts: failures came together no more often than chance explains.")
        return
    level = f"{imported['confidence'] * 100:g}% interval"
    table = new_table("Bursts in a", "Drives", "Seen", "By chance", "Years between two, in each", level)
    for burst in imported["bursts"]:
        counts = str(burst["size"]), f"{burst['seen']:,}", f"{burst['by_chance']:,.1f}"
        table.add_row(burst["within"], *counts, *years_between(burst["rate"]))
    show(
        "",
        table,
        "",
        "The rates above include these. To model them, add this to a spec whose domains have those names:",
    )
    fragment = dump_yaml({"devices": {"failure": imported["failure"]}, "bursts": imported["spec"]})
    show(textwrap.indent(fragment.rstrip(), "  "))
