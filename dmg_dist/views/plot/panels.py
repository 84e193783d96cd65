"""Which function paints each panel, and how the panels make a figure."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.job import quantities
from dmg_dist.records.row import Row, cell
from dmg_dist.views.plot import against_depth, against_key, against_size, profiles
from dmg_dist.views.plot.canvas import house_style, panel_grid
from dmg_dist.views.plot.choice import Layout, layouts
from dmg_dist.views.plot.key_axis import check_axes
from dmg_dist.views.plot.marks import add_legend, explain_if_empty, quantity_of, set_title, title_of
from dmg_dist.views.plot.swept import KEY_FIELDS, split
from dmg_dist.views.wording import with_error

Painter = Callable[[Axes, Sequence[Row]], None]

# The quantities that have theory of their own to show along some key.
_PAINTERS: dict[tuple[str, str], Painter] = {
    (quantities.DISTRIBUTION.name, "nu"): profiles.distribution,
    (quantities.SPECTRUM.name, "level"): profiles.spectrum,
    (quantities.GAP.name, "n"): against_size.rate,
    (quantities.RELAXATION_RATE.name, "n"): against_size.rate,
    (quantities.DESIGN_TIME.name, "n"): against_size.time,
    (quantities.MIXING_TIME.name, "n"): against_size.time,
    (quantities.PURITY.name, "cut"): profiles.page_curve,
    (quantities.ENTROPY.name, "cut"): profiles.page_curve,
}
_WITH_INSET = [(quantities.DISTRIBUTION.name, "nu"), (quantities.TRACE_DISTANCE.name, "tau")]
# A bias is a difference of two numbers, and this is their rounding.
_ZERO_BIAS = 1e-12
_NOT_IN_TITLES = ("method", "circuit", "inverse")


class Panel(NamedTuple):
    """A painter, its rows, and the field of theirs that it shows."""

    paint: Painter
    rows: Sequence[Row]
    field: str
    xlabel: str = ""


def draw(
    rows: Sequence[Row], guides: Sequence[Row] = (), x: str | None = None, y: str | None = None
) -> Figure:
    """Return a figure with a panel for each family of curves in the rows.

    `guides` are predictions at further depths, through which the lines of theory are drawn. `x`
    is the key on the horizontal axis, and `y` a second key, for a colour map.
    """
    found, inset = layouts(rows, *check_axes(x, y)), None
    if not found:
        raise InputError("plot: there are no rows to draw. Loosen the filters.")
    if [(layout.rows[0]["quantity"], layout.x) for layout in found] == _WITH_INSET:
        inset = found.pop().rows
    figure = _figure([panel for layout in found for panel in _panels(layout, guides)])
    if inset:
        with house_style():
            against_depth.distance_inset(figure.axes[0], inset, guides)
    return figure


def draw_collapse(rows: Sequence[Row], guides: Sequence[Row], fits: Sequence[Row]) -> Figure:
    """Draw the curves of each scaling fit against t / n^z."""
    scalings, panels = [fit for fit in fits if fit["fit"] == "scaling"], []
    for fit in scalings:
        if (z := fit["z"]) is not None:
            own = _rescaled([row for row in rows if _is_fitted(row, fit)], z)
            label = f"$t/n^z$,  $z$ = {with_error(z, cell(fit, 'z_stderr'))}"
            label += f"  ({fit['status'].replace('_', ' ')})" * (fit["status"] != "ok")
            paint = partial(against_depth.excess, guides=_rescaled(guides, z))
            panels.append(Panel(paint, own, "excess", label))
    if not panels:
        cause = scalings[0]["note"] if scalings else "Sweep n and the depth of an excess."
        raise InputError(f"collapse: these rows give no exponent z. {cause}")
    return _figure(panels)


def draw_running(rows: Sequence[Row]) -> Figure:
    """Draw one family of running estimates."""
    return _figure([Panel(profiles.running, rows, "samples")])


def _figure(panels: Sequence[Panel]) -> Figure:
    """Paint the panels. Those that would show only zeros become a line of text."""
    zeros = [
        f"{title_of(panel.rows[0], _shared_keys(panel.rows))}: the {panel.field} is 0 throughout."
        for panel in filter(_is_zero, panels)
    ]
    shown = [panel for panel in panels if not _is_zero(panel)]
    with house_style():
        figure, grid = panel_grid(len(shown) or 1, zeros)
        if not shown:
            grid[0].text(0.5, 0.5, "Nothing to draw: see below.", ha="center")
            grid[0].set_axis_off()
        for axes, panel in zip(grid, shown, strict=False):
            panel.paint(axes, panel.rows)
            axes.set_xlabel(panel.xlabel or axes.get_xlabel())
            explain_if_empty(axes, panel.rows)
            set_title(axes, panel.rows[0], _shared_keys(panel.rows))
            add_legend(axes)
    return figure


def _shared_keys(rows: Sequence[Row]) -> list[str]:
    """Return the keys for a title: those that all rows share, with n last."""
    names = [name for name in KEY_FIELDS if name not in (*_NOT_IN_TITLES, "n")]
    names += ["circuit_name" if "circuit_name" in rows[0] else "circuit", "ensemble", "n"]
    return [name for name in names if len(split(rows, [name])) == 1]


def _is_zero(panel: Panel) -> bool:
    values = [cell(row, panel.field) for row in panel.rows]
    known = [abs(value) for value in values if value is not None]
    noisy = any(row.get("stderr") or row.get("excess_stderr") for row in panel.rows)
    return bool(known) and not noisy and max(known) <= _ZERO_BIAS * (panel.field == "bias")


def _panels(layout: Layout, guides: Sequence[Row]) -> list[Panel]:
    """Return the panels of one family of curves. A shadow has two against the depth."""
    rows, x, y = layout
    name, quantity = rows[0]["quantity"], quantity_of(rows[0])
    has_excess = any(row["excess"] is not None for row in rows)
    field = "excess" if has_excess and quantity.plot == "excess" else "value"
    if y:
        return [Panel(partial(against_key.colour_map, x=x, y=y, field=field), rows, field)]
    if (name, x) in _PAINTERS:
        return [Panel(_PAINTERS[name, x], rows, "value")]
    if x not in ("t", "tau") or any(rows[0].get(part) is not None for part in ("nu", "level")):
        return [Panel(partial(against_key.lines, x=x, field=field), rows, field)]
    if name == quantities.SHADOW.name:
        painters = {"bias": against_depth.shadow_bias, "variance": against_depth.shadow_variance}
    elif field == "excess" or (quantity.plot == "excess" and _has_only_a_law(rows)):
        painters = {"excess": against_depth.excess}
    elif quantity.plot == "value" or quantity.sampled or rows[0]["haar"] is not None:
        painters = {"value": against_depth.value}
    else:
        painters = {"value": against_depth.distance}
    if x == "t":
        rows, guides = _rescaled(rows, 0), _rescaled(guides, 0)
    return [
        Panel(partial(paint, guides=guides), rows, shown, "$t$" * (x == "t"))
        for shown, paint in painters.items()
    ]


def _has_only_a_law(rows: Sequence[Row]) -> bool:
    return all(row["value"] is None for row in rows) and quantity_of(rows[0]).sampled


def _rescaled(rows: Sequence[Row], z: float) -> list[Row]:
    """Put t / n^z in the place of tau. The limiting laws are functions of tau, and are left out."""
    lawless = {"continuum": None, "continuum_excess": None}
    return [cast(Row, {**row, **lawless, "tau": (row["t"] or 0) / row["n"] ** z}) for row in rows]


def _is_fitted(row: Row, fit: Row) -> bool:
    """Say whether a scaling fit covers a row. It names no bond or cut that moves with n."""
    same = [name for name in KEY_FIELDS if name not in ("n", "t", "circuit", "bond", "cut")]
    same += [name for name in ("bond", "cut") if fit.get(name) is not None]
    is_central = fit.get("cut") is not None or row.get("cut") in (None, row["n"] // 2)
    return (
        all(row.get(name) == fit.get(name) for name in same)
        and is_central
        and (cell(row, "circuit") or "").startswith(cell(fit, "circuit") or "")
    )
