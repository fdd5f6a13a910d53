"""Lines as a graph of minutes, and a smaller graph with the same shortest paths."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from simim.pairs import Array

#: A line has a node about this often, at which it may be joined. In metres.
NODE_SPACING = 300.0
#: The end of a line is joined to other lines this near, which mends small gaps. In metres.
GAP = 300.0
#: The most links that a node may have and be replaced, in each pass. It bears only on speed.
_MOST_LINKS = (4, 8, 12, 16)
#: A pass that leaves more than this share of the links is the last: the rest is mesh.
_WORTH = 0.9


class Links(NamedTuple):
    """Two-way links between numbered nodes."""

    start: Array
    end: Array
    minutes: Array

    def shifted(self, start: int, end: int) -> Links:
        """With each end's nodes numbered from a later number."""
        return Links(self.start + start, self.end + end, self.minutes)

    def only(self, chosen: Array) -> Links:
        """Some of the links."""
        return Links(*(column[chosen] for column in self))

    def both_ways(self) -> Links:
        """Each link from either end, sorted by start; and by end, if they come from `_quickest`."""
        both = together(Links(self.end, self.start, self.minutes), self)
        return both.only(np.argsort(both.start, kind="stable"))


def together(*parts: Links) -> Links:
    """Several sets of links as one."""
    return Links(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def minutes_for(metres: Array, speed: Array | float) -> Array:
    """In binary fractions, whose sums are exact: an unchanged route keeps its very time."""
    return np.round(metres * (0.06 * 2**20) / speed) / 2**20


def off_network(metres: Array, speed: float, slow: float) -> Array:
    """Minutes along a straight line, of which `slow` metres go at a fifth of the speed."""
    return minutes_for(metres + 4 * np.minimum(metres, slow), speed)


@dataclass(frozen=True)
class Layer:
    """Nodes by their coordinates, and the links along which they are reached quickly."""

    points: Array
    links: Links

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def _onward(self) -> tuple[Links, Array]:
        both = self.links.both_ways()
        return both, np.searchsorted(both.start, np.arange(len(self.points) + 1))

    def joins(self, points: Array, radius: float, speed: float, slow: float = 0.0) -> Links:
        """Straight links from each point to the nodes in reach, but for those of no use.

        Every node in reach counts, and not the nearest few, so a new line displaces no other.
        """
        near = KDTree(points).sparse_distance_matrix(self._tree, radius, output_type="ndarray")

        def straight(point: Array, node: Array) -> Array:
            return off_network(np.hypot(*(points[point] - self.points[node]).T), speed, slow)

        joins = Links(near["i"], near["j"], straight(near["i"], near["j"]))
        onward, first = self._onward
        join, link = _ranges(first[joins.end], first[joins.end + 1])
        by_neighbour = straight(joins.start[join], onward.end[link]) + onward.minutes[link]
        useful = np.ones(len(near), bool)
        useful[join[by_neighbour < joins.minutes[join]]] = False
        return joins.only(useful)


def layer_of(lines: Array, speeds: Array, gap_speed: float) -> Layer:
    """Lines are joined where they share a vertex, and where one ends close to another."""
    import shapely

    parts, whole = shapely.get_parts(lines, return_index=True)
    parts, whole = (column[shapely.length(parts) > 0] for column in (parts, whole))
    points, line = shapely.get_coordinates(
        shapely.segmentize(parts, NODE_SPACING / 3), return_index=True
    )
    starts = np.diff(line, prepend=-1) != 0
    ends = starts | np.roll(starts, -1)
    steps = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
    along = np.round(steps * ~starts * 1024).cumsum() / 1024
    along -= np.maximum.accumulate(along * starts)
    marked = np.diff(along // NODE_SPACING, prepend=0) != 0
    spots = np.round(points, 2) @ np.array([1, 1j])
    _, spot, shared = np.unique(spots, return_inverse=True, return_counts=True)
    kept = np.flatnonzero(ends | marked | (shared[spot] > 1))
    spots, node = np.unique(spots[kept], return_inverse=True)
    reached = minutes_for(along[kept], speeds[whole[line[kept]]])
    links = Links(node[:-1], node[1:], np.diff(reached)).only(~starts[kept][1:])
    layer = Layer(np.column_stack([spots.real, spots.imag]), links)
    loose = np.unique(node[ends[kept]])
    gaps = layer.joins(layer.points[loose], GAP, gap_speed)
    gaps = gaps._replace(start=loose[gaps.start])
    return Layer(layer.points, _quickest(together(links, gaps)))


def lattice(bounds: Any, spacing: float, speed: float) -> Layer:
    """A square mesh with its diagonals, on round coordinates, that covers the bounds."""
    west, south, east, north = np.asarray(bounds) / spacing
    x, y = np.meshgrid(
        np.arange(np.floor(west), np.ceil(east) + 1), np.arange(np.floor(south), np.ceil(north) + 1)
    )
    node = np.arange(x.size).reshape(x.shape)
    sides = [
        (node[:, :-1], node[:, 1:], 1.0),
        (node[:-1], node[1:], 1.0),
        (node[:-1, :-1], node[1:, 1:], 2**0.5),
        (node[:-1, 1:], node[1:, :-1], 2**0.5),
    ]
    links = (
        Links(a.ravel(), b.ravel(), minutes_for(np.full(a.size, length * spacing), speed))
        for a, b, length in sides
    )
    return Layer(np.column_stack([x.ravel(), y.ravel()]) * spacing, together(*links))


def contracted(links: Links, kept: int, nodes: int, passes: int) -> Links:
    """Fewer nodes and links, with the same times between the nodes below `kept`.

    No path may pass through one of those. More `passes` take longer, and may leave fewer.
    """
    links = _quickest(links)
    for most in _MOST_LINKS[:passes]:
        before = len(links.start)
        links = _without_slow(_without_minor(links, kept, nodes, most), kept)
        if len(links.start) > _WORTH * before:
            break
    return links


def _without_minor(links: Links, kept: int, nodes: int, most: int) -> Links:
    """Replace nodes of up to `most` links by links between their neighbours, while many go."""
    # Scrambled ranks let about every third node of a chain go at once.
    rank = np.arange(nodes) * 2654435761 % 2**32
    while True:
        both = links.both_ways()
        count = np.bincount(both.start, minlength=nodes)
        going = (count > 0) & (count <= most) & (np.arange(nodes) >= kept)
        order = count * 2**32 + rank
        rivals = going[both.start] & going[both.end] & (order[both.end] < order[both.start])
        going[both.start[rivals]] = False
        if going.sum() <= 0.04 * np.count_nonzero(count):
            return links
        short = _through(both.only(going[both.start]))
        links = _quickest(together(links.only(~(going[links.start] | going[links.end])), short))


def _without_slow(links: Links, kept: int) -> Links:
    """Drop each link that is slower than two others. The links are as `_quickest` gives them."""
    both = links.both_ways()
    detours = _through(both.only(both.start >= kept), kept)
    keys, wanted = _keys(links), _keys(detours)
    at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    useful = np.ones(len(keys), bool)
    useful[at[(keys[at] == wanted) & (detours.minutes < links.minutes[at])]] = False
    return links.only(useful)


def _through(links: Links, least: int = 0) -> Links:
    """A link for each way through the starts of sorted links, if either end is `least` or more."""
    last = np.bincount(links.start).cumsum()[links.start]
    first = last - np.bincount(links.start, links.end >= least).astype(int)[links.start]
    a, b = _ranges(np.maximum(np.arange(len(last)) + 1, first), last)
    return Links(links.end[a], links.end[b], links.minutes[a] + links.minutes[b])


def _keys(links: Links) -> Array:
    lower = np.minimum(links.start, links.end).astype(np.int64)
    return lower << 32 | np.maximum(links.start, links.end)


def _quickest(links: Links) -> Links:
    """One link for each pair of different nodes, from the lower to the higher."""
    links = links.only(links.start != links.end)
    key = _keys(links)
    order = np.argsort(key)
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    pairs = key[order][first]
    return Links(pairs >> 32, pairs & 0xFFFFFFFF, np.minimum.reduceat(links.minutes[order], first))


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Every number in each range, beside the position of its range."""
    sizes = stops - starts
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (starts - sizes.cumsum() + sizes)[which]
