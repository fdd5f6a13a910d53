"""Compiled loops over cells, which are numbered row by row.

Kernels release the GIL and use no numba thread pool, so any thread or forked process may call
them. One that takes `part` and `parts` works on every `parts`-th zone and writes only to the cells
of those zones: the result cannot depend on how the parts are spread over threads.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.compiling import compiled

Array = NDArray[Any]
#: Cast to 64 bits where they start, or numba compiles a helper again for each other type.
Integer = Any

_LOW = 0xFFFFFFFF
_MIX = 0x7FEB352D, 0x846CA68B
_UNMIX = pow(_MIX[0], -1, 1 << 32), pow(_MIX[1], -1, 1 << 32)
#: Added before feedback multiplies, so that it also orders cells of no suitability.
_TRACE = np.float32(1e-6)
_UNKNOWN, _KEPT, _QUEUED = 1, 2, 3


@compiled
def sort_by_zone(zone: Array, zones: int) -> tuple[Array, Array]:
    """The cells of all zones, zone by zone, and where each zone's cells start."""
    starts = np.zeros(zones + 1, np.int64)
    for z in zone:
        if z >= 0:
            starts[z + 1] += 1
    filled = np.zeros(zones, np.int64)
    for z in range(zones):
        filled[z] = starts[z]
        starts[z + 1] += starts[z]
    cells = np.zeros(starts[zones], np.int32)
    for cell in range(zone.size):
        z = zone[cell]
        if z >= 0:
            cells[filled[z]] = cell
            filled[z] += 1
    return cells, starts


@compiled
def add_by_zone(totals: Array, zone: Array, values: Array) -> None:
    """Add each cell's value to its zone's total."""
    run = 0.0
    for cell in range(zone.size):
        run += values[cell]
        if cell + 1 == zone.size or zone[cell + 1] != zone[cell]:
            if zone[cell] >= 0:
                totals[zone[cell]] += run
            run = 0.0


@compiled
def _beside(cell: int, side: int, zone: Array, columns: int) -> int:
    """The neighbour to the north, west, east or south, or -1 if that is not in the same zone."""
    if side == 0:
        other = cell - columns
    elif side == 3:
        other = cell + columns
    elif side == 1:
        other = cell - 1 if cell % columns else -1
    else:
        other = cell + 1 if (cell + 1) % columns else -1
    return other if 0 <= other < zone.size and zone[other] == zone[cell] else -1


@compiled
def drop_patches(
    part: int,
    parts: int,
    free: Array,
    zone: Array,
    columns: int,
    cells: Array,
    starts: Array,
    least: int,
) -> None:
    """Set `free` (0 or 1) to 0 in patches of under `least` cells, and to 2 in the rest."""
    queue = np.zeros(least + 4, np.int64)
    for z in range(part, starts.size - 1, parts):
        for cell in cells[starts[z] : starts[z + 1]]:
            if free[cell] != _UNKNOWN:
                continue
            queue[0], free[cell] = cell, _QUEUED
            seen, size, keep = 0, 1, False
            while seen < size and not keep:
                for side in range(4):
                    other = _beside(queue[seen], side, zone, columns)
                    if other >= 0 and free[other] == _KEPT:
                        keep = True
                        break
                    if other >= 0 and free[other] == _UNKNOWN:
                        queue[size], free[other] = other, _QUEUED
                        size += 1
                seen += 1
                keep = keep or size >= least
            for i in range(size):
                free[queue[i]] = _KEPT if keep else 0


@compiled
def count_nearby(nearby: Array, cells: Array, reach: Array) -> None:
    """Add 1 to a disc around each cell. `reach` holds the half-width of each of its rows."""
    rows, columns = nearby.shape
    radius = reach.size // 2
    for cell in cells:
        row, column = cell // columns, cell % columns
        for r in range(max(row - radius, 0), min(row + radius + 1, rows)):
            half = reach[r - row + radius]
            line = nearby[r, max(column - half, 0) : column + half + 1]
            for i in range(line.size):
                line[i] += 1


@compiled
def _score(score: np.float32, nearby: Integer, boost: np.float32) -> Integer:
    """An integer that sorts as a cell's suitability does, with the feedback of those nearby."""
    if boost > 0:
        score = (score + _TRACE) * (np.float32(1) + boost * np.float32(nearby))
    return np.int64(np.float32(score).view(np.int32)) << 32


@compiled
def _shuffled(cell: Integer, salt: int) -> int:
    """A one-to-one scramble of cell numbers: the low half of a key, which breaks ties."""
    mixed = ((cell ^ salt) * _MIX[0]) & _LOW
    mixed = ((mixed ^ (mixed >> 16)) * _MIX[1]) & _LOW
    return mixed ^ (mixed >> 16)


@compiled
def _cell_of(key: int, salt: int) -> int:
    mixed = key & _LOW
    mixed = ((mixed ^ (mixed >> 16)) * _UNMIX[1]) & _LOW
    return (((mixed ^ (mixed >> 16)) * _UNMIX[0]) & _LOW) ^ salt


@compiled
def _push(heap: Array, size: Integer, key: int) -> Integer:
    at = size
    while at and heap[(at - 1) // 2] > key:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = key
    return size + 1


@compiled
def _pop(heap: Array, size: Integer) -> Integer:
    """Move the least key to just past the heap's new end, and give the new size."""
    size -= 1
    key, at = heap[size], 0
    heap[size] = heap[0]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[at], at = heap[child], child
    if size:
        heap[at] = key
    return size


@compiled
def _best(cells: Array, most: int, free: Array, appeal: tuple, salt: int) -> Array:
    """The keys of the `most` best free cells, best first: no other cell can become a seed."""
    suitability, nearby, boost = appeal
    heap = np.zeros(most + 1, np.int64)
    size, floor = np.int64(0), np.iinfo(np.int64).min
    for at in range(cells.size):
        # Every cell is visited every year. An unsigned index is not checked for a minus sign.
        cell = np.uint32(cells[at])
        score = _score(suitability[cell], nearby[cell] if boost > 0 else 0, boost)
        if score | _LOW > floor and free[cell]:
            size = _push(heap, size, score | _shuffled(np.int64(cell), salt))
            if size > most:
                size = _pop(heap, size)
            if size == most:
                floor = heap[0]
    found = size
    while size:
        size = _pop(heap, size)
    return heap[:found]


@compiled
def grow(
    part: int,
    parts: int,
    layout: tuple,
    free: Array,
    appeal: tuple,
    demand: tuple,
    plot: int,
    salt: int,
    built: Array,
) -> None:
    """Build plots in each zone, each from the best free cell through its best free neighbours.

    A zone writes its new cells to `built`, from `slots[z]`. It stops when its slots are full or,
    if cells differ in what they hold, when they hold what is `wanted`.
    """
    zone, columns, cells, starts = layout
    suitability, nearby, boost = appeal
    slots, wanted, holds = demand
    for z in range(part, starts.size - 1, parts):
        at, end, held = slots[z], slots[z + 1], 0.0
        if at == end:
            continue
        edge = np.zeros(4 * min(plot, end - at) + 1, np.int64)
        for seed in _best(cells[starts[z] : starts[z + 1]], end - at, free, appeal, salt):
            edge[0], size, last = -seed, np.int64(1), min(at + plot, end)
            while size and at < last and held < wanted[z]:
                size = _pop(edge, size)
                cell = _cell_of(-edge[size], salt)
                if not free[cell]:
                    continue
                free[cell], built[at] = 0, cell
                at += 1
                if holds.size:
                    held += holds[cell]
                for side in range(4):
                    other = _beside(cell, side, zone, columns)
                    if other >= 0 and free[other]:
                        score = _score(suitability[other], nearby[other] if boost > 0 else 0, boost)
                        size = _push(edge, size, -(score | _shuffled(other, salt)))
