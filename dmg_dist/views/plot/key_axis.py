"""An axis for any key: where each row lies on it, and how it is scaled and labelled."""

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import suggest
from dmg_dist.job.keys import key_name
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.row import Row, cell
from dmg_dist.views.plot.marks import key_text, plain_log_ticks, typeset
from dmg_dist.views.plot.swept import KEY_FIELDS, key_value
from dmg_dist.views.wording import angle

_AXES = [*(name for name in KEY_FIELDS if name != "quantity"), "tau", "doped_edges"]
_SYMBOLS = {name: f"${name}$" for name in "nkt"} | {
    name: rf"$\{name}$" for name in ("tau", "theta", "epsilon", "nu")
}
# Up to this many values each get a tick of their own.
_FEW = 7


def check_axes(x: str | None, y: str | None) -> tuple[str | None, str | None]:
    """Return the keys for the two axes in their standard spelling, or raise InputError."""
    names = [None if given is None else key_name(str(given)) for given in (x, y)]
    for axis, name in zip("xy", names, strict=True):
        if name is not None and name not in _AXES:
            raise InputError(
                f"{axis}: {name[:60]!r} is no key that can be an axis. The quantity itself is "
                f"always the height, or the colour. {suggest(name, _AXES)}"
            )
    if names[0] and (names[0] == names[1] or set(names) in ({"t", "tau"}, {"doped", _AXES[-1]})):
        raise InputError(f"y: x is {names[0]} already. A colour map needs two different keys.")
    return names[0], names[1]


class KeyAxis:
    """The values that one key has in some rows. Those that are no numbers are spaced evenly."""

    def __init__(self, rows: Sequence[Row], name: str) -> None:
        self.name, self.label = name, _SYMBOLS.get(name, name.replace("_", " "))
        values = list(dict.fromkeys(key_value(row, name) for row in rows))
        numbers = [_number(value) for value in values]
        shares = {value == "all" or str(value).endswith("%") for value in values if _number(value)}
        # A state such as 0110 is a string of bits.
        self.is_numeric = None not in numbers and name not in ("state", "target")
        if name == "doped" and self.is_numeric:
            self.label = "doped edges" + " (%)" * (shares == {True})
            if len(shares) > 1:  # Counts and shares have only the count in common.
                self.name = "doped_edges"
                numbers = values = list(dict.fromkeys(cell(row, self.name) for row in rows))
        elif len(shares) > 1 and "all" in values:
            self.is_numeric = False  # Among counts, nothing says how many "all" is.
        elif shares == {True}:
            self.label += " (%)"
        if not self.is_numeric:
            values.sort(key=lambda value: (value is not None, _number(value) or 0))
        self._places = dict(
            zip(values, numbers if self.is_numeric else range(len(values)), strict=True)
        )
        self.grid: Floats = np.unique(np.array(list(self._places.values()), dtype=float))

    def positions(self, rows: Sequence[Row]) -> Floats:
        """Return where these rows lie."""
        return np.array([self._places[key_value(row, self.name)] for row in rows], dtype=float)

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values, apart from 0, are spread more evenly in their logarithms."""
        above = self.grid[self.grid > 0]
        if not self.is_numeric or self.grid[0] < 0 or len(above) < 3 or above[-1] < 4 * above[0]:
            return False
        steps, ratios = np.diff(above), np.diff(np.log(above))
        return bool(ratios.max() / ratios.sum() < steps.max() / steps.sum())

    def apply(self, axes: Axes, side: Literal["x", "y"], *, log: bool = False) -> None:
        """Label and scale one side of a panel. `log` asks for a logarithmic scale if it can be."""
        axis, grid = getattr(axes, f"{side}axis"), self.grid
        axis.set_label_text(self.label)
        if not self.is_numeric:
            names = [textwrap.fill(key_text(self.name, value), 16) for value in self._places]
            crowded = side == "x" and len(names) * min(max(map(len, names)), 16) > 44
            look = {"rotation": 40, "ha": "right"} if crowded else {}
            step = -(-len(names) // 16)
            axis.set_ticks(grid[::step], names[::step], parse_math=False, **look)
            axes.set(**{f"{side}lim": (-0.5, len(names) - 0.5)})
            return
        set_scale = getattr(axes, f"set_{side}scale")
        if grid[0] > 0 and (log or self.is_logarithmic):
            set_scale("log")
            plain_log_ticks(axis)
        elif self.is_logarithmic:
            set_scale("symlog", linthresh=grid[1], linscale=0.4)
        elif not (grid % 1).any():
            axis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        places = axis.get_transform().transform(grid)
        if 1 < len(grid) <= _FEW and np.diff(places).min() > np.ptp(places) / 9:
            texts = [angle(each) if self.name == "theta" else "" for each in grid]
            texts = [t if "pi" in t else f"{v:.4g}" for t, v in zip(texts, grid, strict=True)]
            axis.set_ticks(grid, list(map(typeset, texts)))
            axis.set_minor_locator(NullLocator())


def _number(value: object) -> float | None:
    """Return a number, a count of edges, or a share in percent; None for anything else."""
    if isinstance(value, bool) or value is None:
        return None
    with suppress(ValueError):
        text = {"all": "100", "centre": "1"}.get(str(value), str(value))
        number = float(text.removesuffix("%"))
        return number if np.isfinite(number) else None
    return None
