"""One line of output."""

from typing import Any

Row = dict[str, Any]
