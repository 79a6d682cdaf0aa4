"""Methods step beside naive versions of their papers' formulas, on data whose mean is not 1."""

import numpy as np
import pytest
from scipy.optimize import brentq

from nmfviz.constraints import Hoyer
from tests.solvers.cases import exact, noisy, product, start

STEPS = 6


def problem(unit, rank=3):
    """With a start whose factors have parts of equal norms, which fits the data's scale."""
    X = unit * noisy()
    W, H = start(X, rank)
    return X, *balanced(W * np.sum(X * (W @ H)) / np.sum((W @ H) ** 2), H)


def balanced(W, H):
    scale = np.sqrt(np.linalg.norm(H, axis=1) / np.linalg.norm(W, axis=0))
    return W * scale, H / scale[:, None]


def admm(V, W, H, rho):
    """Yanez and Bach, §2.2."""
    X, Z, eye = W @ H, H, np.eye(len(H))
    aX, aY, aZ = 0 * V, 0 * W, 0 * H
    for _ in range(STEPS):
        Y = np.linalg.solve(Z @ Z.T + eye, Z @ X.T + W.T + (Z @ aX.T - aY.T) / rho).T
        Z = np.linalg.solve(Y.T @ Y + eye, Y.T @ X + H + (Y.T @ aX - aZ) / rho)
        b = rho * Y @ Z - aX - 1
        X = (b + np.sqrt(b**2 + 4 * rho * V)) / (2 * rho)
        W, H = np.maximum(Y + aY / rho, 0), np.maximum(Z + aZ / rho, 0)
        aX, aY, aZ = aX + rho * (X - Y @ Z), aY + rho * (Y - W), aZ + rho * (Z - H)
    return W @ H


@pytest.mark.parametrize("unit", [0.01, 300])
def test_admm(unit):
    X, W, H = problem(unit)
    as_it_is = exact(X, 3, "kl-admm", STEPS, init=(W, H), rho=0.7, rescale=False)
    np.testing.assert_allclose(product(as_it_is), admm(X, W, H, 0.7), 1e-8)
    mean = X.mean()
    of_mean_one = mean * admm(X / mean, W / mean**0.5, H / mean**0.5, 0.7)
    np.testing.assert_allclose(
        product(exact(X, 3, "kl-admm", STEPS, init=(W, H), rho=0.7)), of_mean_one, 1e-8
    )


def primal_dual(V, W, H, normalized):
    """Their Algorithm 2, with the signs and step sizes of §3.2 and §3.4. Rows are parts."""
    F, bar, y = [W.T, H], [W.T, H], (-V / (W @ H))
    for _ in range(STEPS):
        for i in (0, 1):
            j = i if normalized == "moving" else 1 - i
            sums = F[j].sum(axis=1, keepdims=True)
            for pair in (F, bar):
                pair[j], pair[1 - j] = pair[j] / sums, pair[1 - j] * sums
            K, a, y = F[1 - i].T, (V if i else V.T), (y if i else y.T)
            (p, q), norm = K.shape, np.linalg.norm(K, 2)
            sigma = np.sqrt(p / q) * K.sum() / (norm * a.sum(axis=0))
            tau = np.sqrt(q / p) * a.sum(axis=0) / (norm * K.sum())
            y = y / np.maximum((K.T @ -y / K.sum(axis=0)[:, None]).max(axis=0), 1)
            for _ in range(5):
                y = y + sigma * (K @ bar[i])
                y = (y - np.sqrt(y**2 + 4 * sigma * a)) / 2
                new = np.maximum(F[i] - tau * (K.T @ (y + 1)), 0)
                F[i], bar[i] = new, 2 * new - F[i]
            y = y if i else y.T
    return F[0].T @ F[1]


@pytest.mark.parametrize("normalized", ["fixed", "moving"])
@pytest.mark.parametrize("unit", [0.01, 300])
def test_primal_dual(unit, normalized):
    X, W, H = problem(unit)
    run = exact(X, 3, "kl-primal-dual", STEPS, init=(W, H), normalized=normalized)
    np.testing.assert_allclose(product(run), primal_dual(X, W, H, normalized), 1e-8)


def armijo(f, x, gradient, alpha):
    """Lin's Algorithm 4, with σ = 0.01 and β = 0.1."""

    def at(alpha):
        return np.maximum(x - alpha * gradient, 0)

    def sufficient(alpha):
        return f(at(alpha)) - f(x) <= 0.01 * np.sum(gradient * (at(alpha) - x))

    if sufficient(alpha):
        while sufficient(10 * alpha) and not np.array_equal(at(10 * alpha), at(alpha)):
            alpha *= 10
    while not sufficient(alpha):
        alpha /= 10
    return at(alpha), alpha


def lipschitz(f, x, gradient, alpha):
    """Ho's Algorithm 3 with α = 1/L, and L's changes the right way round."""
    while True:
        y = np.maximum(x - alpha * gradient, 0)
        if f(y) - f(x) <= np.sum(gradient * (y - x)) + np.sum((y - x) ** 2) / (2 * alpha):
            return y, 2 * alpha
        alpha /= 2


def in_solver_units(X):
    """The first step size is 1 where the data has been divided by a power of 4 to peak near 1."""
    return 4.0 ** -round(np.log(X.max()) / np.log(4))


def gradients(X, W, H):
    return (W @ H - X) @ H.T, W.T @ (W @ H - X)


@pytest.mark.parametrize(("name", "search"), [("pg-armijo", armijo), ("pg-lipschitz", lipschitz)])
@pytest.mark.parametrize("unit", [0.01, 300])
def test_alternating_projected_gradient(name, search, unit):
    X, W, H = problem(unit)
    run = exact(X, 3, name, 3, init=(W, H))
    first = np.sqrt(sum(np.sum(G**2) for G in gradients(X, W, H)))
    tolerances, alphas = 2 * [1e-3 * first], 2 * [in_solver_units(X)]

    def solve(i, F, K, V):
        for count in range(1000):
            G = K @ (K.T @ F - V)
            if np.linalg.norm(G[(F > 0) | (G < 0)]) <= tolerances[i]:
                tolerances[i] /= 10 if count == 0 else 1  # (5.4)
                break
            F, alphas[i] = search(lambda F: np.sum((K.T @ F - V) ** 2) / 2, F, G, alphas[i])
        return F

    for _ in range(3):
        W = solve(0, W.T, H, X.T).T
        W, H = balanced(W, solve(1, H, W.T, X))
    np.testing.assert_allclose(product(run), W @ H, 1e-6)


@pytest.mark.parametrize(
    ("name", "search"), [("pg-armijo-full", armijo), ("pg-lipschitz-full", lipschitz)]
)
@pytest.mark.parametrize("unit", [0.01, 300])
def test_projected_gradient_on_both_factors(name, search, unit):
    X, W, H = problem(unit)
    run, alpha = exact(X, 3, name, STEPS, init=(W, H)), in_solver_units(X)

    def apart(x):
        return x[: len(X)], x[len(X) :].T

    def f(x):
        return np.sum((np.matmul(*apart(x)) - X) ** 2) / 2

    for _ in range(STEPS):
        in_W, in_H = gradients(X, W, H)
        x, alpha = search(f, np.vstack([W, H.T]), np.vstack([in_W, in_H.T]), alpha)
        W, H = balanced(*apart(x))
    np.testing.assert_allclose(product(run), W @ H, 1e-8)


def nearest_of_sparsity(y, sparsity):
    """It is a multiple of [y − t]₊, for the t that gives that sparsity."""
    root = np.sqrt(len(y))

    def miss(t):
        s = np.maximum(y - t, 0)
        return (root - s.sum() / np.linalg.norm(s)) / (root - 1) - sparsity

    s = np.maximum(y - brentq(miss, y.min() - 1e3 * np.ptp(y), np.sort(y)[-2], xtol=1e-15), 0)
    return s * (s @ y) / (s @ s)


@pytest.mark.parametrize("unit", [0.01, 300])
def test_hoyer(unit):
    X, W, H = problem(unit)
    W, H = balanced(W, np.array([nearest_of_sparsity(part, 0.4) for part in H]))
    run = exact(X, 3, "hoyer", STEPS, init=(W, H), on_basis=Hoyer(0.4))
    mu = in_solver_units(X)
    for _ in range(STEPS):
        W = W * (X @ H.T) / (W @ H @ H.T)
        while True:
            stepped = H - mu * gradients(X, W, H)[1]
            if (stepped.max(axis=1) > 0).all():
                new = np.array([nearest_of_sparsity(part, 0.4) for part in stepped])
                if np.linalg.norm(X - W @ new) <= np.linalg.norm(X - W @ H):
                    break
            mu /= 2
        H, mu = new, 1.2 * mu
    np.testing.assert_allclose(product(run), W @ H, 1e-6)
