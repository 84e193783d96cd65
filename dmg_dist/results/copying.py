"""Writing the batches of a replay to a new segment, for a merge or to bring copies home."""

from collections.abc import Callable

from dmg_dist.results.stream_state import PointMask, StreamState
from dmg_dist.stats.summary import Summary
from dmg_dist.store.segment import Segment
from dmg_dist.store.streams import StoredStream

# Is given a batch's number and summary, and returns the points at which it is to be copied.
IsNew = Callable[[int, Summary], PointMask | bool]


def replay_into(
    target: StoredStream, run: str, state: StreamState, is_new: IsNew, check: Callable[[], None]
) -> None:
    """Replay a stream, and add those of the batches it uses that are new to `target`.

    They become a segment of the named run. `check` may raise to stop the replay.
    """
    segment: Segment | None = None
    pack, waiting = 0, dict[int, Summary]()

    def write_waiting() -> None:
        if segment and waiting:
            segment.write_pack(pack, waiting)
            waiting.clear()

    def take(batch: int, used: PointMask, found: Summary) -> None:
        nonlocal segment, pack
        if (new := used & is_new(batch, found)).any():
            segment = segment or target.new_segment(run, state.points)
            if batch // segment.pack_length != pack:
                write_waiting()
                pack = batch // segment.pack_length
            waiting.setdefault(batch, Summary.empty(len(found))).table[new] = found.table[new]

    state.replay(check, take)
    write_waiting()
    if segment:
        segment.seal()


def replay_and_bring_home(state: StreamState, run: str, check: Callable[[], None]) -> None:
    """Replay a stream, and write to its home the batches that only a copy holds.

    The copy can then be deleted without loss.
    """
    if any(segment.is_copy for segment in state.segments):
        replay_into(
            state.stored, run, state, lambda _, found: state.reader.is_from_copy(found), check
        )
    else:
        state.replay(check)
