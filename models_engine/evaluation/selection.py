"""Chooses the models that evaluate a spec.

A spec means one thing: the cluster process. An engine's default is its first model that means the same for this spec,
and that counts every input that adds risk. An engine with no such model is skipped. Only a user who names an engine
or a model can get one that falls short of that.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from models_engine.errors import NotApplicable, SpecError
from models_engine.evaluation.registry import all_models, models_of
from models_engine.evaluation.unused_inputs import hidden_risks
from models_engine.interface.model import ENGINES, Model
from models_engine.spec import Spec, System, systems_of
from models_engine.spec.problems import suggest
from models_engine.spec.quantities import quoted


@dataclass(frozen=True)
class Method:
    """One engine's way to evaluate one spec: a model for each of its systems. It gives one result."""

    models: dict[str, Model]

    @property
    def engine(self) -> str:
        return next(iter(self.models.values())).engine

    @property
    def name(self) -> str:
        """What a result calls its model. `method_for(spec, model=name)` finds this method again."""
        return "+".join(sorted({model.name for model in self.models.values()}))

    @property
    def version(self) -> int:
        return sum({model.name: model.version for model in self.models.values()}.values())

    @property
    def is_sampled(self) -> bool:
        return self.engine == "simulation"


@dataclass(frozen=True)
class Selection:
    """The methods to run, and `{engine, reason}` for each that was wanted but does not apply."""

    methods: list[Method]
    skipped: list[dict[str, str]]


def default_method(spec: Spec, engine: str) -> Method:
    """What an engine runs when the user has named nothing. It is never blind. Raises `NotApplicable`."""
    return _method(spec, lambda: _default_models(engine), named=False)


def method_for(spec: Spec, engine: str | None = None, model: str | None = None) -> Method:
    """For an engine or a model that the user named. Raises `NotApplicable`, or `SpecError` for an unknown name."""
    if engine is not None or model is None:
        _check_name(engine, ENGINES, "engine", "/engine")
    if model is None:
        return _method(spec, lambda: _default_models(engine), named=True)
    models = _named_models(model, "/model")
    if engine not in (None, models[0].engine):
        raise SpecError.at("/model", f"{model} belongs to the {models[0].engine} engine. Leave engine out.")
    return _method(spec, lambda: models, named=True)


def select(spec: Spec, engines: Sequence[str] | None = None, models: Sequence[str] | None = None) -> Selection:
    """The methods for the given engines or models, by default for every engine. Raises `SpecError` if none applies."""
    if engines is not None and models is not None:
        raise SpecError.at("/models", "Give engines or models, not both.")
    pointer = "/models" if models is not None else "/engines" if engines is not None else ""
    wanted: list[tuple[str, str | None]] = []
    for index, name in enumerate(models if models is not None else engines if engines is not None else ENGINES):
        if models is None:
            _check_name(name, ENGINES, "engine", f"{pointer}/{index}")
        wanted.append((name, None) if models is None else (_named_models(name, f"{pointer}/{index}")[0].engine, name))
    if not wanted:
        raise SpecError.at(pointer, "Name at least one, or leave this field out.")
    methods, skipped = {}, []
    for engine, model in dict.fromkeys(wanted):
        try:
            method = method_for(spec, engine, model) if pointer else default_method(spec, engine)
            methods[method.name] = method
        except NotApplicable as reason:
            skipped.append({"engine": engine, "reason": str(reason)})
    if not methods:
        raise SpecError.at(pointer, "Nothing can evaluate this spec. " + " ".join(each["reason"] for each in skipped))
    return Selection(list(methods.values()), skipped)


def _check_name(name: object, known: Sequence[str], kind: str, pointer: str) -> None:
    if name not in known:
        raise SpecError.at(pointer, f"Unknown {kind} {quoted(name)}. {suggest(name, known)}")


def _named_models(name: str, pointer: str) -> list[Model]:
    names = str(name).split("+")
    for each in names:
        _check_name(each, list(all_models()), "model", pointer)
    models = [model for model in all_models().values() if model.name in names]
    if len({model.engine for model in models}) > 1:
        raise SpecError.at(pointer, "Models joined by '+' must belong to one engine. Name them separately.")
    return models


def _default_models(engine: str | None) -> Iterable[Model]:
    return (model for model in models_of(engine) if not model.by_name_only)


def _method(spec: Spec, candidates: Callable[[], Iterable[Model]], *, named: bool) -> Method:
    return Method({part: _choose(candidates(), part, system, named) for part, system in systems_of(spec).items()})


def _choose(candidates: Iterable[Model], part: str, system: System, named: bool) -> Model:
    """The first that suits the system. Failing that, and if the user `named` these, the first that can run at all."""
    reasons, able = [], []
    for model in candidates:
        if (reason := model.obstacle(system)) is None:
            if (reason := _shortcoming(model, system)) is None:
                return model
            able.append(model)
        reasons.append(f"{model.name}: {reason}")
    if named and able:
        return able[0]
    raise NotApplicable((f"For part {part!r}, " if part else "") + " ".join(reasons))


def _shortcoming(model: Model, system: System) -> str | None:
    if fields := hidden_risks(system, model):
        return f"It would ignore the risk from {', '.join(fields)}."
    return model.departure(system)
