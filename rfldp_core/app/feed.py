"""What the page shows, as named parts that any thread may replace.

The page asks for whatever changed after the version that it has. So a slow page skips plans
rather than queueing them, never sees an older state after a newer one, and after a reload has only
to ask from version 0.
"""

import json
import threading


class Feed:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self.version = 0
        self._parts: dict[str, tuple[int, str]] = {}
        self._closed = False

    def publish(self, **parts: object) -> None:
        """Replace these parts, all in one version."""
        texts = {
            name: json.dumps(part, separators=(",", ":"), allow_nan=False)
            for name, part in parts.items()
        }
        with self._changed:
            version = self.version + 1
            for name, text in texts.items():
                if name not in self._parts or self._parts[name][1] != text:
                    self.version, self._parts[name] = version, (version, text)
            self._changed.notify_all()

    def close(self) -> None:
        """Answer everyone who waits, so that the server can stop."""
        self._closed = True
        self.publish()

    def after(self, version: int, patience: float) -> str:
        """As JSON, the parts that are newer than `version`, once there are some or time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.version != version or self._closed, patience)
            parts = [f'"{name}":{text}' for name, (at, text) in self._parts.items() if at > version]
            return f'{{"version":{self.version},"parts":{{{",".join(parts)}}}}}'
