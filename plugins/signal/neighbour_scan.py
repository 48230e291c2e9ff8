"""An exact scan for nearest neighbours: a quick float32 bound, then float64 for what passes it.

Both distances split into a term of the row, a term of the query, and one of the pair:

    sum |x - q|   = -sum x    - sum q    + 2 sum max(x, q)
    sum (x - q)^2 =  sum x^2  + sum q^2  - 2 sum x q

The pair's term costs two vector instructions a column at most. The others are lowered by more
than float32 can round away, so the total never exceeds the true distance, and no neighbour is lost.
"""

import numba
import numpy as np

TILE = 256
"""Rows that are transposed together, and stay in the cache while every query passes."""
UNROLLED = 5
"""Columns summed in registers between two stores."""
QUERIES_AT_ONCE = 4096
LARGEST_TERM = 1e30
"""Beyond this float32 might overflow; such rows and queries are never ruled out by the bound."""
SMALLEST_TERM = 1e-30


def scan(rows: np.ndarray, queries: np.ndarray, k: int, p: float) -> tuple[np.ndarray, np.ndarray]:
    """Distances and indices, nearest first. Of equally distant rows, the earlier comes first."""
    rows, queries = np.ascontiguousarray(rows), np.ascontiguousarray(queries, np.float64)
    distances = np.full((len(queries), k), np.inf)
    indices = np.zeros((len(queries), k), np.intp)
    for start in range(0, len(queries), QUERIES_AT_ONCE):
        part = slice(start, start + QUERIES_AT_ONCE)
        _scan(rows, queries[part], p == 2, distances[part], indices[part])
    return (np.sqrt(distances) if p == 2 else distances), indices


@numba.njit(cache=True)
def _scan(
    rows: np.ndarray, queries: np.ndarray, squared: bool, distances: np.ndarray, indices: np.ndarray
) -> None:
    width = -(-rows.shape[1] // UNROLLED) * UNROLLED  # columns of zeros add nothing
    rounded, query_terms = np.zeros((len(queries), width), np.float32), np.zeros(len(queries))
    for query in range(len(queries)):
        query_terms[query] = _own_term(queries[query], squared)
        if query_terms[query] > -np.inf:
            for column in range(rows.shape[1]):
                value = queries[query, column]
                rounded[query, column] = -value if squared else value
    tile = np.zeros((width, TILE), np.float32)
    row_terms, bounds = np.zeros(TILE, np.float32), np.zeros(TILE, np.float32)
    for start in range(0, len(rows), TILE):
        count = min(TILE, len(rows) - start)
        for row in range(count):
            term = _own_term(rows[start + row], squared)
            row_terms[row] = max(term, -1e38)
            for column in range(rows.shape[1]):
                tile[column, row] = rows[start + row, column] if term > -np.inf else 0
        for query in range(len(queries)):
            limit = np.float32(min(distances[query, -1] / 2 - query_terms[query], 1e38))
            if not _any_within(tile, row_terms, rounded, query, squared, limit, bounds):
                continue
            for row in range(count):
                if bounds[row] <= limit:
                    _offer(rows, start + row, queries, query, squared, distances, indices)


@numba.njit(cache=True)
def _own_term(values: np.ndarray, squared: bool) -> float:
    """Half of a row's or a query's term, less its share of the worst rounding error."""
    term = size = 0.0
    for each in values:
        value = np.float64(each)
        term += value * value if squared else -value
        size += value * value if squared else abs(value)
    if size > LARGEST_TERM:
        return -np.inf
    return term / 2 - size * (len(values) + 16) * 2.0**-23 - SMALLEST_TERM


@numba.njit(cache=True, fastmath=True)
def _any_within(
    tile: np.ndarray,
    row_terms: np.ndarray,
    queries: np.ndarray,
    query: int,
    squared: bool,
    limit: float,
    bounds: np.ndarray,
) -> bool:
    """Fill `bounds` with each row's term plus the pair's. The loops over rows are vectorised."""
    for row in range(TILE):
        bounds[row] = row_terms[row]
    for group in range(len(tile) // UNROLLED):
        at = group * UNROLLED
        a, b, c = queries[query, at], queries[query, at + 1], queries[query, at + 2]
        d, e = queries[query, at + 3], queries[query, at + 4]
        if squared:
            for row in range(TILE):
                bounds[row] += (
                    tile[at, row] * a
                    + tile[at + 1, row] * b
                    + tile[at + 2, row] * c
                    + tile[at + 3, row] * d
                    + tile[at + 4, row] * e
                )
        else:
            for row in range(TILE):
                bounds[row] += (
                    max(tile[at, row], a)
                    + max(tile[at + 1, row], b)
                    + max(tile[at + 2, row], c)
                    + max(tile[at + 3, row], d)
                    + max(tile[at + 4, row], e)
                )
    within = False
    for row in range(TILE):
        within |= bounds[row] <= limit
    return within


@numba.njit(cache=True)
def _offer(
    rows: np.ndarray,
    row: int,
    queries: np.ndarray,
    query: int,
    squared: bool,
    distances: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Put the row into the query's sorted list, if its exact distance earns it a place."""
    distance = 0.0
    for column in range(rows.shape[1]):
        gap = queries[query, column] - rows[row, column]
        distance += gap * gap if squared else abs(gap)
    place = distances.shape[1] - 1
    if distance >= distances[query, place]:
        return
    while place and distances[query, place - 1] > distance:
        distances[query, place] = distances[query, place - 1]
        indices[query, place] = indices[query, place - 1]
        place -= 1
    distances[query, place], indices[query, place] = distance, row
