"""Published and independently computed figures for adaptive designs."""

# The adaptive two-stage designs of Englert and Kieser (2013), as transcribed by A. Nhacolo in the
# R package InferenceBEAGSD. (p0, p1, alpha, beta, their most observations, their EN0)
ENGLERT_KIESER = [
    (0.05, 0.25, 0.05, 0.2, 18, 11.02857859),
    (0.05, 0.25, 0.05, 0.1, 33, 16.40480333),
    (0.2, 0.4, 0.05, 0.2, 46, 19.79885287),
    (0.2, 0.4, 0.05, 0.1, 59, 29.01845403),
    (0.4, 0.6, 0.05, 0.2, 51, 24.08721358),
    (0.4, 0.6, 0.05, 0.1, 73, 34.47708605),
    (0.6, 0.8, 0.05, 0.2, 44, 19.71893002),
    (0.6, 0.8, 0.05, 0.1, 56, 28.15417511),
    (0.05, 0.2, 0.05, 0.2, 31, 17.44907665),
    (0.05, 0.2, 0.05, 0.1, 43, 25.8278135),
    (0.2, 0.35, 0.05, 0.2, 78, 34.0450807),
    (0.2, 0.35, 0.05, 0.1, 91, 50.07489647),
    (0.4, 0.55, 0.05, 0.2, 93, 43.19530616),
    (0.4, 0.55, 0.05, 0.1, 114, 62.8517681),
    (0.6, 0.75, 0.05, 0.2, 73, 37.86281415),
    (0.6, 0.75, 0.05, 0.1, 104, 54.29915111),
    (0.8, 0.95, 0.05, 0.2, 30, 17.55638016),
    (0.8, 0.95, 0.05, 0.1, 43, 23.75463561),
]

# Two-stage optima of free shape, from a separate integer program. The same columns.
FREE = [
    (0.05, 0.25, 0.05, 0.2, 30, 10.584133),
    (0.1, 0.3, 0.05, 0.2, 40, 14.368445),
    (0.2, 0.4, 0.05, 0.2, 55, 19.751288),
    (0.2, 0.4, 0.05, 0.1, 70, 28.898352),
    (0.3, 0.5, 0.05, 0.2, 60, 22.886089),
]

# Lagrangian lower bounds on EN0 from a separate program, for three stages and for five.
MULTISTAGE_BOUNDS = [
    (0.2, 0.4, 0.05, 0.2, 55, 17.3171, 15.6681),
    (0.1, 0.3, 0.05, 0.2, 40, 12.6757, 11.8515),
    (0.3, 0.5, 0.05, 0.1, 80, 29.272, 26.609),
    (0.2, 0.35, 0.05, 0.1, 110, 43.8947, 40.0714),
]

# Table 2 of Stout and Hardwick (2005): beta priors with variance 0.08, and both risks at most 0.1.
# (cut, mean, the printed optimum, the best from a separate integer program with at most 80
# observations and a first stage of at most 16)
TABLE_2 = [
    (0.3, 0.2, 28.7, 26.201093),
    (0.3, 0.3, 24.2, 23.006823),
    (0.3, 0.4, 13.46, 13.461553),
    (0.3, 0.5, 7.1, 6.07603),
    (0.6, 0.2, 65.93, 65.597743),
    (0.6, 0.3, 96.35, 87.36893),
    (0.6, 0.4, 70.62, 66.327367),
    (0.6, 0.5, 37.74, 35.212522),
]
