"""Monte Carlo on several cases at once. Equipment that they share has the same history in all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrisk.engine.arrays import Arrays, Floats, Ints
from gridrisk.engine.model.ids import canonical
from gridrisk.engine.reliability.components import NONE, Components
from gridrisk.engine.reliability.losses import LossModel, network_part
from gridrisk.engine.reliability.monte_carlo import EVENTS_TO_STOP, Stopping
from gridrisk.engine.reliability.sequential import simulate
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.reliability.variance.weighted import draw_offsets
from gridrisk.engine.running.jobs import Progress

LOLP, EPNS, FOI, UNSOLVED = range(4)  # the figures of one case in one replicate


@dataclass(eq=False)
class Cases:
    models: list[LossModel]

    @cached_property
    def components(self) -> Components:
        """All of theirs, each with its highest unavailability. They serve for drawing, and make no states."""
        found: dict[str, tuple[bool, float, float]] = {}
        for own in (model.components for model in self.models):
            for key, *figures in zip(
                map(canonical, own.ids), own.is_unit, own.unavailability, own.capacity_mw, strict=True
            ):
                found[key] = max(found.get(key, (False, 0.0, 0.0)), (figures[0], figures[1], figures[2]))
        is_unit, out, capacity_mw = map(np.array, zip(*found.values(), strict=True))
        return replace(
            self.models[0].components, ids=tuple(found), failure_rate_per_h=out / (1 - out), capacity_mw=capacity_mw,
            repair_rate_per_h=np.ones(len(out)), unit_row=np.append(np.where(is_unit, 0, NONE), NONE),
        )  # fmt: skip

    @cached_property
    def _places(self) -> list[Ints]:
        position = {key: at for at, key in enumerate(self.components.ids)}
        return [np.array([position[canonical(key)] for key in model.components.ids]) for model in self.models]

    def seen_by(self, case: int, sets: Ints) -> tuple[Ints, Floats]:
        """The case's own outage sets, and their probability under its odds over that under the common ones."""
        places, own = self._places[case], self.models[case].components.unavailability
        number, common = np.full(len(self.components) + 1, len(own)), self.components.unavailability[places]
        number[places] = np.arange(len(own))
        renumbered = np.sort(number[sets], axis=1)
        differs = ~np.isclose(own, common, rtol=1e-12, atol=0)
        log_up = (np.log1p(-own) - np.log1p(-common)) * differs
        log_odds = np.append(np.log(own / common) * differs - log_up, 0.0)
        return np.where(renumbered < len(own), renumbered, NONE), np.exp(
            log_up.sum() + log_odds[renumbered].sum(axis=1)
        )

    def sampled(self, sets: Ints, offsets: Floats, has_control: bool) -> Floats:
        """(samples, cases, figures), under the common odds."""
        figures = np.zeros((len(sets), len(self.models), 4))
        for case, model in enumerate(self.models):
            own, ratio = self.seen_by(case, sets)
            loss, which = model.over_samples(own, offsets)
            loss = network_part(model, own, loss, which) if has_control else loss
            lolp, epns_mw = (part[:, [0]].toarray().ravel() for part in (loss.lolp, loss.epns_mw))
            figures[:, case, [LOLP, EPNS, UNSOLVED]] = (
                np.column_stack([lolp, epns_mw, loss.unsolved])[which] * ratio[:, None]
            )
        return figures

    @property
    def has_copper_plate(self) -> bool:
        return all(model.has_copper_plate for model in self.models)

    @property
    def most_probes(self) -> int:
        return min(model.most_probes for model in self.models)

    def pilot_sizes(self, sets: Ints, offsets: Floats) -> Arrays:
        """What a state matters for: the cases' EPNS, their differences, and their LOLP."""
        sizes = {}
        for model in self.models:
            model.solver.expect(model.system, 2 * len(sets))
        for name, has_control in (("whole", False), ("network", self.has_copper_plate)):
            figures = self.sampled(sets, offsets, has_control)
            parts = (figures[..., EPNS], figures[..., EPNS] - figures[:, :1, EPNS], figures[..., LOLP])
            sizes[name] = np.column_stack([abs(part).sum(axis=1) for part in parts])
        return sizes


@dataclass(frozen=True, kw_only=True)
class PairedJob:
    """Sums the first case's figures and each other's differences from them, with all their products.

    It draws weighted samples if it has a mixture, and simulates years if not.
    """

    seed: int
    stopping: Stopping
    block_size: int
    known: Floats  # (cases, figures): the controls' expectations
    mixture: Mixture | None = None
    has_control: bool = False

    @property
    def blocks(self) -> int:
        return -(-self.stopping.limit // self.block_size)

    def run_block(self, model: Cases, block: int) -> Arrays:
        numbers = np.arange(block * self.block_size, min((block + 1) * self.block_size, self.stopping.limit))
        if self.mixture is None:
            figures = np.stack([_years(one, self.seed, numbers) for one in model.models], axis=1)
        else:
            sets = self.mixture.draw(model.components, self.seed, "sampling", numbers)
            figures = model.sampled(sets, draw_offsets(self.seed, numbers), self.has_control)
            figures *= self.mixture.weights(sets)[:, None, None]
        events, unsolved = (
            np.count_nonzero(figures[..., EPNS], axis=0),
            np.count_nonzero(figures[..., UNSOLVED], axis=0),
        )
        change = figures[:, 1:] - figures[:, :1]
        figures[:, 1:] = np.where(abs(change) > 1e-7 * abs(figures[:, :1]), change, 0.0)  # less is rounding
        flat = figures.reshape(len(numbers), -1)
        counts = {"events": events, "unsolved": unsolved, "changes": np.count_nonzero(figures[..., EPNS], axis=0)}
        return {"count": np.array(len(numbers)), "sums": flat.sum(axis=0), "products": flat.T @ flat, **counts}

    def merge(self, model: Cases, totals: Arrays, block: int, found: Arrays) -> Arrays:
        return {name: totals.get(name, 0) + value for name, value in found.items()}

    def means(self, totals: Arrays) -> Floats:
        """(cases, figures)."""
        means = totals["sums"].reshape(-1, 4) / totals["count"]
        return self.known + np.vstack([means[0], means[0] + means[1:]])

    def std_error(self, totals: Arrays, gradient: Floats) -> float:
        """Of a function of `means` with this gradient; NaN if nothing varied."""
        count, along = int(totals["count"]), np.vstack([gradient.sum(axis=0), gradient[1:]]).ravel()
        squares = along @ totals["products"] @ along
        size = abs(along) @ abs(totals["products"]) @ abs(along)  # of the terms, which may cancel
        scatter = squares - (along @ totals["sums"]) ** 2 / count
        return float(np.sqrt(scatter / count / (count - 1))) if scatter > 1e-11 * size and count > 1 else np.nan

    def progress(self, totals: Arrays) -> Progress:
        count, total, means = int(totals["count"]), self.stopping.limit, self.means(totals)
        if target := self.stopping.eens_error:
            picks = np.eye(means.size).reshape(-1, *means.shape)[EPNS::4]
            errors = np.nan_to_num([self.std_error(totals, pick) for pick in picks]) / np.maximum(
                means[:, EPNS], 1e-100
            )
            shortfall = max((errors.max() / target) ** 2, EVENTS_TO_STOP / max(totals["events"].max(), 0.5), 1.0)
            total = int(np.ceil(min(total, count * shortfall)))
            total = (
                total if totals["events"].any() else min(total, max(self.stopping.limit_without_events or total, count))
            )
        return Progress("years" if self.mixture is None else "samples", count, total)


def _years(model: LossModel, seed: int, years: Ints) -> Floats:
    found = simulate(model, seed, years, 4)
    columns = [value[:, [0]].toarray().ravel() for value in found.values().values()]
    return np.column_stack([*columns, found.unsolved_share()])
