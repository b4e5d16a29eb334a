"""Say why the first run after installing stands still."""

from functools import cache
from typing import Any

from numba.core import event

from .printing import say

NOTICE = "Compiling the model for this computer. It takes 10 to 30 seconds, and later runs skip it."


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            say(NOTICE, stderr=True)

    def on_end(self, _: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on. A kernel that is found in the cache makes no sound."""
    event.register("numba:compile", _Announcer())
