"""Figures from rows: a panel for each family of curves, with axes that suit its quantity."""

from dmg_dist.views.plot.library import import_matplotlib

import_matplotlib()

from dmg_dist.views.plot.canvas import check_picture_path, picture, save  # noqa: E402
from dmg_dist.views.plot.choice import families  # noqa: E402
from dmg_dist.views.plot.graph import draw_graph  # noqa: E402
from dmg_dist.views.plot.histograms import draw_histograms  # noqa: E402
from dmg_dist.views.plot.key_axis import check_axes  # noqa: E402
from dmg_dist.views.plot.panels import draw, draw_collapse, draw_running  # noqa: E402
from dmg_dist.views.plot.velocities import draw_velocities  # noqa: E402

__all__ = [
    "check_axes",
    "check_picture_path",
    "draw",
    "draw_collapse",
    "draw_graph",
    "draw_histograms",
    "draw_running",
    "draw_velocities",
    "families",
    "picture",
    "save",
]
