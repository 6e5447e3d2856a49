//! A continuous kernel as a list of its corners, the places where one polynomial gives way to another.
//!
//! Continuity makes it harmless if rounding puts a pair on the wrong side of a corner.

use super::Piece;
use super::expansion::{Expansion, square};

/// A bound on the growth of rounding errors, relative to K(0); those seen are far smaller.
const MOST_MAGNIFICATION: f64 = 6e4;

/// A polynomial for the kernel, and one for its square.
pub struct Terms {
    pub plain: Expansion,
    /// Squares are summed to the right only, and doubled.
    pub squared: Expansion,
}

/// The corner where a column z and a row y have `z − y = at`, in bandwidths.
pub struct Corner {
    pub at: f64,
    /// The next corner's place, or `at` if this is the last.
    pub until: f64,
    /// The kernel from here to the next corner,
    pub after: Terms,
    /// and what a column below the corner has beyond that.
    pub change: Terms,
}

/// The corners for pair sums, which look right only, or for row sums.
pub struct Corners {
    /// The corner at the row itself, which needs no search.
    pub own: Corner,
    pub others: Vec<Corner>,
    pub at_zero: f64,
    /// How far the kernel reaches to the left and to the right.
    pub reach: (f64, f64),
}

impl Corners {
    /// With polynomials in `y + about(at) − z`. `None` if the kernel jumps.
    pub fn new(pieces: &[Piece], both_sides: bool, about: fn(f64) -> f64) -> Option<Self> {
        let right = pieces.iter().map(|piece| (piece.start, Some(piece)));
        let left = pieces.iter().rev().filter(|_| both_sides).map(|p| (-p.end, Some(p)));
        let end = pieces.last()?.end;
        // Where each part starts, from left to right.
        let parts: Vec<_> = left.chain(right).chain([(end, None)]).collect();
        let nothing = vec![0.; pieces[0].coefficients.len()];
        let corner = |(k, &(at, _)): (usize, &(f64, _))| {
            let polynomials = |part: Option<&(f64, Option<&Piece>)>| match part {
                Some(&(start, Some(piece))) if start < 0. => {
                    (piece.terms.reflected(piece.anchor + about(at)), square(&nothing))
                }
                Some(&(_, Some(piece))) => {
                    let plain = piece.terms.shifted(piece.anchor - about(at));
                    (plain.clone(), square(&plain))
                }
                _ => (nothing.clone(), square(&nothing)),
            };
            let (before, after) = (polynomials(parts[..k].last()), polynomials(parts.get(k)));
            let less = |a: &[f64], b: &[f64]| {
                Expansion::new(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
            };
            Corner {
                at,
                until: parts.get(k + 1).map_or(at, |next| next.0),
                after: Terms { plain: Expansion::new(&after.0), squared: Expansion::new(&after.1) },
                change: Terms {
                    plain: less(&before.0, &after.0),
                    squared: less(&before.1, &after.1),
                },
            }
        };
        let mut others: Vec<_> = parts.iter().enumerate().map(corner).collect();
        let own = others.remove(if both_sides { pieces.len() } else { 0 });
        let at_zero = own.after.plain.shifted(0.)[0];
        let jump = |c: &Corner| c.change.plain.shifted(about(c.at) - c.at)[0].abs();
        let continuous = others.iter().all(|corner| jump(corner) < 1e-14 * at_zero.abs());
        let reach = (if both_sides { end } else { 0. }, end);
        continuous.then_some(Self { own, others, at_zero, reach })
    }

    /// Whether sums over rows that lie within `span` bandwidths keep their digits.
    ///
    /// `used` gives a corner's polynomials, each with the most that |y| + |z| can be in it.
    pub fn accurate<'a, const N: usize>(
        &'a self,
        span: f64,
        used: impl Fn(&'a Corner) -> [(&'a Terms, f64); N],
    ) -> bool {
        let (mut plain, mut squared) = (0., 0.);
        for (terms, radius) in self.others.iter().chain([&self.own]).flat_map(used) {
            plain += terms.plain.magnification(radius);
            squared += terms.squared.magnification(radius) / self.at_zero.abs();
        }
        let worst: f64 = if self.reach.0 > 0. { plain.max(squared) } else { plain };
        worst * (span + 2. * self.reach.1) < MOST_MAGNIFICATION * self.at_zero.abs()
    }
}
