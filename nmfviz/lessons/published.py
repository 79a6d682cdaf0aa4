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

# Lin, Table 1a and 1c: mean iterations and objective where each tolerance is met.
LIN_TOLERANCES = (1e-3, 1e-4, 1e-5)
LIN_STOPS = {
    (25, 125, 5): {
        "mu": ((698, 390.4), (4651, 389.3), (7639, 389.3)),
        "pg-armijo": ((6, 412.9), (26, 392.8), (100, 389.2)),
        "pg-armijo-full": ((53, 401.6), (351, 389.9), (1082, 389.1)),
        "anls": ((23, 391.1), (96, 389.1), (198, 389.0)),
    },
    (100, 500, 20): {
        "mu": ((170, 6535.2), (2687, 6355.7), (8000, 6342.3)),
        "pg-armijo": ((2, 9198.7), (8, 6958.6), (31, 6436.7)),
        "pg-armijo-full": ((2, 8141.1), (200, 6838.7), (3061, 6375.0)),
    },
}
# Lin, Table 2: mult over alspgrad on ORL at rank 25, after 25 s and after 50 s.
LIN_ORL = {"objective": (16.14 / 14.34, 14.31 / 13.82), "gradient": (19.37 / 4.82, 9.30 / 4.33)}

# Gillis and Glineur, Tables 1 to 4, in percent: error, refitted error, zeros in the basis and in
# the weights.
GG_TABLES: dict[str, dict[str, tuple[float, float, int, int]]] = {
    "faces": {
        "SVD": (7.43, 7.43, 0, 0),
        "NMF": (8.12, 8.11, 56, 11),
        "Global NMU": (12.45, 8.76, 74, 14),
        "sNMF like global": (8.68, 8.44, 74, 14),
        "Hoyer like global": (9.33, 8.78, 69, 6),
        "Recursive NMU": (16.42, 10.89, 53, 52),
        "sNMF like recursive": (10.23, 9.49, 50, 50),
        "Hoyer like recursive": (8.83, 8.56, 54, 12),
    },
    "swimmer": {
        "SVD": (37.98, 37.98, 77, 0),
        "NMF": (40.41, 40.41, 84, 45),
        "Global NMU": (47.70, 46.85, 94, 75),
        "sNMF like global": (50.52, 42.04, 89, 66),
        "Hoyer like global": (42.04, 41.91, 90, 45),
        "Recursive NMU": (50.92, 50.71, 98, 66),
        "sNMF like recursive": (41.66, 41.17, 85, 66),
    },
    "materials": {
        "SVD": (0.01, 0.01, 57, 0),
        "NMF": (0.29, 0.29, 64, 5),
        "Global NMU": (0.52, 0.11, 64, 4),
        "Recursive NMU": (3.74, 1.37, 79, 30),
        "sNMF like recursive": (0.48, 0.37, 73, 28),
        "Hoyer like recursive": (0.77, 0.68, 75, 0),
    },
    "lighting": {
        "SVD": (4.36, 4.36, 0, 0),
        "NMF": (4.38, 4.38, 1, 7),
        "Global NMU": (6.27, 4.49, 3, 20),
        "sNMF like global": (4.42, 4.41, 2, 20),
        "Hoyer like global": (4.71, 4.60, 2, 25),
        "Recursive NMU": (8.13, 5.73, 29, 31),
        "sNMF like recursive": (5.24, 5.01, 29, 31),
        "Hoyer like recursive": (6.82, 6.54, 0, 71),
    },
}

# Yanez and Bach §4.1.2: seconds for 3000 passes over a 250×2000 matrix at rank 50.
YB_SECONDS = {"kl-mu": 473, "kl-admm": 205, "kl-primal-dual": 190}

# Cichocki, Zdunek and Amari, Table 1: worst, mean and best SIR in dB, with one layer and three.
CZA_SIR = {
    "ALS": ((15.1, 35.0, 60.2), (32.0, 70.1, 135.2)),
    "ALS + HALS": ((13.0, 29.0, 51.4), (35.0, 57.2, 108.8)),
    "Newton + ALS": ((81.0, 90.3, 92.8), (89.7, 96.2, 99.4)),
    "Newton + HALS": ((35.2, 35.2, 35.2), (31.5, 31.5, 31.5)),
    "Multiplicative": ((5.8, 16.7, 26.6), (5.0, 28.5, 44.7)),
    "Interior-point": ((14.9, 22.2, 31.3), (24.2, 44.1, 60.2)),
}
# The same table's times, relative to the first.
CZA_TIMES = {
    "ALS": (1.0, 2.91),
    "ALS + HALS": (1.85, 5.08),
    "Newton + ALS": (1.13, 3.21),
    "Newton + HALS": (2.43, 6.13),
    "Multiplicative": (1.05, 2.96),
    "Interior-point": (2.67, 4.85),
}
