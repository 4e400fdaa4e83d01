import numpy as np
import pytest

from adapters.formulation.lu import LARGE, BlockPattern, Factors
from domain.formulation.ports import NoLoadFlow


def jacobian(nodes, diagonal):
    """A random matrix on a ring with chords, and its values in the pattern."""
    random, every = np.random.default_rng(1), np.arange(nodes)
    joined = np.vstack([np.column_stack([every, np.roll(every, 1)]), random.choice(nodes, (20, 2))])
    pattern = BlockPattern(nodes, joined, last=3)
    dense, values = np.zeros((2 * nodes, 2 * nodes)), np.zeros(pattern.matrix.nnz)
    rows, columns = np.vstack([joined, joined[:, ::-1], [(n, 3) for n in every]]).T
    off = rows != columns
    for rows_, columns_, blocks in (
        (rows[off], columns[off], random.uniform(-1, 1, (off.sum(), 2, 2))),
        (every, every, np.tile(diagonal, (nodes, 1, 1))),
    ):
        for down, across in np.ndindex(2, 2):
            places = 2 * pattern.place[rows_] + down, 2 * pattern.place[columns_] + across
            np.add.at(dense, places, blocks[:, down, across])
            np.add.at(
                values, pattern.slots(rows_, columns_, across) + down, blocks[:, down, across]
            )
    return dense, Factors(pattern, values)


@pytest.mark.parametrize("nodes", [12, LARGE])
@pytest.mark.parametrize(
    "diagonal", [[[9, 1], [-2, 9]], [[0, 9], [9, 0]]], ids=["plain", "pivoted"]
)
def test_the_factors_solve_as_dense_algebra_does(nodes, diagonal):
    dense, factors = jacobian(nodes, diagonal)
    right = np.random.default_rng(2).normal(size=(2 * nodes, 35))
    for found, matrix in (
        (factors.solve(right), dense),
        (factors.solve_transposed(right), dense.T),
    ):
        np.testing.assert_allclose(found, np.linalg.solve(matrix, right), atol=1e-9)
    np.testing.assert_allclose(dense @ factors.solve(right[:, 0]), right[:, 0], atol=1e-9)


def test_a_singular_matrix_has_no_load_flow():
    pattern = BlockPattern(LARGE, np.array([[0, 1]]), last=0)
    with pytest.raises(NoLoadFlow, match="singular"):
        Factors(pattern, np.zeros(pattern.matrix.nnz)).solve(np.ones(2 * LARGE))
