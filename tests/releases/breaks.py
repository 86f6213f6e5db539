"""What would break a program that was written against a release. Each function yields one line for each break.

Additions are no break. The OpenAPI document has a file of its own, `openapi_breaks.py`.
"""

import math

from models_engine.spec import parse_spec

# By placement, the fields whose default a release has corrected. Each has its upgrade step in CHANGELOG.md.
CORRECTED_DEFAULTS = {
    "groups": [("rebuild", "policy")],
    "declustered": [("rebuild", "policy")],
}
# Processors differ in the last bits of exp and log, and a simulation adds up many of them.
_TOLERANCE = 1e-6
_OF_ONE_RUN = ("id", "created_at", "started_at", "finished_at", "lost_attempts", "cpu_seconds")
_KINDS_THAT_SERVE = {
    "POSITIONAL_ONLY": ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"),
    "POSITIONAL_OR_KEYWORD": ("POSITIONAL_OR_KEYWORD",),
    "KEYWORD_ONLY": ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD"),
}


def in_data(old, new, *, ignoring=(), exact=True, path=""):
    """Every value in the JSON `old` must be in `new`, in its place, unless its key is among `ignoring`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{path}/{key} is gone"
            elif key not in ignoring:
                yield from in_data(old[key], new[key], ignoring=ignoring, exact=exact, path=f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from in_data(*pair, ignoring=ignoring, exact=exact, path=f"{path}/{index}")
    elif not _is_same(old, new, exact):
        yield f"{path} was {old!r:.200}, and is {new!r:.200}"


def _is_same(old, new, exact):
    if not exact and isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_TOLERANCE)
    return type(old) is type(new) and old == new


def in_answer(old, new):
    """For an evaluation or a study that is worked out anew. Wording may change, and so may corrected figures.

    A figure is corrected if its spec rested on one of `CORRECTED_DEFAULTS`, or its model has changed.
    """
    ignored = {"message", "explanation", "reason", "notes", "blind_to", "left_out", *_OF_ONE_RUN}
    if "results" not in old:
        if set(_model_versions(old)) == set(_model_versions(new)) and not _is_reread(old):
            yield from in_data(old, new, ignoring=ignored, exact=False)
    elif old["fingerprint"] != new["fingerprint"]:
        if not _is_reread(old):
            yield "/fingerprint has changed, though no default that the spec rests on was corrected"
    else:
        today = {(result["model"], result["model_version"]): result for result in new["results"]}
        for result in old["results"]:
            if same := today.get((result["model"], result["model_version"])):
                yield from in_data(result, same, ignoring=ignored, exact=False, path=f"/{result['model']}")


def _is_reread(job):
    """Whether its spec leaves out a field whose default was corrected for systems like it."""
    typed = [part["spec"] for part in job["spec"].get("parts", ())] or [job["spec"]]
    return any(
        not (isinstance(system.get(section), dict) and field in system[section])
        for system in typed
        for section, field in CORRECTED_DEFAULTS.get(parse_spec(system).placement.type, ())
    )


def _model_versions(document):
    if isinstance(document, dict):
        if document.get("model_version"):
            yield document["model"], document["model_version"]
        document = list(document.values())
    if isinstance(document, list):
        for each in document:
            yield from _model_versions(each)


def in_tables(old, new, ignoring=()):
    """Every row must still be there, with the same value in each of its columns but those in `ignoring`."""
    for table, rows in old.items():
        for row in rows:
            kept = {column: value for column, value in row.items() if f"{table}.{column}" not in ignoring}
            if not any(kept.items() <= other.items() for other in new.get(table, [])):
                yield f"{table} has lost {row!r:.200}"


def in_python(old, new):
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for base in set(was.get("bases", [])) - set(new[name].get("bases", [])):
            yield f"{name} is no longer a {base}"
        if "parameters" in was and "parameters" not in new[name]:
            yield f"{name} can no longer be called"
        elif "parameters" in was:
            yield from (f"{name}: {each}" for each in _in_parameters(was["parameters"], new[name]["parameters"]))


def _in_parameters(old, new):
    by_name = {parameter["name"]: parameter for parameter in new}
    for position, was in enumerate(old):
        name, now = was["name"], by_name.get(was["name"])
        if was["kind"].startswith("VAR_"):
            if all(parameter["kind"] != was["kind"] for parameter in new):
                yield f"{name} is gone"
        elif now is None:
            yield f"{name} is gone"
        elif now["kind"] not in _KINDS_THAT_SERVE[was["kind"]]:
            yield f"{name} is passed in another way"
        elif was["kind"] != "KEYWORD_ONLY" and new.index(now) != position:
            yield f"{name} has moved"
        elif was["default"] not in (None, now["default"]):
            yield f"{name} no longer defaults to {was['default']}"
    for name in by_name.keys() - {parameter["name"] for parameter in old}:
        if by_name[name]["default"] is None and not by_name[name]["kind"].startswith("VAR_"):
            yield f"{name} is new and required"


def in_commands(old, new):
    for command, inputs in old.items():
        if command not in new:
            yield f"{command} is gone"
            continue
        for name, was in inputs.items():
            if name in new[command]:
                yield from (f"{command} {name} {each}" for each in _in_input(was, new[command][name]))
            else:
                yield f"{command} {name} is gone"
        for name in new[command].keys() - inputs.keys():
            if new[command][name]["required"]:
                yield f"{command} {name} is new and required"


def _in_input(was, now):
    takes_any_text = now["type"] == "String" and was["type"] != "Bool"
    if now["type"] != was["type"] and not takes_any_text:
        yield f"no longer takes a {was['type']}"
    if now["choices"] and not (was["choices"] and set(was["choices"]) <= set(now["choices"])):
        yield f"takes only {now['choices']}"
    for bound, tightest in [("minimum", max), ("maximum", min)]:
        if is_tighter(was.get(bound), now.get(bound), tightest):
            yield f"has a tighter {bound}"
    if now["required"] and not was["required"]:
        yield "is now required"
    if was["repeats"] and not now["repeats"]:
        yield "can no longer be repeated"
    for fact in ("default", "variable"):
        if was.get(fact) not in (None, now.get(fact)):
            yield f"no longer has the {fact} {was[fact]}"


def is_tighter(old, new, tightest):
    """Compares two bounds, either of which may be None. `tightest` is `max` for lower bounds, and `min` for upper."""
    return new is not None and (old is None or tightest(old, new) != old)
