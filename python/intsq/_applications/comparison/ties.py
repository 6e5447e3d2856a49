"""Whether the way in which the samples were recorded decides a test."""

from intsq._applications.comparison.distance import DistanceFit
from intsq._data.sample.diagnostics import Diagnostics
from intsq._data.sample.prepared import Prepared
from intsq._support import real
from intsq._support.types import Truth

#: A warning is given where taking rows for copies moves the p-value across this level.
_DECISIVE_LEVEL = 0.01
#: A p-value under this is an alarm.
_ALARM_LEVEL = 0.05
#: Unequal rounding makes a comb, and the strongest evidence is then as narrow as its teeth: the
#: region is at most `_REGION_STEPS` steps wide, or the windows `_WINDOW_STEPS`. These allow for a
#: step that is known only to within an octave.
_REGION_STEPS, _WINDOW_STEPS = 4.0, 2.0
#: The place of "tails" among the kinds of difference. "local" follows it.
_TAILS = 3
#: Two steps are the same if they agree to within this share.
_SAME_STEP = 0.01


def diagnose_comparison(
    diagnostics: Diagnostics, fit: DistanceFit, *samples: Prepared, stated: float
) -> Diagnostics:
    """Drops the flags for ties that are explained, and raises those for ties that decide.

    `stated` is the caller's rounding step, or zero. The test allows for any step within that one.
    """
    equality = fit.equality
    unexplained = real.logical_not(fit.explains_ties)
    copies_decide = (equality.rows_pvalue < _DECISIVE_LEVEL) & (equality.pvalue >= _DECISIVE_LEVEL)
    window = samples[0].spacing.spread * real.exp2(-equality.halvings)
    region, step = fit.region.high[0] - fit.region.low[0], diagnostics.step
    in_one_tooth = (region <= _REGION_STEPS * step) | (window <= _WINDOW_STEPS * step)
    rounding_decides = (equality.pvalue < _ALARM_LEVEL) & (equality.kind >= _TAILS) & in_one_tooth
    if real.any(rounding_decides):
        unallowed = _lack_a_common_lattice(samples) & (step > (1 + _SAME_STEP) * stated)
        rounding_decides = rounding_decides & unexplained & unallowed
    if not real.any(copies_decide | rounding_decides | fit.explains_ties):
        return diagnostics
    return diagnostics._replace(
        copies_decide=copies_decide,
        rounding_decides=rounding_decides,
        repeats=diagnostics.repeats | copies_decide,
        in_point_masses=real.where(unexplained, diagnostics.in_point_masses, 0.0),
        top_share=real.where(unexplained, diagnostics.top_share, 0.0),
        heavy_mass=diagnostics.heavy_mass & unexplained,
        coarse=diagnostics.coarse & unexplained,
        few_values=diagnostics.few_values & unexplained,
    )


def _lack_a_common_lattice(samples: tuple[Prepared, ...]) -> Truth:
    """The test allows exactly only for rounding to a single lattice."""
    lacking: Truth = False
    lattices = [0.0 if sample.ties is None else sample.ties.lattice for sample in samples]
    for sample, lattice in zip(samples, lattices, strict=True):
        lacking = lacking | (sample.step > (1 + _SAME_STEP) * lattice)
    coarser, finer = (
        real.at_least(lattices[0], lattices[-1]),
        real.at_most(lattices[0], lattices[-1]),
    )
    return lacking | ((finer > 0) & (coarser > (1 + _SAME_STEP) * finer))
