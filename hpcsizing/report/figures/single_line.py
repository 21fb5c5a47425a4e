"""A plant as a single-line diagram: its buses, with supplies above them and stores and loads below."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from hpcsizing.report.figures.canvas import BLUE, GREEN, GREY, INK, ORANGE, SKY, WIDTH_INCHES, Look
from hpcsizing.report.labels import clipped
from hpcsizing.report.plant import Element

_RADIUS = 0.16  # inches, like every length here
_REACH = 0.36  # from a bus to the middle of a symbol
_LINE = 0.135
_WIDEST = 1.75
_LETTERS_AN_INCH = 14
_ABOVE = ("source", "dispatchable", "connection", "backup")
_COLOURS = {"source": ORANGE, "store": GREEN, "dispatchable": GREY, "connection": BLUE, "backup": SKY}


def diagram(elements: Sequence[Element], figure: Figure) -> None:
    """Buses lie end to end, joined by the links between them. What is on no bus stands apart at the right."""
    links = [one for one in elements if one.role == "link"]
    buses = sorted(
        {one.bus for one in elements if one.role != "link"}, key=lambda bus: (not bus, bus == "ac")
    )
    groups = [_sides([one for one in elements if one.bus == bus and one not in links], bus) for bus in buses]
    columns = [max(map(len, sides)) for sides in groups]
    step = min(_WIDEST, (WIDTH_INCHES - 0.5) / (sum(columns) + len(links)))
    letters = max(8, int(step * _LETTERS_AN_INCH))
    top, bottom = (
        _REACH + _RADIUS + 0.1 + _LINE * max((len(_caption(one, letters)) for one in side), default=0)
        for side in ([o for g in groups for o in g[0]], [*links, *(o for g in groups for o in g[1])])
    )
    figure.set_layout_engine("none")
    figure.set_size_inches(WIDTH_INCHES, top + bottom)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH_INCHES), ylim=(-bottom, top))
    axes.set_axis_off()
    left = (WIDTH_INCHES - step * (sum(columns) + len(links))) / 2
    for number, (bus, sides, count) in enumerate(zip(buses, groups, columns, strict=True)):
        right = left + step * count
        if bus:
            axes.plot([left, right], [0, 0], color=INK, linewidth=3, solid_capstyle="butt")
            axes.text(left, 0.05, f"{bus.upper()} bus", color=GREY, size=7, va="bottom")
        for side, sign in zip(sides, (1, -1), strict=True):
            for place, one in enumerate(side):
                x = left + (place + 0.5) * (right - left) / len(side)
                if bus:
                    axes.plot([x, x], [0, sign * _REACH], color=INK, linewidth=1, zorder=0.5)
                    axes.plot(x, 0, "o", color=INK, markersize=5)
                _draw(axes, one, x, sign * _REACH, sign, letters)
        left = right
        for one in links if number == 0 else ():
            axes.plot([left, left + step], [0, 0], color=INK, linewidth=1, zorder=0.5)
            _draw(axes, one, left + step / 2, 0, -1, letters)
            left += step


def _sides(elements: list[Element], bus: str) -> tuple[list[Element], list[Element]]:
    above = [one for one in elements if one.role in _ABOVE and bus]
    return above, [one for one in elements if one not in above]


def _caption(one: Element, letters: int) -> list[tuple[str, bool]]:
    """Each line, and whether it belongs to the title."""
    texts = [(clipped(one.title, 40), True), *((line, False) for line in one.lines)]
    return [(line, bold) for text, bold in texts for line in textwrap.wrap(text, letters - bold)]


def _draw(axes: Axes, one: Element, x: float, y: float, sign: int, letters: int) -> None:
    _symbol(axes, one, x, y)
    lines = _caption(one, letters)
    first = y + sign * (_RADIUS + 0.04) + _LINE * (len(lines) * (sign > 0) - 0.5)
    for number, (line, bold) in enumerate(lines):
        look: Look = {"weight": "bold" if bold else "normal", "color": GREY if one.existing else INK}
        axes.text(x, first - number * _LINE, line, ha="center", va="center", size=7.8, **look)


def _symbol(axes: Axes, one: Element, x: float, y: float) -> None:
    """The usual symbol of a kind that has one, and else that of its role. What exists already is not filled."""
    colour = _COLOURS.get(one.role, GREY)
    tint = np.array([int(colour[n : n + 2], 16) / 255 for n in (1, 3, 5)]) * 0.3 + 0.7
    look: Look = {"facecolor": "white" if one.existing else tint, "edgecolor": INK, "linewidth": 1}

    def stroke(*points: tuple[float, float], width: float = 1) -> None:
        across, up = _RADIUS * np.array(points).T
        axes.plot(x + across, y + up, color=INK, linewidth=width, solid_capstyle="butt")

    if one.role in ("demand", "deferrable", "flexible"):
        axes.add_patch(Polygon(_RADIUS * np.array([(-0.7, 0.6), (0.7, 0.6), (0, -0.8)]) + (x, y), color=INK))
    elif one.role == "dispatchable" or one.kind == "wind":
        axes.add_patch(Circle((x, y), _RADIUS, **look))
    else:
        axes.add_patch(Rectangle((x - _RADIUS, y - _RADIUS), 2 * _RADIUS, 2 * _RADIUS, **look))
    if one.kind == "pv":
        stroke((-1, 1), (0, 0), (1, 1))
    elif one.kind == "wind":
        for tip in ((0, 0.8), (0.7, -0.4), (-0.7, -0.4)):
            stroke((0, 0), tip, width=1.6)
    elif one.role == "store" and one.bus:
        stroke((-0.65, 0.18), (0.65, 0.18))
        stroke((-0.35, -0.18), (0.35, -0.18), width=2.4)
        stroke((0, 0.18), (0, 1))
        stroke((0, -0.18), (0, -0.7))
    elif one.role == "connection":
        stroke((-1, -1), (1, 1))
        stroke((-1, 1), (1, -1))
        stroke((0, 1), (1, 0), (0, -1), (-1, 0), (0, 1))
    elif one.role == "link":
        stroke((-1, -1), (1, 1))
        stroke((-0.75, 0.6), (-0.1, 0.6))
        stroke((-0.75, 0.4), (-0.1, 0.4))
        stroke(*((0.1 + 0.65 * t, -0.5 + 0.15 * np.sin(2 * np.pi * t)) for t in np.linspace(0, 1, 13)))
    elif one.role in _ABOVE:
        letter = "G" if one.role == "dispatchable" else one.title[:1]
        axes.text(x, y - 0.005, letter, ha="center", va="center", size=10, weight="bold")
