"""Running one event's Monte Carlo, and writing its losses, curves and metrics as a result's keys."""

from abc import abstractmethod

import numpy as np

from gridrisk.engine.arrays import Arrays
from gridrisk.engine.estimates import Estimates, finite_or_none, quantiles, sample_mean
from gridrisk.engine.reliability.monte_carlo import EVENTS_TO_TRUST
from gridrisk.engine.resilience.flep import flep
from gridrisk.engine.resilience.recovery import CURVES, EventModel, RecoveryJob, samples_per_block, undamaged
from gridrisk.engine.resilience.timeline import Timeline
from gridrisk.engine.running.runner import Interrupted, Runner
from gridrisk.results.tables import Rows, rows_of
from gridrisk.studies.hazards.common import HazardStudy, OwnMethod
from gridrisk.studies.prepared import Keys

_LOSSES = ("load_lost_mw", "disconnected_mw", "curtailed_mw", "eens_mwh", "disconnected_mwh", "curtailed_mwh")
_INDICATORS = (
    ("lines_in_service", "lines"),
    ("connected_generation", "MW"),
    ("connected_load", "MW"),
    ("served_load", "MW"),
)
_PERCENTILES = np.array([5, 10, 25, 50, 75, 90, 95, 99])


class EventStudy(HazardStudy[OwnMethod]):
    model: EventModel

    @abstractmethod
    def own_keys(self, totals: Arrays, by_group: dict[str, Estimates]) -> Keys:
        """`by_group` has the losses of the model's further columns."""

    def run(self, runner: Runner) -> Keys:
        size = samples_per_block(self.model.timeline, self.model.source.cells)
        return self._describe(runner.run(RecoveryJob(self.seed, self.method.samples, size), self.model))

    def so_far(self, stop: Interrupted) -> Keys | None:
        return self._describe(stop.totals) if stop.totals else None

    def _describe(self, totals: Arrays) -> Keys:
        timeline, count = self.model.timeline, int(totals["count"])
        clock, columns = timeline.clock, len(timeline.peak_mw)
        peak_mw = np.append(timeline.peak_mw, timeline.peak_mw @ self.model.to_groups)
        level, level_h = clock.level[0] if self.model.is_sudden else clock.level.max(), clock.level @ clock.length_h
        unknown_mw, unknown_mwh = totals["unknown_worst_mw"] / count, totals["unknown_mw"] @ clock.length_h / count
        by_place = {
            name: sample_mean(count, totals[key], most).widened(np.minimum(unknown, most), most)
            for name, key, most, unknown in (
                ("load_lost_mw", "place_mw", peak_mw * level, unknown_mw),
                ("eens_mwh", "place_mwh", peak_mw * level_h, unknown_mwh),
            )
        }
        most = np.repeat(peak_mw[0] * np.array([level, level_h]), 3)
        can_disconnect = (timeline.assets.link_column >= timeline.splits[1]).any()
        losses = sample_mean(count, totals["losses"], most * np.tile([1, can_disconnect, 1], 2)).widened(
            np.outer([unknown_mw, unknown_mwh], [1, 0, 1]).ravel(), most
        )
        events = np.array([np.count_nonzero(totals["each_loss"][:, 1])])
        indices = dict(zip(_LOSSES, losses.records(), strict=True))
        shares = losses[[0, 2, 3]].times(1 / most[[0, 2, 3]]).records()
        indices |= dict(zip(("load_lost_pu", "curtailed_pu", "eiu"), shares, strict=True))
        indices["loss_probability"] = (
            frequencies(events, count).widened(totals["unsolved_states"] / count, 1).records()[0]
        )
        by_bus = {name: estimates[1:columns].records() for name, estimates in by_place.items()}
        unsolved = unsolved_keys(timeline, totals)
        if events[0] < EVENTS_TO_TRUST:
            unsolved["warnings"].append(
                f"{events[0]} of {count:,} samples lost load: go by the upper limits, or run more."
            )
        return {
            "samples": count,
            "horizon_h": clock.length_h.sum(),
            "step_h": clock.step_h,
            "indices": indices,
            "buses": {
                str(bus): {name: records[at] for name, records in by_bus.items()}
                for at, bus in enumerate(self.system.buses.number[timeline.buses])
            },
            "flep": self._flep(totals),
            "recovery": self._recovery(totals),
            "loss_distribution": rows_of(
                percentile=_PERCENTILES,
                load_lost_mw=quantiles(totals["each_loss"][:, 0], _PERCENTILES / 100),
                ens_mwh=quantiles(totals["each_loss"][:, 1], _PERCENTILES / 100),
            ),
            **self.own_keys(totals, {name: estimates[columns:] for name, estimates in by_place.items()}),
            "states": int(totals["states"]),
            **unsolved,
        }

    def _recovery(self, totals: Arrays) -> Rows:
        clock, count = self.model.timeline.clock, int(totals["count"])
        demand_mw = self.model.timeline.peak_mw[0] * clock.level
        curves = {}
        for at, (name, most) in enumerate(zip(CURVES, [*undamaged(self.model)[:3], *[demand_mw] * 3], strict=True)):
            unknown_mw = totals["unknown_mw"] / count * (name in ("load_lost_mw", "curtailed_mw"))
            curves[name] = sample_mean(count, totals["curves"][:, at], most).widened(unknown_mw, most)
        return rows_of(hour=np.arange(len(clock)) * clock.step_h, demand_mw=demand_mw, **curves)

    def _flep(self, totals: Arrays) -> Rows:
        rows, before, timeline = [], undamaged(self.model), self.model.timeline
        for at, (indicator, unit) in enumerate(_INDICATORS):
            sums = (totals["group_count"], totals["group_levels"][at], totals["group_waits"][at])
            found = flep(*sums, before[at], timeline.clock.step_h, self.model.is_sudden)
            low_h, end_h, is_unfinished = finite_or_none(found.value[4:])
            rows.append(
                {"indicator": indicator, "unit": unit, "undamaged": timeline.peak_mw[0] if at == 3 else before[at]}
                | rows_of(F=found[:1], L=found[1:2].widened(0.0), E=found[2:3].widened(0.0), P=found[3:4])[0]
                | {"lowest_hour": low_h, "recovered_hour": end_h, "P_is_over_horizon": bool(is_unfinished)}
            )
        return rows


def frequencies(events: np.ndarray, count: int) -> Estimates:
    return sample_mean(count, np.stack([events, events]), 1.0).widened(0.0, 1.0)


def unsolved_keys(timeline: Timeline, totals: Arrays) -> Keys:
    count = int(totals["unsolved_states"])
    warning = (
        f"Solver {timeline.solver.name} could not solve {count:,} states. The values leave out their curtailment; "
        "the upper limits of the means count it as total."
    )
    listed = [{"outages": timeline.describe(state)} for state in totals["each_unsolved"]]
    return {"unsolved_states": count, "unsolved": listed, "warnings": [warning] * bool(count)}
