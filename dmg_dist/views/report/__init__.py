"""One self-contained HTML page about stores and predictions."""

from dmg_dist.views.markup import Section, write_page
from dmg_dist.views.report.sections import prediction_section, store_section

__all__ = ["Section", "prediction_section", "store_section", "write_page"]
