"""The layers by which a trajectory grows from one depth to the next."""

from collections.abc import Iterator

from dmg_dist.circuits.operations import Layer, Stage


def layer_runs(stage: Stage, done: int, t: int) -> Iterator[tuple[Layer, int]]:
    """Yield the layers from depth `done` to depth t, each with how often it acts in a row."""
    for index in range(done, t):
        if index >= stage.cycle_start == len(stage.layers) - 1:
            yield stage.layers[-1], t - index
            return
        yield stage.layer_at(index), 1
