"""Dense simulation with true Haar matchgates: any k, any dopant, any protocol."""

from collections.abc import Sequence

from dmg_dist.job.case import Case, Point
from dmg_dist.job.cost import Cost
from dmg_dist.samplers.base import Draws, Sampler


class _Unbuilt(Sampler):
    version = 1

    def refusal(self, point: Point) -> str | None:
        return "this method is not built yet."

    def cost(self, points: Sequence[Point]) -> Cost:
        raise NotImplementedError

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        raise NotImplementedError


def sampler_for(case: Case) -> Sampler:
    return _Unbuilt(case)
