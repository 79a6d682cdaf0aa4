"""The papers' own numbers. NaN marks a run that failed or was not made."""

from math import nan

# Ho, Van Dooren and Blondel, Table 1.1: mean seconds of the runs that reached each precision.
HO_PRECISIONS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
HO_ALGORITHMS = (
    "mu", "anls", "pg-armijo-full", "pg-armijo", "pg-lipschitz-full", "pg-lipschitz", "hals",
)  # fmt: skip
HO_SECONDS = {  # (rows, columns, rank): a line for each precision
    (30, 20, 2): (
        (0.02, 0.40, 0.04, 0.02, 0.02, 0.01, 0.01),
        (0.08, 1.36, 0.12, 0.09, 0.05, 0.04, 0.03),
        (0.17, 2.81, 0.24, 0.17, 0.11, 0.08, 0.05),
        (0.36, 4.10, 0.31, 0.25, 0.15, 0.11, 0.07),
        (0.31, 4.74, 0.40, 0.29, 0.19, 0.15, 0.09),
    ),
    (100, 50, 5): (
        (nan, 3.48, 0.10, 0.09, 0.09, 0.04, 0.02),
        (nan, 24.30, 0.59, 0.63, 0.78, 0.25, 0.15),
        (nan, nan, 2.74, 2.18, 3.34, 0.86, 0.45),
        (nan, nan, 5.93, 4.06, 6.71, 1.58, 0.89),
        (nan, nan, 7.23, 4.75, 8.98, 1.93, 1.30),
    ),
    (100, 50, 10): (
        (nan, 11.61, 0.28, 0.27, 0.18, 0.11, 0.05),
        (nan, 41.89, 1.90, 2.11, 1.50, 0.74, 0.35),
        (nan, nan, 7.20, 5.57, 5.08, 2.29, 1.13),
        (nan, nan, 12.90, 9.69, 10.30, 4.01, 1.71),
        (nan, nan, 14.62, 11.68, 13.19, 5.26, 2.11),
    ),
    (100, 50, 15): (
        (nan, 25.98, 0.66, 0.59, 0.40, 0.20, 0.09),
        (nan, nan, 3.90, 4.58, 3.18, 1.57, 0.61),
        (nan, nan, 16.55, 13.61, 9.74, 6.12, 1.87),
        (nan, nan, 21.72, 17.31, 16.59, 7.08, 2.39),
        (nan, nan, 25.88, 19.76, 19.20, 10.34, 3.66),
    ),
    (100, 100, 20): (
        (nan, 42.51, 1.16, 0.80, 0.89, 0.55, 0.17),
        (nan, nan, 9.19, 8.58, 10.51, 5.45, 1.41),
        (nan, nan, 28.59, 20.63, 29.89, 12.59, 4.02),
        (nan, nan, 32.89, 27.94, 34.59, 18.83, 6.59),
        (nan, nan, 37.14, 30.75, 36.48, 22.80, 8.71),
    ),
    (200, 100, 30): (
        (nan, nan, 2.56, 2.20, 2.68, 1.31, 0.44),
        (nan, nan, 22.60, 25.03, 29.67, 12.94, 4.12),
        (nan, nan, 36.49, 39.13, nan, 33.33, 14.03),
        (nan, nan, nan, 39.84, nan, 37.60, 21.96),
        (nan, nan, nan, nan, nan, nan, 25.61),
    ),
}

# Lin, Table 1, for (rows, columns, rank): mean iterations, objective and seconds at each tolerance.
LIN_TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6)
LIN_STOPS: dict[tuple[int, int, int], dict[str, tuple[tuple[float, float, float], ...]]] = {
    (25, 125, 5): {
        "mu": ((698, 390.4, 0.10), (4651, 389.3, 1.22), (7639, 389.3, 2.60)),
        "pg-armijo": ((6, 412.9, 0.03), (26, 392.8, 0.10), (100, 389.2, 0.45), (203, 389.1, 0.97)),
        "pg-armijo-full": ((53, 401.6, 0.05), (351, 389.9, 0.24), (1082, 389.1, 0.68)),
        "anls": ((23, 391.1, 6.32), (96, 389.1, 27.76), (198, 389.0, 57.57)),
    },
    (50, 250, 10): {
        "mu": ((349, 1562.1, 0.16), (6508, 1545.7, 14.73), (8000, 1545.6, 21.53)),
        "pg-armijo": (
            (4, 1866.6, 0.03), (14, 1597.1, 0.13), (76, 1547.8, 0.99), (352, 1543.5, 5.51),
        ),
        "pg-armijo-full": ((47, 1789.4, 0.38), (1331, 1558.4, 3.17), (4686, 1545.5, 10.29)),
    },
    (100, 500, 20): {
        "mu": ((170, 6535.2, 0.41), (2687, 6355.7, 8.28), (8000, 6342.3, 175.55)),
        "pg-armijo": (
            (2, 9198.7, 0.02), (8, 6958.6, 0.21), (31, 6436.7, 1.09), (234, 6332.9, 10.02),
        ),
        "pg-armijo-full": ((2, 8141.1, 0.60), (200, 6838.7, 2.88), (3061, 6375.0, 35.20)),
    },
}  # fmt: skip
# Lin, Tables 2 and 3, after 25 s and after 50 s. His W holds the parts, and his H the weights.
LIN_RANKS = {"cbcl": 49, "orl": 25}
LIN_IMAGES = {
    "cbcl": {
        "Objective, multiplicative ÷ Armijo": (963.81 / 923.77, 914.09 / 870.18),
        "Projected gradient, multiplicative ÷ Armijo": (488.72 / 230.67, 327.28 / 142.13),
        "Inner steps on the weights": (11.93, 18.15),
        "Condition number for the weights": (150.89, 124.27),
        "Inner steps on the basis": (34.51, 47.81),
        "Condition number for the basis": (224.88, 231.33),
    },
    "orl": {
        "Objective, multiplicative ÷ Armijo": (16.14 / 14.34, 14.31 / 13.82),
        "Projected gradient, multiplicative ÷ Armijo": (19.37 / 4.82, 9.30 / 4.33),
        "Inner steps on the weights": (6.84, 7.70),
        "Condition number for the weights": (478.35, 129.00),
        "Inner steps on the basis": (9.93, 11.27),
        "Condition number for the basis": (76.44, 71.75),
    },
}

# Gillis and Glineur, Tables 1 and 2, in percent: the error, plain and refitted; the zeros of the
# basis and of the weights; their Hoyer sparsities.
GG_TABLES: dict[str, dict[str, tuple[float, ...]]] = {
    "cbcl": {
        "SVD": (7.43, 7.43, 0, 0, 22, 22),
        "NMF": (8.12, 8.11, 56, 11, 66, 22),
        "Global NMU": (12.45, 8.76, 74, 14, 74, 21),
        "sNMF like global": (8.68, 8.44, 74, 14, 74, 30),
        "Hoyer like global": (9.33, 8.78, 69, 6, 73, 16),
        "Recursive NMU": (16.42, 10.89, 53, 52, 63, 64),
        "sNMF like recursive": (10.23, 9.49, 50, 50, 56, 57),
        "Hoyer like recursive": (8.83, 8.56, 54, 12, 64, 22),
    },
    "swimmer-original": {
        "SVD": (37.98, 37.98, 77, 0, 67, 17),
        "NMF": (40.41, 40.41, 84, 45, 73, 67),
        "Global NMU": (47.70, 46.85, 94, 75, 85, 78),
        "sNMF like global": (50.52, 42.04, 89, 66, 84, 73),
        "Hoyer like global": (42.04, 41.91, 90, 45, 80, 63),
        "Recursive NMU": (50.92, 50.71, 98, 66, 93, 65),
        "sNMF like recursive": (41.66, 41.17, 85, 66, 80, 79),
    },
}

# Yanez and Bach §4.1.2: seconds for 3000 passes over a 250×2000 matrix at rank 50.
YB_SECONDS = {"kl-primal-dual": 190, "kl-admm": 205, "kl-mu": 473}
