"""Draws legal but odd specs of the cluster process."""

from models_engine.errors import SpecError
from models_engine.spec import parse_spec
from tests.models_engine.odd_specs import OddSpecs
from tests.models_engine.simulation.frail_cluster import POLICIES


class OddClusters(OddSpecs):
    def cluster(self):
        while True:
            spec = self._with_cluster_fields(self.spec())
            try:
                parse_spec(spec)
            except SpecError:
                continue
            return spec

    def _with_cluster_fields(self, spec):
        kind, levels = spec["placement"]["type"], [domain["name"] for domain in spec["domains"]]
        if self.random() < 0.05:  # Most codes are then wider than the devices.
            spec["devices"]["count"] = self.randint(1, 8)
        count, policies = spec["devices"]["count"], ["independent"] if kind == "random" else POLICIES
        spec["rebuild"] |= {"policy": self.choice(policies), "redraw": False}
        if kind == "declustered":
            spec["placement"] |= self.maybe(0.4, object_size=lambda: f"{self.amount((1e5, 1e12), (1, 1e24))} B")
        if kind not in ("rack_aware", "random"):
            spec["placement"] |= self.maybe(0.25, share=self._share)
        if levels and self.random() < 0.3:
            spec["placement"] |= {"failure_domain": None, "per_domain": {self.choice(levels): self.choice([1, 2, 3])}}
        for domain in spec["domains"]:
            domain |= self.maybe(0.3, detection_delay=self._delay, replacement_delay=self._delay)
        spec["devices"] |= self.maybe(0.3, batches=lambda: [self._batch(count)])
        return spec | self.maybe(0.4, bursts=lambda: [self._burst(count, levels)], start=lambda: self._start(count))

    def _share(self):
        return self.amount((0.001, 1), (1e-9, 1))

    def _delay(self):
        return self.hours(0.1, 200)

    def _batch(self, count):
        members = self.sample(range(count), self.randint(1, count))
        return {"members": members} | self.maybe(0.7, failure=self.failure, age=lambda: self.hours(1, 1e5))

    def _burst(self, count, levels):
        takes = self.choice(
            [
                {"size": self.whole((1, 4), (1, count))},
                {"share": self._share()},
                {"share": self._share(), "duration": self._delay()},
            ]
        )
        return {"name": "heat", "every": self.hours(1e3, 1e6), "within": self.choice([None, *levels])} | takes

    def _start(self, count):
        failed = self.sample(range(count), min(count, self.whole((1, 4), (1, count))))
        return {"failed": failed} | self.maybe(0.5, rebuilt=lambda: 1 - self._share(), waiting=self._delay)
