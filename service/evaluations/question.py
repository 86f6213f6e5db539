"""An evaluation as the engine sees it, and the rows that the engine's answers become."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from models_engine.evaluation.assumptions import assumed_notes
from models_engine.evaluation.chunks import Tally
from models_engine.evaluation.selection import Method, method_for
from models_engine.spec import Spec, parse_spec, systems_of
from models_engine.spec.options import Options, parse_options
from service.evaluations.installed import code_digest
from service.evaluations.models import Evaluation, Result, StoredTally


def load_evaluation(job_id: UUID) -> Evaluation:
    unused = ("inline_normalized", "version__normalized", "version__changes")
    return Evaluation.objects.select_related("version").defer(*unused).get(pk=job_id)


@dataclass(frozen=True)
class Question:
    evaluation: Evaluation
    spec: Spec
    options: Options

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Question":
        """Reads the spec and options as typed, just as `evaluate` would."""
        return cls(evaluation, parse_spec(evaluation.spec), parse_options(evaluation.options))

    def method(self, name: str) -> Method:
        return method_for(self.spec, model=name)

    def reused_result(self, method: Method) -> Result | None:
        """An unsaved copy of an earlier result, if there is one that computing would only repeat."""
        earlier = Result.objects.filter(reuse_key=self._reuse_key(method)).order_by()[:1]
        return next((self._row(self._as_our_own(each.document), reused_from=each) for each in earlier), None)

    def new_result(self, method: Method, document: dict[str, Any]) -> Result:
        """An unsaved row. Numbers that the clock may have cut short are never offered for reuse."""
        in_time = not method.is_sampled or document["details"]["cpu_seconds"] < self.options.time_limit_seconds
        return self._row(document, reuse_key=self._reuse_key(method) if in_time else "")

    def new_tally(self, method: Method, tally: Tally) -> StoredTally:
        return StoredTally(
            evaluation=self.evaluation,
            model=method.name,
            model_version=method.version,
            number=tally.chunk.number,
            text=tally.dumps(),
        )

    def _as_our_own(self, earlier: dict[str, Any]) -> dict[str, Any]:
        """A stated and a defaulted policy share a fingerprint."""
        notes = [note for note in earlier["notes"] if note["code"] != "assumed"]
        return earlier | {"notes": notes + [note.to_dict() for note in assumed_notes(self.spec)]}

    def _reuse_key(self, method: Method) -> str:
        if method.is_sampled:
            unused = set()
        else:
            unused = {"seed", "time_limit_hours"}
        options = {name: value for name, value in vars(self.options).items() if name not in unused}
        # The fingerprint leaves out the order of parts, on which sums and seeds depend.
        models = [(part, method.models[part].name, method.models[part].version) for part in systems_of(self.spec)]
        # Another release may give the same numbers, but with other notes and details.
        deciding = [code_digest(), self.evaluation.fingerprint, models, options]
        return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()

    def _row(self, document: dict[str, Any], **fields: Any) -> Result:
        version = self.evaluation.version
        return Result(
            evaluation=self.evaluation,
            configuration_id=version.configuration_id if version else None,
            configuration_version=version.number if version else None,
            fingerprint=self.evaluation.fingerprint,
            engine=document["engine"],
            model=document["model"],
            model_version=document["model_version"],
            seed=document["details"].get("seed"),
            nines=value_or_bound(document["nines"], "low", 0.0),
            object_nines=value_or_bound(document["object_nines"], "low", 0.0),
            mttdl_hours=value_or_bound(document["mttdl_hours"], "low", 0.0),
            loss_probability=value_or_bound(document["loss_probability"], "high", 1.0),
            document=document,
            **fields,
        )


def value_or_bound(estimate: dict[str, float | None] | None, bound: str, worst: float) -> float:
    known = (estimate["value"], estimate[bound]) if estimate else ()
    return next((number for number in known if number is not None), worst)
