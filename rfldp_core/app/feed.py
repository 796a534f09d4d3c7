"""What the page shows, as named parts that any thread may replace.

The page asks for whatever changed after the version that it has. So a slow page skips plans
rather than queueing them, never sees an older state after a newer one, and after a reload has only
to ask from version 0.
"""

import asyncio
import json
import threading
from collections.abc import Callable
from contextlib import suppress


class Feed:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._version = 0
        self._parts: dict[str, tuple[int, str]] = {}
        self._waiting: set[Callable[[], object]] = set()
        self._closed = False

    def publish(self, **parts: object) -> None:
        """Replace these parts, all in one version."""
        texts = {
            name: json.dumps(part, separators=(",", ":"), allow_nan=False)
            for name, part in parts.items()
        }
        with self._lock:
            version = self._version + 1
            for name, text in texts.items():
                if name not in self._parts or self._parts[name][1] != text:
                    self._version, self._parts[name] = version, (version, text)
            changed = self._version == version
        if changed:
            self._wake()

    def close(self) -> None:
        """Answer everyone who waits, so that the server can stop."""
        self._closed = True
        self._wake()

    async def after(self, version: int, patience: float) -> str:
        """As JSON, the parts that are newer than `version`, once there are some or time is up."""
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            loop.call_soon_threadsafe(changed.set)

        with self._lock:
            self._waiting.add(wake)
        try:
            if self._version == version and not self._closed:
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), patience)
        finally:
            with self._lock:
                self._waiting.remove(wake)
        with self._lock:
            parts = [f'"{name}":{text}' for name, (at, text) in self._parts.items() if at > version]
            return f'{{"version":{self._version},"parts":{{{",".join(parts)}}}}}'

    def _wake(self) -> None:
        with self._lock:
            for wake in self._waiting:
                wake()
