"""The constants with which the core measures a sample, and reads its ties and its order.

`docs/ties.md` says how they work together.
"""

from intsq._extension import Rule

#: The finest bandwidth holds about this many untied pairs. Fewer would be all noise.
CLOSE_PAIRS = 30
#: θ·spread for a normal density; for others it is of the same order.
TYPICAL_THETA = 0.38
#: Under this effective number of distinct values, ties are less and less taken for copies.
FEW_VALUES = 20
#: Evidence counts from this many standard deviations, and counts in full from this many. Between
#: them the answer moves smoothly.
DOUBTFUL, CERTAIN = 2.5, 4.0

_SPREAD = {
    # 1/f is measured on this many stretches of the sorted sample; more hardly steady the median.
    "stretches": 31,
    # A stretch of 2√n observations is short, yet precise. It has 16 at least, and 6 values.
    "stretch_roots": 2,
    "stretch_least": 16,
    "stretch_values": 6,
    # A normal density's interquartile range over its median 1/f, so that both give one spread.
    "quartiles_per_width": 0.43,
}
_SUSPICION = {
    # An untied sample is examined if chance would make its smallest gaps so alike this rarely,
    "unlikely": 1e-7,
    # or if they are this share of the size that chance would give them.
    "clumped": 0.25,
}
_NEAR_COPIES = {
    # They lie within this share of the spread,
    "noise_width": 1e-3,
    # in groups of at most this many values; a longer chain is a true peak.
    "noise_values": 12,
    # Fewer groups than this change little, and could be a density's modes.
    "noise_groups": 8,
    # Most groups lie this many times their width from the next value.
    "isolation": 4,
}
_STEP = {
    # On a lattice, neighbouring values make twice as many pairs as there are ties. Asking for a
    # little less keeps the step from slipping to two steps,
    "step_pairs": 1.7,
    # as does leaving out the longest gaps where the lattice is full.
    "step_share": 0.85,
    # A gap within this share of a step of a whole number of steps lies on the lattice.
    "lattice_tolerance": 0.01,
    # Uneven steps hide up to this share of the pairs that rounding moved, so a surplus of ties
    # no larger than that is no sign of copies.
    "uneven": 0.3,
    # Heaps too faint to be found pass for this many copies of a row, times the step in spreads.
    "faint_heaps": 24,
    # Each copy of a typical row adds this much to the noise against which a step must show.
    "copy_caution": 1.8,
    # In a sample of this many rows, fewer copies of a row than this are only left in doubt. They
    # move the estimate by a small share of its error, and weighted sums are slower.
    "many_rows": 1 << 14,
    "negligible_copies": 0.03,
    "few_values": FEW_VALUES,
}
_PATTERNS = {
    # The spectrum is taken over this many spreads on each side of the median,
    "reach": 3,
    # down to periods of this share of the spread.
    "shortest_period": 1 / 64,
    # A line stands this many times above the noise, which chance does once in 160,000 frequencies.
    "line_height": 12,
    # Against copies' noise, that height falls by this times the step in spreads, to this share.
    "fewer_lines": 7,
    "lowest_line": 0.42,
    # A pattern that a share p of the values follow sets the step if p² is this times its period in
    # spreads. A lighter one would cost more in smoothing than it does in ties.
    "least_power": 0.015,
}
_POINT_MASSES = {
    "most_masses": 8,
    # With fewer other values than this, a tall one is a sign of a coarse step.
    "least_others": 10,
    # A point mass rises this many times as far above its neighbours as any other value does. One
    # more, and it is left out in full.
    "dominance": 2.2,
}
_ORDER = {
    # A glance at the order takes in this many rows, enough for any dependence that matters.
    "glance": 4096,
    # The correlation time is read from blocks of at least this many times its own length,
    "window": 6,
    # as long as there are this many blocks.
    "least_blocks": 8,
}

RULE = Rule(
    {
        "close_pairs": CLOSE_PAIRS,
        "typical_theta": TYPICAL_THETA,
        "doubtful": DOUBTFUL,
        "certain": CERTAIN,
    }
    | _SPREAD
    | _SUSPICION
    | _NEAR_COPIES
    | _STEP
    | _PATTERNS
    | _POINT_MASSES
    | _ORDER
)
