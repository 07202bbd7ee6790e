"""Sparse matrices in the one form that the kernels read."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from markov.solvers.estimate import Array, SolverLimit

Matrix = Any
"""A CSR array of float64 with int32 indices."""


def floats(values: Any) -> Array:
    """The values as an array of the type that the kernels are compiled for."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable else array.copy()


def from_rows(data: Array, indices: Array, indptr: Array, width: int) -> Matrix:
    if len(data) >= 2**31:
        raise SolverLimit("the chain has more than 2^31 transitions")
    indices, indptr = (np.require(each, np.int32, ["C", "W"]) for each in (indices, indptr))
    return csr_array((floats(data), indices, indptr), shape=(len(indptr) - 1, width))


def as_matrix(matrix: Any) -> Matrix:
    """Any matrix as CSR without stored zeros; no copy is made of one that is so already."""
    if not issparse(matrix):
        dense = np.asarray(matrix, dtype=np.float64)
        rows, columns = dense.nonzero()
        indptr = np.searchsorted(rows, np.arange(len(dense) + 1))
        return from_rows(dense[rows, columns], columns, indptr, dense.shape[1])
    matrix = matrix.tocsr()
    arrays = matrix.data, matrix.indices, matrix.indptr
    fits = all(
        array.dtype == kind and array.flags.carray
        for array, kind in zip(arrays, (np.float64, np.int32, np.int32), strict=True)
    )
    if not (fits and isinstance(matrix, csr_array)):
        matrix = from_rows(*arrays, matrix.shape[1])
    return matrix if matrix.data.all() else keeping(matrix, matrix.data != 0)


def as_rates(matrix: Any) -> Matrix:
    """The same without the diagonal."""
    rates = as_matrix(matrix)
    return keeping(rates, rates.indices != sources(rates)) if rates.diagonal().any() else rates


def sources(matrix: Matrix) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def keeping(matrix: Matrix, kept: Array) -> Matrix:
    """The matrix with only those stored entries that `kept` marks."""
    before = np.zeros(len(kept) + 1, np.int32)
    np.cumsum(kept, out=before[1:])
    return from_rows(
        matrix.data[kept], matrix.indices[kept], before[matrix.indptr], matrix.shape[1]
    )


def stopped(rates: Matrix, states: Array) -> Matrix:
    """The chain in which nothing leaves the states of this mask."""
    kept = np.repeat(~states, np.diff(rates.indptr))
    return rates if kept.all() else keeping(rates, kept)


def among(rates: Matrix, states: Array) -> Matrix:
    """The moves between these states, which are given by rising index."""
    return rates if len(states) == rates.shape[0] else as_matrix(rates[states][:, states])


def row_sums(matrix: Matrix) -> Array:
    return np.asarray(matrix @ np.ones(matrix.shape[1]))


def unpacked(matrix: Matrix) -> tuple[Array, Array, Array]:
    """Row starts, targets and rates; unsigned indices spare the kernels a test for negatives."""
    return matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32), matrix.data


def with_last_state(matrix: Matrix, column: Array, row: Array) -> Matrix:
    """The matrix with one more state, given the moves into it and out of it."""
    size = len(column)
    entering, left_for = np.flatnonzero(column), np.flatnonzero(row)
    ends = matrix.indptr[entering + 1]
    data = np.concatenate([np.insert(matrix.data, ends, column[entering]), row[left_for]])
    indices = np.concatenate([np.insert(matrix.indices, ends, size), left_for], dtype=np.int32)
    indptr = np.concatenate([[0], matrix.indptr[1:] + np.cumsum(column != 0), [len(data)]])
    return from_rows(data, indices, indptr, size + 1)
