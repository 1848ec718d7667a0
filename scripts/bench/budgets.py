"""Likeness against bytes: `asset --for web --max-bytes`, and gltfpack if it is on the PATH."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import bpy

from ...aem_addon.cli import asset
from ...aem_addon.cli.session import empty_scene
from ...aem_addon.errors import Refusal
from ...aem_addon.files.read.reading import read
from ...aem_addon.files.write.delivery import Delivery
from ...aem_addon.files.write.writing import write
from ...solver.render.likeness import Render
from . import assets
from .likeness import likeness, render_reference
from .results import Row, as_text

OURS, PEER = "AEM UV", "gltfpack"
PEER_SIDES = (256, 384, 512, 768, 1024, 1536, 2048)
PEER_RATIOS = (1, 0.7, 0.5, 0.35, 0.25, 0.18, 0.12, 0.06)  # of the triangles
PEER_MODES = ((), ("-sp", "-sv"))  # the second simplifies across seams, and moves the vertices
PEER_IMAGES = Delivery(textures="WEBP", quality=80)  # its npm build has no encoder, and keeps these


def compare(names: list[str], faces: int | None, budgets: list[int]) -> list[Row]:
    """Compare the methods' likeness at these byte budgets.

    For gltfpack, each row is its best of all the settings above that fit.
    """
    rows = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            assets.save_scan(name, faces, scan := Path(folder, "scan.blend"))
            reference = render_reference(read(scan).objects)
            peers = list(_by_gltfpack(scan, reference, max(budgets))) if shutil.which(PEER) else []
            for budget in budgets:
                row = {"mesh": Path(name).stem, "budget": budget}
                rows.append(row | _ours(scan, reference, budget))
                if fitting := [peer for peer in peers if peer["bytes"] <= budget]:
                    rows.append(row | max(fitting, key=lambda peer: peer["likeness"]))
    return rows


def _judged(path: Path, reference: Render) -> float:
    empty_scene()
    return likeness(reference, read(path).objects)


def _ours(scan: Path, reference: Render, budget: int) -> Row:
    output = scan.with_name("ours.glb")
    start = time.perf_counter()
    if asset.main([str(scan), "-o", str(output), "--for", "web", "--max-bytes", str(budget)]):
        raise Refusal(f"No asset was made in {budget} bytes")
    seconds = time.perf_counter() - start
    return {"method": OURS, "bytes": output.stat().st_size, "seconds": seconds, "likeness": _judged(output, reference)}


def _by_gltfpack(scan: Path, reference: Render, most: int) -> Iterator[Row]:
    for side in PEER_SIDES:
        for obj in read(scan).objects:
            if not obj.data.has_custom_normals:
                obj.data.shade_smooth()  # flat shading would split every vertex, and leave it nothing to simplify
        for image in bpy.data.images:
            if max(image.size) > side:
                image.scale(side, side)
        write(scan.with_name(f"{side}.glb"), delivery=PEER_IMAGES)
    output = scan.with_name("peer.glb")
    for side, ratio, mode in product(PEER_SIDES, PEER_RATIOS, PEER_MODES):
        line = [PEER, "-i", str(scan.with_name(f"{side}.glb")), "-o", str(output), "-si", str(ratio), *mode]
        subprocess.run([*line, "-cz"], check=True, capture_output=True)
        size = output.stat().st_size
        if size <= most:  # Blender cannot read its compression, which loses nothing more
            subprocess.run(line, check=True, capture_output=True)
            yield {"method": PEER, "bytes": size, "likeness": _judged(output, reference)}


def table(rows: list[Row]) -> str:
    lines = ["| Scan | Budget | Method | Bytes | Likeness, dB | Time, s |", "| --- | --: | --- | --: | --: | --: |"]
    for row in rows:
        figures = f"{row['bytes']:,} | {row['likeness']:.1f} | " + (f"{row['seconds']:.0f}" if "seconds" in row else "")
        lines.append(f"| {as_text(row['mesh'])} | {row['budget']:,} | {row['method']} | {figures} |")
    return "\n".join(lines) + "\n"


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row["mesh"] for row in rows))
    figure = Figure(figsize=(3 * len(names) + 1, 3), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        for method in (OURS, PEER):
            own = [row for row in rows if (row["mesh"], row["method"]) == (name, method)]
            axes.plot([row["bytes"] / 1000 for row in own], [row["likeness"] for row in own], "o-", label=method)
        axes.set_title(name, parse_math=False)
        axes.set(xlabel="kB", ylabel="Likeness, dB")
        axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=90)
