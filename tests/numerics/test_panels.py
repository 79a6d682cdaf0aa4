"""The hand-tiled kernels against plain NumPy, on sizes that leave every kind of remainder."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nmfviz.numerics.multipliers import basis_pass
from nmfviz.numerics.one_pass import update_longer
from nmfviz.numerics.panel_products import outer_times_data, pixel_errors, product, ratio_product
from nmfviz.numerics.row_sweep import row_sweep
from nmfviz.numerics.sweep import plan, sweep

ranks, sizes = st.integers(1, 19), st.integers(1, 130)
dtypes = st.sampled_from(["float32", "float64"])


def arrays(dtype, *shapes):
    rng = np.random.default_rng(sum(map(sum, shapes)))
    return [(rng.random(shape) * (rng.random(shape) < 0.7)).astype(dtype) for shape in shapes]


def assert_close(ours, plain):
    scale = np.finfo(ours.dtype).eps * max(np.abs(plain).max(), 1)
    np.testing.assert_allclose(ours, plain, rtol=0, atol=300 * scale)


def plain_sweeps(F, gram, cross, orders, overshoot):
    F = F.astype(np.float64)
    for turn, order in enumerate(orders, 1):
        for k in order[order < len(F)]:
            if gram[k, k]:
                step = (cross[k] - gram[k] @ F) / gram[k, k]
                F[k] = np.maximum(F[k] + step * (1 if turn == len(orders) else overshoot), 0)
    return F


@given(ranks, st.integers(1, 300), sizes, dtypes, st.sampled_from("CF"))
def test_a_factor_times_the_data_or_its_ratio(rank, items, length, dtype, order):
    K, X, F = arrays(dtype, (rank, items), (items, length), (rank, length))
    X = np.asarray(X, order=order)
    assert_close(product(K, X), K @ X)
    assert_close(product(K, X, np.full((rank, length), np.nan, dtype)), K @ X)
    assert_close(ratio_product(K, X, F, 0.1), K @ (X / np.maximum(K.T @ F, 0.1)))


@given(ranks, sizes, st.integers(1, 6), st.integers(1, 70), dtypes)
def test_outer_products_times_the_data(rank, items, height, width, dtype):
    A, B, X = arrays(dtype, (rank, height), (rank, width), (items, height * width))
    plain = np.einsum("rj,rk,ijk->ri", A, B, X.reshape(items, height, width))
    assert_close(outer_times_data(A, B, X), plain)


@given(ranks, sizes, sizes, dtypes, st.sampled_from([-np.inf, 0.0]))
def test_the_errors_of_the_pixels(rank, items, length, dtype, low):
    X, W, H = arrays(dtype, (items, length), (items, rank), (rank, length))
    plain = np.square(np.maximum(X - W @ H, low)).sum(axis=0)
    assert_close(pixel_errors(X, W, H, low).astype(dtype), plain)


@given(ranks, sizes, sizes, st.integers(1, 4))
def test_one_pass_is_a_product_some_sweeps_a_leap_and_a_product(rank, items, length, sweeps):
    (X,) = arrays("float64", (items, length))
    wide = X if items <= length else X.T
    other, start, last = arrays("float64", (rank, len(wide)), *2 * [(rank, wide.shape[1])])
    steps = plan(other @ other.T, sweeps, rng=np.random.default_rng(0))
    new, ahead, gram, cross = update_longer(X, other, start, last, 0.4, steps)
    plain = plain_sweeps(start, other @ other.T, other @ wide, steps.orders, steps.overshoot)
    np.testing.assert_allclose(new, plain, 1e-8, 1e-8)
    assert_close(ahead, np.maximum(new + 0.4 * (new - last), 0))
    assert_close(gram, ahead @ ahead.T)
    assert_close(cross, ahead @ wide.T)


@given(ranks, st.integers(1, 400), sizes, dtypes, st.sampled_from("CF"))
def test_a_product_that_skips_the_zeros(rank, items, length, dtype, order):
    K, X = arrays(dtype, (rank, items), (items, length))
    K[K < 0.7] = 0
    assert_close(product(K, np.asarray(X, order=order)), K @ X)


@given(st.sampled_from([1, 6, 131]), st.integers(1, 300), sizes, st.sampled_from([0.0, 0.5]))
def test_a_pass_of_nmu_is_a_sweep_the_multipliers_and_a_product(rank, items, length, step):
    N, R, W, H = arrays("float64", *2 * [(items, length)], (items, rank), (rank, length))
    plain = plain_sweeps(H, W.T @ W, W.T @ N, [np.arange(rank)], 1)
    gap = R - W @ plain
    moved = np.minimum(R, N + step * gap) if step else N.copy()
    gram, cross, scores = basis_pass(N, R, W, H, step)
    squares = np.array([np.sum(gap**2), np.sum(gap[gap < 0] ** 2)]) * (step > 0)
    for pair in ((H, plain), (N, moved), (gram, H @ H.T), (cross, H @ N.T), (scores, squares)):
        np.testing.assert_allclose(*pair, 1e-8, 1e-8)


@given(ranks, sizes)
def test_a_sweep_by_rows_that_skips_dark_blocks(rank, length):
    K, X, F = arrays("float64", (rank, 30), (30, length), (rank, length))
    F[::2, : length // 2] = 0
    steps = plan(K @ K.T, 2, rng=np.random.default_rng(0))
    plain = plain_sweeps(F, K @ K.T, K @ X, steps.orders, 1)
    row_sweep(F, K @ X, steps, lambda best: best.clip(0))
    np.testing.assert_allclose(F, plain, 1e-8, 1e-8)


def test_shuffled_sweeps_descend_further_than_those_in_order():
    K, X, start = arrays("float64", (30, 200), (200, 50), (30, 50))
    K += 1  # parts that point much the same way
    X = K.T @ start[::-1] + 0.01 * X
    errors = []
    for rng in (None, np.random.default_rng(0)):
        sweep(F := start.copy(), K @ K.T, K @ X, 8, rng=rng)
        errors.append(np.linalg.norm(X - K.T @ F))
    assert errors[1] < errors[0]


def test_an_empty_part_is_left_alone_even_where_it_is_held_at_zero():
    K, F = arrays("float64", (5, 20), (5, 9))
    K[2], before = 0, F.copy()
    sweep(F, K @ K.T, np.where(F == 0, -np.inf, 1.0))
    assert np.isfinite(F).all()
    np.testing.assert_array_equal(F[2], before[2])
    assert not F[before == 0].any()
