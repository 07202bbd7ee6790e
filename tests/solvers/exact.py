"""Chains solved in 150-digit arithmetic by textbook methods, and seeded chains to try them on."""

import mpmath
import numpy as np
from scipy.sparse import csr_array, eye_array, kron

mp = mpmath.mp.clone()
mp.dps = 150


def stiff_chain(seed, size=7, decades=9, density=0.35, ring=True):
    random = np.random.default_rng(seed)
    present = random.random((size, size)) < density
    if ring:
        present |= np.roll(np.eye(size, dtype=bool), 1, axis=1)
    np.fill_diagonal(present, False)
    return present * 10.0 ** random.uniform(-decades, 1, (size, size))


def first_state(size):
    return np.eye(1, size)[0]


def generator(rates):
    matrix = mp.matrix(np.asarray(rates).tolist())
    for row in range(matrix.rows):
        matrix[row, row] = 0
        matrix[row, row] = -sum(matrix[row, :])
    return matrix


def to_floats(matrix):
    return np.array(matrix.tolist(), dtype=float).squeeze()


def row(values):
    return mp.matrix([list(map(float, values))])


def limit(rates, start):
    """The long run as the Abel limit, which holds for reducible chains too."""
    small = mp.mpf(10) ** -100
    found = to_floats(small * row(start) * (small * mp.eye(len(start)) - generator(rates)) ** -1)
    return np.where(found < 1e-60, 0, found)


def evolution(rates, time):
    """The transition matrix and its integral."""
    size = len(rates)
    block = mp.zeros(2 * size)
    block[:size, :size], block[:size, size:] = generator(rates), mp.eye(size)
    whole = mp.expm(block * time)
    return whole[:size, :size], whole[:size, size:]


def independent(*chains):
    """The joint chain of independent ones. Its distributions are Kronecker products."""
    joint = csr_array((1, 1))
    for rates in map(csr_array, chains):
        joint = kron(joint, eye_array(rates.shape[0])) + kron(eye_array(joint.shape[0]), rates)
    joint = csr_array(joint)
    joint.eliminate_zeros()
    return joint


def product(*vectors):
    joint = np.ones(1)
    for vector in vectors:
        joint = np.kron(joint, vector)
    return joint


def two_state(fail, repair):
    return np.array([[0, fail], [repair, 0]])


def erlang_cycle(phases, life, repair):
    """A part whose life and repair are both Erlang, and its long run."""
    means = np.repeat([life / phases, repair / phases], phases)
    states = np.arange(2 * phases)
    return csr_array((1 / means, (states, np.roll(states, -1)))), means / means.sum()


def assert_covers(found, true, within=1e-9):
    """The error covers the true error, and is small relative to each figure."""
    true = np.asarray(true, dtype=float)
    slack = 4e-16 * abs(true)
    assert np.all(abs(found.value - true) <= found.error + slack), (found, true)
    assert np.all(found.error <= within * abs(true) + 1e-100), (found, true)
