"""Seismic risk: a catalogue of earthquakes against the base case and each strategy."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridrisk.adapters.formats.hazards.source_zones import read_zones
from gridrisk.engine.errors import InputError, some_of
from gridrisk.engine.hazards.seismic.catalogue import FINITE_FROM_MAGNITUDE, Catalogue
from gridrisk.engine.hazards.seismic.ground_motion import DEFAULT_VS30_M_S, MODELS, Ground
from gridrisk.engine.model.system import System
from gridrisk.engine.model.technologies import with_assumed_figures
from gridrisk.engine.resilience.annual import RiskJob, RiskModel, Variant
from gridrisk.engine.resilience.timeline import Timeline
from gridrisk.engine.running.runner import Interrupted, Runner
from gridrisk.results.tables import rows_of
from gridrisk.studies.hazards import strategies
from gridrisk.studies.hazards.common import to_substations, with_plant_factors
from gridrisk.studies.hazards.hardening import Economics, rank_and_plan, substation_costs
from gridrisk.studies.hazards.risk_results import describe_risk
from gridrisk.studies.hazards.seismic import SeismicStudy
from gridrisk.studies.inspection import intact_warnings
from gridrisk.studies.methods.hazards import SeismicRisk
from gridrisk.studies.prepared import Keys

_BLOCK_CELLS, _SLOW_BLOCK_SAMPLES, _CHECKED_EVENTS = 150_000, 10, 300
_FAR_KM = 500.0


class RiskStudy(SeismicStudy[SeismicRisk]):
    def prepare(self) -> None:
        super().prepare()
        method, self._so_far = self.method, dict[str, Any]()
        self._clock, self._costs = self.clock(method.horizon_h), substation_costs(method, self.substations)
        self._economics = Economics.of(method, self.system)
        zones, warnings = read_zones(self.read(method.sources))
        catalogue = Catalogue(
            zones, {kind: MODELS[name] for kind, name in method.ground_motion.items()}, method.importance_sampling
        )
        self.notes += warnings
        self._check_sources(catalogue)
        self._commit_units()
        variants = [self._variant(strategy) for strategy in ({}, *method.strategies)]
        # One set of points for all, so that every strategy is shaken alike. A doubled line shares its twin's.
        own, extra = self.fragility.ground, np.array(method.hazard_sites, dtype=float).reshape(-1, 2)
        more = (*extra.T, np.full(len(extra), DEFAULT_VS30_M_S), np.zeros(len(extra), dtype=bool))
        ground = Ground(*(np.append(column, added) for column, added in zip(vars(own).values(), more, strict=True)))
        hazard_points = np.append(np.arange(len(self.substations.names)), len(own.lat) + np.arange(len(extra)))
        summing = to_substations(variants[0].timeline, self.substations)
        self.model = RiskModel(catalogue, ground, self.residuals(ground), variants, summing, hazard_points)

    def warnings(self) -> list[str]:
        return []

    def _check_sources(self, catalogue: Catalogue) -> None:
        outlines = np.vstack([zone.outline for zone in catalogue.zones])
        events = catalogue.draw(0, "check", np.arange(_CHECKED_EVENTS))
        lat, lon = np.append(outlines[:, 1], events.ruptures.lat), np.append(outlines[:, 0], events.ruptures.lon)
        if (reach_km := self.substations.check_reach("The nearest source zone", lat, lon)) > _FAR_KM:
            self.notes.append(f"The nearest source zone is {reach_km:,.0f} km from the grid. Check the coordinates.")
        for model, rows in catalogue.by_model(events):
            self.notes += model.warnings(events.ruptures[rows], self.fragility.ground.take(len(self.substations.names)))
        self.note_soil(*(model for model, _ in catalogue.by_model(events)))
        flat = [
            zone.name
            for zone in catalogue.zones
            if zone.type == "interface" and zone.max_magnitude > FINITE_FROM_MAGNITUDE
            and np.isnan(zone.orientation_deg(zone.outline[:1, 1], zone.outline[:1, 0])).any()
        ]  # fmt: skip
        if flat:
            self.notes.append(
                f"Zones {some_of(flat)} have no strike and dip, so large events are points, which shake too little."
            )

    def _commit_units(self) -> None:
        system, self._start_up_h = with_plant_factors(self.system), np.zeros(len(self.system.units))
        self._operated, self._commitment = system, []
        if self.method.operation == "commitment":
            from gridrisk.adapters.solvers.highs.commitment import commit_units

            system, warnings = with_assumed_figures(system, ("cost_per_mwh", "min_mw", "start_up_h"))
            self._refuse_if_shedding(system, "the case")
            is_on, units = commit_units(system, self._clock.level, self.method.reserve_mw or 0.0), system.units
            self._start_up_h = np.where(is_on, 0.0, units.start_up_h)
            self._commitment = rows_of(id=units.id, name=units.name, is_on=is_on, start_up_h=units.start_up_h)
            self.notes += warnings

    def _refuse_if_shedding(self, system: System, what: str) -> None:
        if found := intact_warnings(replace(system, load_profile_pu=self._clock.level), self.solver):
            raise InputError(f"{what} loses load with no earthquake, so no loss could be put down to one. {found[0]}")

    def _variant(self, strategy: Any) -> Variant:
        system, routes, twins = strategies.doubled(self._operated, self.routes, strategy, self.substations)
        self._refuse_if_shedding(system, f"strategy {strategy['name']}" if strategy else "the case")
        fragility = self.fragility_of(replace(system, units=self.system.units), routes) if twins else self.fragility
        timeline = Timeline(
            system, self.solver, fragility.assets, self.effect, self.crews, self._clock, self._start_up_h
        )
        points = strategies.points_among(fragility, self.fragility, twins)
        return Variant(timeline, strategies.strengthened(fragility, strategy, system, self.substations, twins), points)

    def _block_size(self) -> int:
        size = max(_BLOCK_CELLS // max(len(self._clock), len(self.model.ground.lat) // 8), 1)
        return min(size, 1000 if self.solver.is_fast else _SLOW_BLOCK_SAMPLES)

    def _describe(self, totals: dict[str, np.ndarray]) -> Keys:
        keys = describe_risk(self.model, self.method, totals, self.substation_rows(), self._economics)
        return keys | {"commitment": self._commitment, "fragility": self.curve_rows()}

    def run(self, runner: Runner) -> Keys:
        method, size = self.method, self._block_size()
        self._so_far = self._describe(runner.run(RiskJob(self.seed, method.samples, size, "earthquakes"), self.model))
        if "substations" not in method.vulnerable or method.hardening_samples == 0:
            return self._so_far
        found = rank_and_plan(self.model, method, self.substations, self._costs, size, runner)
        return self._so_far | found | {"warnings": self._so_far["warnings"] + found["warnings"]}

    def so_far(self, stop: Interrupted) -> Keys | None:
        return self._so_far or (self._describe(stop.totals) if stop.totals else None)
