"""The descriptions of the options that many functions take."""

SHARED_OPTIONS = """
Parameters
----------
x : array_like
    The sample: at least four real numbers, not all equal. A table holds many samples.
variant : {"plain", "convolved", "bickel-ritov"}, optional
    The kernel K itself, K∗K (the paper's Remark 1) or 2K − K∗K (its Remark 2).
resolution : float, optional
    The step to which the data were rounded. By default it is found from the ties. 0 takes every
    row as it is, for an independent draw.
weights : array_like, optional
    Sampling or importance weights, shaped as `x` or as its axis. Only their ratios matter, and a
    row of weight zero is absent.
counts : array_like, optional
    How many times each row was observed. The answer is that for `np.repeat(x, counts)`, which is
    never built.
dependence : {None, "serial"}, optional
    "serial" takes each sample for a stationary series, in the order given.
clusters : array_like, optional
    A label for each observation along the axis, such as a subject. Rows may depend on one another
    within a label, and are independent between labels. At least four labels are needed.
axis : int, tuple of int or None, optional
    The axis or axes along which the observations of a sample lie. None pools the whole array.
groups : array_like, optional
    A label for each observation along the axis. Each label is a sample, and the samples come in
    the order of their sorted labels.
nan_policy : {"raise", "omit", "propagate"}, optional
    What NaN and nulls lead to: an error, being left out, or a NaN result. Masked entries are
    always left out.
degenerate_policy : {"raise", "nan"}, optional
    What a sample with no answer, such as a constant one, leads to. "raise" gives an error, or in a
    batch NaN and a warning. "nan" always gives NaN, silently.
workers : int, optional
    The most threads to use; by default all available cores. The result does not depend on it.
"""
