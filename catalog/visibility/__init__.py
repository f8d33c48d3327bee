"""When each target can be observed tonight, how well, and if not, why not."""

from catalog.visibility.windows import Visibility, visibility

__all__ = ["Visibility", "visibility"]
