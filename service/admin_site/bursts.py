"""What the import page shows of the bursts that were fitted to failure records."""

from models_engine.text.yaml_writer import dump_yaml
from models_engine.wording.phrases import Json, years_between


def burst_card(imported: Json) -> Json | None:
    """None where the records have no times and places."""
    if "bursts" not in imported:
        return None
    rows = [burst | {"years": years_between(burst["rate"])} for burst in imported["bursts"]]
    return {"rows": rows, "yaml": dump_yaml({"devices": {"failure": imported["failure"]}, "bursts": imported["spec"]})}
