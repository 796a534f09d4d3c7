"""Windows' way with a file that Excel has open: it can be read, but not written or replaced."""

from pathlib import Path

from rfldp_core.io import files


def open_in_excel(monkeypatch):
    """The names of the files that are open, as a set to add to."""
    held, real_open, real_replace = set(), Path.open, Path.replace

    def open_file(path, mode="r", *arguments, **more):
        if path.name in held and mode not in ("r", "rb"):
            raise PermissionError(13, "Permission denied", str(path))
        return real_open(path, mode, *arguments, **more)

    def replace(path, target):
        if Path(target).name in held:
            raise PermissionError(13, "Access is denied", str(path), 5, str(target))
        return real_replace(path, target)

    monkeypatch.setattr(files, "_LOCKS_FILES", True)
    monkeypatch.setattr(Path, "open", open_file)
    monkeypatch.setattr(Path, "replace", replace)
    return held
