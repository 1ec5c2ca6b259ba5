"""The README's chart: the time per value for three jobs."""

from timing import Row

# For each job: the start of the name of its rows, and its peers with their plain names.
JOBS = {
    "Uniform doubles": (
        "`random`, 65,536",
        {
            "xoshiro256++": "xoshiro256++, vectorised",
            "NumPy PCG64": "NumPy",
            "MKL Philox": "Intel MKL (32 bits each)",
        },
    ),
    "Normals": (
        "`standard_normal`, 65,536",
        {"NumPy PCG64": "NumPy", "MKL Philox": "Intel MKL (32 bits each)"},
    ),
    "LAMMPS's Gaussians, one per call": ("LAMMPS's `gaussian()`", {"stock LAMMPS": "stock LAMMPS"}),
}


def _bars(rows: list[Row], work: str, peers: dict[str, str]) -> dict[str, float]:
    """Return nanoseconds per value. A peer's is ours times the ratio measured side by side."""
    found = {
        label: row
        for name, label in peers.items()
        for row in rows
        if row.work in (work, f"{work}, allocating") and row.peer.startswith(name)
    }
    if not found:
        return {}
    ours = 1e9 * min(row.ours for row in found.values()) / (65_536 if "65,536" in work else 1)
    return {"parstream": ours} | {label: ours * row.ratio for label, row in found.items()}


def draw(rows: list[Row], title: str, path: str) -> None:
    """Draw a panel for each job that was measured."""
    from matplotlib.figure import Figure

    panels = {job: bars for job, source in JOBS.items() if (bars := _bars(rows, *source))}
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    heights = [len(bars) for bars in panels.values()]
    column = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (job, bars) in zip(column, panels.items(), strict=True):
        drawn = axes.barh(list(bars), list(bars.values()), color=["C0"] + ["0.7"] * (len(bars) - 1))
        axes.bar_label(drawn, [f"{time:.2g} ns" for time in bars.values()], padding=3)
        axes.set_title(job, loc="left", fontsize=10, fontweight="bold")
        axes.invert_yaxis()
        axes.margins(x=0.12)
        axes.set_xticks([])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.suptitle("Time per value on one core (shorter is faster)")
    figure.supxlabel(title, fontsize=8)
    figure.savefig(path, dpi=100)
