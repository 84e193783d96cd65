"""Streams that lie in several folders, such as a sync client's "conflicted copy".

A stream is known by its definition, not by the name of a folder. Any folder but its home that has
the same definition is a *copy*. Draws are numbered, so one that lies in several places still counts
once. A stream without a copy needs none of this.
"""

from collections.abc import Sequence
from functools import reduce

from dmg_dist.job.own_quantity import RecordedQuantity, is_own
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.documents import foreign_document
from dmg_dist.store.location import Location
from dmg_dist.store.reported import ReportedPoints
from dmg_dist.store.segment import OnDamage, ignore_damage
from dmg_dist.store.streams import BATCHES, HOME_NAME, StoredStream, stream_in, with_quantity


class CopiedStream(StoredStream):
    """A stream that is read from its home, which need not exist, and from its `copies`."""

    def __init__(self, location: Location, name: str, copies: Sequence[str]) -> None:
        super().__init__(location, name)
        self.copies = copies

    def read_stream(self) -> Stream | None:
        """Return the stream's definition, or None if no folder has it intact."""
        found = list(filter(None, map(self.stream_at, (self.path, *self.copies))))
        if found and is_own(found[0].case.quantity):
            known = (stream.case.recorded_quantity() for stream in found)
            return with_quantity(found[0], reduce(RecordedQuantity.joined, known))
        return found[0] if found else None

    def write_stream(self, stream: Stream) -> None:
        """Store the definition at home, after what the copies have reported."""
        if reported := self.read_reported(ignore_damage):
            self.write_reported(reported)
        super().write_stream(stream)

    def read_reported(self, on_damage: OnDamage) -> ReportedPoints | None:
        """Return what all the folders have reported, or None if none has that intact."""
        copied = list(filter(None, map(self._reported_at, self._folders()[1:])))
        is_expected = not copied or self.stream_at(self.path)
        at_home = super().read_reported(on_damage if is_expected else ignore_damage)
        intact = [at_home, *copied] if at_home else copied
        return reduce(ReportedPoints.joined, intact) if intact else None

    def _folders(self) -> list[str]:
        """Leave out a copy with other batch sizes, whose batch numbers mean other draws."""
        found = {path: self.stream_at(path) for path in (self.path, *self.copies)}
        sizes = {path: stream.schedule for path, stream in found.items() if stream}
        first = next(iter(sizes.values()), None)
        return [self.path, *(p for p in self.copies if first and sizes.get(p) == first)]


def find_streams(location: Location, folders: Sequence[str]) -> dict[str, StoredStream]:
    """Return the place of every stream in `batches` and in these copies of it, by its name."""
    copies: dict[str, list[str]] = {}
    for folder in (BATCHES, *folders):
        for name in location.children(folder):
            if folder == BATCHES and HOME_NAME.fullmatch(name):
                copies.setdefault(name, [])
                continue
            stream = stream_in(foreign_document(location, f"{folder}/{name}"), location)
            # Under the name of another stream, the definition itself is what is misplaced.
            if stream and (name == stream.name or not HOME_NAME.fullmatch(name)):
                copies.setdefault(stream.name, []).append(f"{folder}/{name}")
    return {
        name: CopiedStream(location, name, paths) if paths else StoredStream(location, name)
        for name, paths in sorted(copies.items())
    }
