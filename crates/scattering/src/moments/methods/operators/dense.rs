//! The `dense` operator.

use scatterd_linalg::Real;
use scatterd_linalg::operator::{self, Operator, stored_entries};
use scatterd_linalg::symmetry::Folding;

use crate::equations::rwg::Symmetry;
use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildOperator, Described, OperatorMethod, Operators, boxed};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::{Choice, Method, Role};

/// The time of copying one entry into a block, as flops of a matrix product.
pub const GATHER_FLOPS: f64 = 300.0;
/// The memory over that of the entries, for padding and for whole huge pages.
const PAGE_MARGIN: f64 = 1.08;

pub struct Dense;

impl Described for Dense {
    fn describe(&self) -> Method {
        Method {
            role: Role::Operator,
            name: "dense",
            summary: "Every entry in memory, or half of them for a symmetric matrix. Exact.",
            parameters: vec![],
        }
    }
}

impl OperatorMethod for Dense {
    fn is_automatic(&self) -> bool {
        true
    }

    fn splits(&self) -> bool {
        true
    }

    fn cost(&self, _: &Choice, work: &Workload) -> Result<OperatorCost, Unfit> {
        let entries = stored_entries(work.unknowns, work.matrix.symmetric);
        let fill = Cost {
            bytes: PAGE_MARGIN * work.images * entries * work.entry_bytes,
            seconds: work.images * entries * work.matrix.entry_flops / work.flops_per_s
                + work.singular_s(),
        };
        // A complex multiply-add is 8 flops. A factorisation has N/3 of them for each stored entry.
        let arithmetic_s = 8.0 * work.unknowns.powi(2) * work.columns / work.flops_per_s;
        let product_s = arithmetic_s + fill.bytes / work.images / work.bytes_per_s;
        let factorise_s = 8.0 * entries * work.unknowns / 3.0 / work.flops_per_s;
        let seconds = factorise_s + (work.batches + 1.0) * product_s;
        Ok(OperatorCost {
            fill,
            product_s,
            direct: Some(Cost {
                bytes: 0.0,
                seconds,
            }),
            fills_blocks: true,
            held: Some(work.unknowns.powi(2)),
            entry_s: Some(GATHER_FLOPS / work.flops_per_s),
        })
    }
}

impl<T: Real> BuildOperator<T> for Dense {
    fn build<'a>(
        &self,
        _: &Choice,
        system: &'a dyn Discretisation<T>,
        context: &BuildContext,
    ) -> Result<Box<dyn Operator<T> + 'a>, Unfit> {
        Ok(Box::new(operator::Dense::new(system, context.progress)))
    }

    fn build_characters<'a>(
        &self,
        _: &Choice,
        _: &'a dyn Discretisation<T>,
        (_, folding): (&Symmetry, &'a Folding<T>),
        context: &BuildContext,
    ) -> Result<Operators<'a, T>, Unfit> {
        Ok(boxed(operator::Dense::of_characters(
            folding,
            context.progress,
        )))
    }
}

inventory::submit!(Entry::operator(10, &Dense));
