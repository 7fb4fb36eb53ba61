"""The tuned settings that choose and drive the searches for error rates.

None can make a design invalid or a gap untrue. Those of the searches are in rust/rates/settings.rs.
"""

# Which search is made.

# A search of every state takes seconds with this many observations times the standard deviation of
# their successes. It goes further with two stages, few given looks, or a result that is rare.
SMALL_STATES, FEW_GIVEN_LOOKS, RARE_SPREAD = 20_000, 12, 4
# It may be this many times as large where the grids have done badly.
WORTH_A_POOR_GAP = 6
# It cannot search the schedules, or every stage size, of more looks than this.
MANY_LOOKS = 40
# Nor does it prove more than three fixed looks if a single stage spans this many places for one.
PLACES = 500
# Above this many fixed stages, they are to spare if they reach so many times a single stage.
FEW_FIXED, SPARE_LENGTH = 12, 4

# Coarse grids.

# They go this many times as far as a single stage must.
GRID_LENGTH = 16
# They get this share of a time limit before a search of every state.
TIME_FOR_GRIDS = 0.3
# As an aid to another search, they do this share of their usual work, and aim at this gap.
SOME_WORK, ROUGH_GAP = 0.03, 0.005
# From this many observations in a single stage, they usually meet a tolerance by themselves.
SMOOTH = 200

# The search of every state.

# Up to this many in a single stage, multipliers follow no rule, and are quickly found.
FEW_OBSERVATIONS = 30
# Each horizon has this many more observations than its rule of thumb gives.
LEAST_GROWTH = 16
# A horizon that the ceilings let grow by less than this factor is the last.
WORTH_GROWING = 1.3
# A cap up to this, or to this many times the first horizon, is searched whole.
SMALL_CAP, NEAR_CAP = 100, 1.5
# A two-stage test with a wider gap than this is searched again within so many single stages, each
# time with this share of the usual work.
CLOSE, SHORT_HORIZONS, FOR_A_DESIGN = 1e-4, (2, 3), 0.5
# The share of the usual work that goes into telling whether a maximum can be met.
FOR_A_MAXIMUM = 0.3
# The most that a search holds for its tree, and for a horizon that it has chosen for itself.
TREE_BYTES, CHOSEN_BYTES = 200_000_000, 350_000_000
