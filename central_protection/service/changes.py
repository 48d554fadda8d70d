"""What differs between two versions of a station file, as the user wrote them."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

_MOST_LISTED, _MOST_DESCRIBED = 1000, 5


def checksum(content: Any) -> str:
    """Comments, layout and the order of keys do not count."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def changes_between(old: Any, new: Any, key: str = "") -> Iterator[dict[str, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            yield from changes_between(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif old != new:
        yield {"key": key, "from": old, "to": new}


def settings_event(old: Any, new: Any, reason: str) -> dict[str, Any] | None:
    """The fields of the event that tells of the change, if there is one."""
    if not (changes := list(changes_between(old, new))):
        return None
    detail = "; ".join(map(_described, changes[:_MOST_DESCRIBED]))
    if len(changes) > _MOST_DESCRIBED:
        detail += f"; and {len(changes) - _MOST_DESCRIBED} more"
    return {"reason": reason, "detail": detail, "extra": {"checksum": checksum(new), "changes": changes[:_MOST_LISTED]}}


def _described(change: dict[str, Any]) -> str:
    key, old, new = change.values()
    if new is None:
        return f"{key} removed"
    if old is None:
        return f"{key} set to {new}" if isinstance(new, str) else f"{key} added"
    return f"{key} from {old} to {new}"
