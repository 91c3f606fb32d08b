//! The nearest changes that make a refused choice of methods work.

use super::choices::of_role;
use super::{Planner, cost};
use crate::contract::catalogue::AUTO;
use crate::{Choice, Precision, Role};

const ROLES: [Role; 3] = [Role::Formulation, Role::Operator, Role::Solver];
const MOST_OFFERS: usize = 2;

/// A role, and the name of the method to take for it.
type Change = (Role, &'static str);

impl Planner<'_> {
    /// Whether some changes give a scheme whose formulation has nothing to warn of.
    fn works(&self, changes: &[Change], precision: Precision) -> bool {
        let mut problem = self.problem.clone();
        for &(role, name) in changes {
            let choice = Some(Choice::new(name));
            match role {
                Role::Formulation => problem.formulation = choice,
                Role::Operator => problem.operator = choice,
                Role::Solver => problem.solver = choice,
            }
        }
        let planner = Planner {
            problem: &problem,
            ..*self
        };
        let mut schemes = planner
            .combinations()
            .into_iter()
            .flatten()
            .map(|own| cost::scheme(&planner, own, precision));
        schemes.any(|own| own.is_ok_and(|own| own.workload.matrix.warnings.is_empty()))
    }

    /// A sentence that offers changes of one named method, first of that of `fault`, or else of two.
    pub(super) fn advice(&self, fault: Role, precision: Precision) -> String {
        let mut roles = Vec::from_iter(ROLES.into_iter().filter(|&role| !self.is_open(role)));
        roles.sort_by_key(|&role| role != fault);
        let others = |role: Role| {
            let names = of_role(role).map(|method| method.name);
            names
                .filter(move |&name| {
                    name != AUTO && self.given(role).is_some_and(|own| own.name != name)
                })
                .map(move |name| (role, name))
        };
        let singles = Vec::from_iter(roles.iter().flat_map(|&role| others(role)));
        let pairs = singles.iter().enumerate().flat_map(|(rank, &first)| {
            singles[rank..]
                .iter()
                .filter(move |second| second.0 != first.0)
                .map(move |&second| vec![first, second])
        });
        let offers = |all: &mut dyn Iterator<Item = Vec<Change>>| {
            let said = |changes: Vec<Change>| {
                Vec::from_iter(
                    changes
                        .iter()
                        .map(|(role, name)| format!("{} {name}", role.field())),
                )
                .join(" with ")
            };
            let working = all.filter(|changes| self.works(changes, precision));
            Some(Vec::from_iter(working.take(MOST_OFFERS).map(said))).filter(|own| !own.is_empty())
        };
        match offers(&mut singles.iter().map(|&own| vec![own])).or_else(|| offers(&mut { pairs })) {
            Some(offers) => format!("Use {} instead", offers.join(", or ")),
            None => "Leave the methods to auto".to_owned(),
        }
    }
}
