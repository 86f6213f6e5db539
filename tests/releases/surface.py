"""Describes what programs can call, as JSON.

The same functions describe a release when it is frozen, and today's code when it is tested. So this file imports
nothing from the tests, and as little as it can that is private.
"""

import argparse
import inspect
import json
import typing
from contextlib import suppress
from operator import attrgetter

import click
from click.testing import CliRunner
from django.core.management import get_commands, load_command_class
from drf_spectacular.generators import SchemaGenerator

import models_engine
import ninefold
from ninefold.cli import main

# The Python names that docs/spec.md and docs/cli.md show.
DOCUMENTED = {
    "models_engine": "evaluate evaluate_all run_study Result SpecError NotApplicable",
    "models_engine.SpecError()": "problems",
    "models_engine.evaluate()": """
        to_dict engine model model_version mission_hours confidence mttdl_hours loss_probability nines.value nines.low
        nines.high loss_events_per_pb_year annual_fraction_lost object_nines curve start_risk availability notes details
    """,
    "models_engine.evaluate_all()": "results headline blind_to agreement skipped left_out",
    "ninefold": "Client ClientError ApiError JobFailed ServerUnreachable",
    "ninefold.ApiError()": "status detail",
    "ninefold.JobFailed()": "job",
    "ninefold.Client()": """
        evaluations.submit evaluations.run evaluations.wait evaluations.get evaluations.list evaluations.cancel
        evaluations.rerun studies.submit studies.run studies.wait studies.get studies.list studies.cancel studies.points
        results.get results.list results.compare configurations.put configurations.get configurations.list
        configurations.versions configurations.archive device_models.put device_models.get device_models.list
        device_models.delete fleet.get imports.upload_files imports.upload
    """,
}
SEEDED = ["--seed", "1", "--precision", "0.2", "--time-limit", "1 h"]
_SPEC = {
    "devices": {"count": 8, "capacity": "4 TB", "failure": {"afr": "2%"}},
    "code": {"type": "mds", "data": 6, "parity": 2},
    "rebuild": {"time": "1 d"},
}


def openapi():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def answer_to(example):
    """What the command line prints for the file of a spec or a study."""
    command = "study" if example.parent.name == "studies" else "evaluate"
    outcome = CliRunner().invoke(main, [command, str(example), "--json", *SEEDED], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def python_names():
    """Each documented name by its dotted path, with its bases or its parameters. One that is missing is left out."""
    findings = models_engine.evaluate_all(_SPEC, engines=["markov"])
    with ninefold.Client("http://127.0.0.1", "unused") as client:
        owners = {
            "models_engine": models_engine,
            "models_engine.SpecError()": models_engine.SpecError.at("/code", "Give a code."),
            "models_engine.evaluate()": findings.headline,
            "models_engine.evaluate_all()": findings,
            "ninefold": ninefold,
            "ninefold.ApiError()": ninefold.ApiError(404, "Not found."),
            "ninefold.Client()": client,
            "ninefold.JobFailed()": ninefold.JobFailed({}),
        }
        return {
            f"{owner}.{name}": _describe(value)
            for owner, names in DOCUMENTED.items()
            for name in names.split()
            for value in _found(owners[owner], name)
        }


def _found(owner, name):
    with suppress(AttributeError):
        yield attrgetter(name)(owner)


def _describe(value):
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__mro__[1:] if _is_public(base) or base.__module__ == "builtins"]
        if value is ninefold.Client:  # Users make no other.
            return {"bases": bases, "parameters": _parameters(value)}
        return {"bases": bases}
    if inspect.isroutine(value):
        return {"parameters": _parameters(value)}
    return {}


def _is_public(kind):
    return any(kind is getattr(package, name) for package in (models_engine, ninefold) for name in package.__all__)


def _parameters(function):
    """`**fields: Unpack[Fields]` counts as one keyword for each field."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            (fields,) = typing.get_args(parameter.annotation)
            described += [{"name": name, "kind": "KEYWORD_ONLY", "default": "None"} for name in fields.__annotations__]
        else:
            default = None if parameter.default is parameter.empty else repr(parameter.default)
            described.append({"name": parameter.name, "kind": parameter.kind.name, "default": default})
    return described


def commands():
    """Each command's inputs: a flag under each of its spellings, and an argument under its position."""
    described = _click_commands("ninefold", main)
    for name, app in get_commands().items():
        if app.startswith("service."):
            parser = argparse.ArgumentParser()
            load_command_class(app, name).add_arguments(parser)
            described |= _argparse_commands(f"ninefold manage {name}", parser)
    return described


def _click_commands(path, command):
    context = click.Context(command, **command.context_settings)
    inputs, arguments = {}, []
    for parameter in command.get_params(context):
        info = parameter.to_info_dict()
        facts = {
            "type": info["type"]["param_type"],
            "choices": list(info["type"].get("choices", [])) or None,
            "minimum": info["type"].get("min"),
            "maximum": info["type"].get("max"),
            "required": info["required"],
            "repeats": info["multiple"] or info["nargs"] == -1,
            "variable": info["envvar"],
            "default": None if parameter.name == "workers" else info["default"],  # It is the number of cores.
        }
        if isinstance(parameter, click.Argument):
            arguments.append(facts)
        else:
            inputs |= dict.fromkeys(info["opts"] + info["secondary_opts"], facts)
    described = {path: inputs | _by_position(arguments)}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            described |= _click_commands(f"{path} {name}", command.get_command(context, name))
    return described


def _argparse_commands(path, parser):
    described, inputs, arguments = {}, {}, []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                described |= _argparse_commands(f"{path} {name}", subparser)
            continue
        facts = {
            "type": "Bool" if action.nargs == 0 else {int: "Int", float: "Float"}.get(action.type, "String"),
            "choices": action.choices,
            "required": action.required,
            "repeats": action.nargs in ("*", "+"),
            "default": action.default,
        }
        if action.option_strings:
            inputs |= dict.fromkeys(action.option_strings, facts)
        else:
            arguments.append(facts)
    return described | {path: inputs | _by_position(arguments)}


def _by_position(arguments):
    return {f"argument {number}": facts for number, facts in enumerate(arguments, 1)}
