//! The terms of the error estimate at the joints and the ends of segments.

use num_complex::Complex64;

use super::Equations;
use super::basis::End;
use super::element::{shape, slope};
use crate::Polarization;
use crate::equations::indicators::{Cause, Indicators, singularity};

/// The constants of a jump and of the identity, and in TE and in TM those of an end and of a corner. They were
/// fitted to half of the bodies of `benches/family.py`.
const JUMP: f64 = 5.2e-3;
const IDENTITY: f64 = 7e-2;
const SINGULAR: [[f64; 2]; 2] = [[2e-2, 5e-3], [4e-2, 1.75e-2]];

impl Equations {
    /// In TM the current runs along the edges, and there is no charge. In TE it crosses them, and its
    /// charge holds nearly all of the error.
    pub(super) fn joint_indicators(&self, joints: &[[End; 2]]) -> Indicators {
        let is_tm = self.polarization == Polarization::V;
        let mut on_segment = vec![Vec::new(); self.elements.len()];
        for (index, piece) in self.pieces.iter().enumerate() {
            let length = self.elements[piece.segment as usize].length;
            let value = if is_tm {
                shape(1, 0, 0.0)
            } else {
                slope(piece.shape.into()) / length
            };
            on_segment[piece.segment as usize]
                .push(((index / self.shapes) as u32, piece.weight * value / length));
        }
        let element = |end: End| &self.elements[end.segment as usize];
        let terms = |end: End, factor: f64| {
            on_segment[end.segment as usize]
                .iter()
                .map(move |own| (own.0, own.1 * factor))
        };
        let position = |end: End| {
            [
                element(end).ends[usize::from(end.which)].re,
                element(end).ends[usize::from(end.which)].im,
                0.0,
            ]
        };
        let energy = if is_tm { Complex64::I } else { -Complex64::I };
        let [jump, rim, crease] = match is_tm {
            true => [Cause::CurrentJump, Cause::RimCurrent, Cause::CreaseCurrent],
            false => [Cause::ChargeJump, Cause::RimCharge, Cause::CreaseCharge],
        };
        let (mut indicators, mut is_joined) =
            (Indicators::default(), vec![[false; 2]; self.elements.len()]);
        for &[a, b] in joints {
            [a, b]
                .iter()
                .for_each(|end| is_joined[end.segment as usize][usize::from(end.which)] = true);
            let lengths = [a, b].map(|end| element(end).length);
            let differences = || terms(a, 1.0).chain(terms(b, -1.0));
            let both = || terms(a, lengths[0]).chain(terms(b, lengths[1]));
            let [inward, outward] = [(a, 1.0), (b, -1.0)]
                .map(|(end, sign)| element(end).tangent() * sign * slope(end.which.into()));
            let turn = (outward / inward).arg() * slope(a.which.into());
            let weight = singularity(if self.closed[a.segment as usize] {
                turn
            } else {
                turn.abs()
            });
            indicators.add(
                jump,
                position(a),
                energy * lengths[0] * lengths[1] * JUMP,
                differences(),
            );
            if weight > 1e-6 {
                indicators.add(
                    crease,
                    position(a),
                    energy * weight * SINGULAR[usize::from(is_tm)][1],
                    both(),
                );
            }
            let (identity, length) = (
                Complex64::from(element(a).mfie_weight / 2.0),
                lengths[0].max(lengths[1]),
            );
            if identity.re > 0.0 && is_tm {
                indicators.add(
                    Cause::Identity,
                    position(a),
                    identity * length * IDENTITY,
                    differences(),
                );
            }
        }
        for (segment, joined) in (0..).zip(is_joined) {
            for end in [0, 1]
                .map(|which| End { segment, which })
                .into_iter()
                .filter(|end| !joined[usize::from(end.which)])
            {
                indicators.add(
                    rim,
                    position(end),
                    energy * SINGULAR[usize::from(is_tm)][0],
                    terms(end, element(end).length),
                );
            }
        }
        indicators
    }
}
