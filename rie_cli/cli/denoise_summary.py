"""What `rie denoise` says about its result."""

import json
from pathlib import Path

from rie_cli.denoising.result import Denoised
from rie_cli.denoising.settings import Settings
from rie_cli.errors import counted


def summary(
    result: Denoised,
    settings: Settings,
    notes: list[str],
    out: Path | None,
    written: list[Path],
    as_json: bool,
) -> str:
    """Return the summary, for people or as JSON."""
    columns = result.matrix.shape[-1]
    rows, (core_rows, core_columns) = result.matrix.size // columns, result.core_shape
    if result.core_shape != (rows, columns):
        notes = [
            *notes,
            f"{counted(rows - core_rows, 'row')} and {counted(columns - core_columns, 'column')} "
            "are constant, empty or repeats, and were left out of the fit",
        ]
    kept, method = int((result.denoised_values != 0).sum()), settings.rule.method
    estimated = settings.sigma is None and settings.levels is None
    if as_json:
        fields = (
            "noise",
            "reason",
            "sigma",
            "rmse",
            "rank",
            "gaps",
            "spikes",
            "held_out_rmse",
            "removed",
        )
        return json.dumps(
            {"shape": [rows, columns], "method": method}
            | {name: getattr(result, name) for name in fields}
            | {"sigma_estimated": estimated, "kept": kept, "notes": notes}
            | {"warnings": result.warnings, "out": out and str(out)}
        )
    lines = [
        "\n  ".join([f"matrix: {rows:,} × {columns:,}", *notes]),
        f"noise: {result.noise}; {result.reason}",
        f"sigma: {result.sigma:.5g} ({'estimated' if estimated else 'given'})",
        f"rank: {counted(result.rank, 'component')} above the noise",
        f"method: {method}, kept {kept:,} of {len(result.singular_values):,} singular values",
        f"removed: {result.removed:.1%} of the variation within columns",
    ]
    if settings.fill:
        lines.append(f"filled: {counted(result.gaps, 'gap')}")
    if settings.despike:
        lines.append(f"replaced: {counted(result.spikes, 'spike')}")
    if result.held_out_rmse is not None:
        lines.append(
            f"check: known cells, when hidden, were predicted to {result.held_out_rmse:.3g}"
        )
    lines.append(f"rmse: about {result.rmse:.3g} of error remains in an entry")
    if written:
        lines.append(f"wrote {', '.join(map(str, written))}")
    if out is None:
        lines.append("give -o FILE to write the denoised matrix")
    return "\n".join(lines)
