"""Drawing a classification tree."""

from itertools import count
from typing import Any

from matplotlib.axes import Axes

from harvestgrid.report.drawing.charts import Diagram
from harvestgrid.report.drawing.style import BLUE, INK, ORANGE


def draw_tree(panel: Axes, tree: Any) -> None:
    """Red branches go left. A leaf shows its verdict, and how often that was right in training."""
    leaves, depths = count(), [0]

    def box(x: float, depth: int, text: str, edge: str, face: str) -> None:
        style = {
            "boxstyle": "round,pad=0.25",
            "edgecolor": edge,
            "facecolor": face,
            "linewidth": 0.8,
        }
        panel.text(x, -depth, text, ha="center", va="center", fontsize=8, bbox=style)

    def place(node: Any, depth: int) -> float:
        depths.append(depth)
        if "verdict" in node:
            healthy, x = node["verdict"] == "healthy", float(next(leaves))
            text = node["verdict"]
            if node.get("healthy_share") is not None:
                text += f"\n{node['healthy_share'] if healthy else 1 - node['healthy_share']:.0%}"
            box(x, depth, text, *((BLUE, "#e1eff7") if healthy else (ORANGE, "#fbe9dd")))
            return x
        left, right = place(node["red"], depth + 1), place(node["green"], depth + 1)
        x = (left + right) / 2
        for end, shade, line in ((left, ORANGE, "--"), (right, BLUE, "-")):
            panel.plot([x, end], [-depth, -depth - 1], color=shade, linestyle=line, linewidth=1.2)
        earlier = f" (t-{node['years_back']})" if node.get("years_back") else ""
        box(x, depth, node["indicator"] + earlier, INK, "white")
        return x

    place(tree, 0)
    panel.set(xlim=(-0.6, next(leaves) - 0.4), ylim=(-max(depths) - 0.5, 0.4))
    panel.set_axis_off()


TREE = Diagram("tree", draw_tree, height=3.7)
