"""The machine and the installation: memory and its limits, paths, atomic writes, extras."""
