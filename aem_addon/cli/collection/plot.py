"""A plot of the specimens' first two principal components, for the page."""

from html import escape

import numpy as np

from ....solver.morphing import ShapeStudy
from ...files.text import printable

WIDTH, HEIGHT, MARGIN = 760, 460, 70  # pixels
COLORS = {"good": "#1e7a3c", "check": "#a66300", "poor": "#b3261e"}


def components_plot(study: ShapeStudy, names: list[str], verdicts: list[str]) -> str:
    """Return the plot as an SVG element. Both axes have one scale."""
    scores = np.pad(study.scores, ((0, 0), (0, 2)))[:, :2] * [1, -1]
    shown = np.flatnonzero(np.isfinite(study.sizes))
    if not len(shown):
        return ""
    low, high = scores[shown].min(0), scores[shown].max(0)
    size = np.array([WIDTH, HEIGHT])
    scale = ((size - 2 * MARGIN) / (high - low + 1e-9)).min()
    x, y = origin = size / 2 - scale * (low + high) / 2
    first, second, *_ = (*study.variances, 0, 0)
    lines = [
        f'<svg role="img" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" font-size="13" style="max-width: 100%">',
        "<title>The first two principal components</title>",
        f'<path d="M0 {y:.0f}H{WIDTH}M{x:.0f} 0V{HEIGHT}" stroke="#bbb"/>',
        f'<text x="{WIDTH}" y="{y - 6:.0f}" text-anchor="end">PC1, {first:.0%}</text>',
        f'<text x="{x + 6:.0f}" y="14">PC2, {second:.0%}</text>',
    ]
    for index in shown:
        x, y = origin + scale * scores[index]
        lines.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5" fill="{COLORS.get(verdicts[index], "#666")}"/>')
        lines.append(f'<text x="{x:.1f}" y="{y - 9:.1f}" text-anchor="middle">{escape(printable(names[index]))}</text>')
    return "\n".join([*lines, "</svg>"])
