"""What the memory limits of Linux control groups leave: containers, SLURM and systemd set them."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_FILES = {
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
"""For each version: the limit, the use, and the prefix of the statistics that include children."""
_USUAL_MOUNTS = {"cgroup2": ("/", "/sys/fs/cgroup"), "cgroup": ("/", "/sys/fs/cgroup/memory")}


def cgroup_room(own_bytes: int, root: Path = Path("/")) -> Iterator[int]:
    """Yield what each limit on this process's group, or on one above it, leaves free."""
    groups = _groups(root)
    for version, (mounted_group, mount_point) in (_USUAL_MOUNTS | _mounts(root)).items():
        group = PurePosixPath(groups.get(version, "/"))
        # A container sees its own group at the mount's top, whatever the host calls it.
        below_mount = PurePosixPath()
        if group.is_relative_to(mounted_group):
            below_mount = group.relative_to(mounted_group)

        limit_file, usage_file, prefix = _FILES[version]
        for level in below_mount, *below_mount.parents:
            folder = root / mount_point.lstrip("/") / level
            limit = _number(folder / limit_file)
            if limit is not None:
                used = (_number(folder / usage_file) or 0) - _cache(folder, prefix)
                yield limit - max(used, own_bytes)


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text(errors="replace").splitlines()
    return []


def _number(path: Path) -> int | None:
    return next((int(line) for line in _lines(path) if line.strip().isdigit()), None)


def _cache(folder: Path, prefix: str) -> int:
    """Return the bytes of cached files, which count as used but are given up on demand."""
    names = f"{prefix}active_file", f"{prefix}inactive_file"
    pairs = (line.partition(" ") for line in _lines(folder / "memory.stat"))
    return sum(int(value) for name, _, value in pairs if name in names)


def _groups(root: Path) -> dict[str, str]:
    """Return, for each version, the group that this process is in."""
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    return groups


def _mounts(root: Path) -> dict[str, tuple[str, str]]:
    """Return, for each version, the group that is mounted and where."""
    mounts = {}
    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, file_system = line.partition(" - ")
        if not file_system:
            continue
        version, *_, options = file_system.split()
        if version == "cgroup2" or (version == "cgroup" and "memory" in options.split(",")):
            mounted_group, mount_point = mount.split()[3:5]
            mounts[version] = mounted_group, mount_point
    return mounts
