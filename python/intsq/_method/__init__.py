"""The paper's estimator. `estimate` goes through these steps:

grid         The bandwidths to try
statistics   T_n(h) at each. `formulas` has equations (1) and (2) at a single bandwidth.
thresholds   σ̃(h, n)·d(h)
lepski       The choice of ĥ. `paper_rules` and `default_rule` each join the steps up to here.
fit          The estimate at ĥ, its variance and its `bias`; `diagnosis` says what to warn of
result       What the caller gets: an `interval`, the `selection_path` and its `plot`
"""
