//! The user's choices, checked, and the combinations that `auto` may make of what they leave open.

use super::{Combination, Planner, precision};
use crate::contract::catalogue::AUTO;
use crate::moments::methods::{
    FormulationMethod, OperatorMethod, Registered, Selected, Situation, SolverMethod, methods,
};
use crate::{Choice, Dimension, Error, Method, Role};

/// The residual at which an iteration that `auto` took stops, which is about a compressed operator's
/// own error. The second is for a closed conductor under one wave, whose mesh errs thirty times as much.
const AUTOMATIC_TOLERANCE: [f64; 2] = [5e-4, 1.5e-3];

/// The residual that a factorisation which `auto` took may leave, and that over an iteration's for an accuracy. Its
/// residual is like noise, and moves a far field less.
const DIRECT_TOLERANCE: f64 = 5e-3;
const DIRECT_SLACK: f64 = 5.0;

/// The public descriptions of a role's methods, `auto` first.
pub(super) fn of_role(role: Role) -> impl Iterator<Item = &'static Method> {
    methods().iter().filter(move |method| method.role == role)
}

/// What the user chose for one role.
pub(super) struct Chosen<M: ?Sized + 'static> {
    /// Checked, and with its defaults. `auto` may carry parameters for whichever method is picked.
    pub choice: Choice,
    /// `None` for `auto`.
    pub named: Option<Selected<M>>,
}

impl<M: Registered + ?Sized> Chosen<M> {
    /// The method that was named, or else each to which `automatic` gives parameters.
    fn options(&self, automatic: impl Fn(&M, Choice) -> Option<Choice>) -> Vec<Selected<M>> {
        if let Some(named) = &self.named {
            return vec![named.clone()];
        }
        let offer = |Selected { method, choice }: Selected<M>| {
            let mut choice = automatic(method, choice)?;
            choice.parameters.extend(self.choice.parameters.clone());
            Some(Selected { method, choice })
        };
        Selected::defaults().filter_map(offer).collect()
    }
}

impl Planner<'_> {
    pub(super) fn given(&self, role: Role) -> Option<&Choice> {
        match role {
            Role::Formulation => self.problem.formulation.as_ref(),
            Role::Operator => self.problem.operator.as_ref(),
            Role::Solver => self.problem.solver.as_ref(),
        }
    }

    pub(super) fn is_open(&self, role: Role) -> bool {
        self.given(role).is_none_or(|choice| choice.name == AUTO)
    }

    /// Looks up the name that the user gave for a role. From here on a method is never a name.
    pub(super) fn chosen<M: Registered + ?Sized>(&self) -> Result<Chosen<M>, Error> {
        let (role, auto) = (M::ROLE, Choice::new(AUTO));
        let given = self.given(role).unwrap_or(&auto);
        let entries = std::iter::once(None).chain(M::entries().iter().copied().map(Some));
        let mut listed = of_role(role).zip(entries);
        let Some((description, entry)) = listed.find(|(it, _)| it.name == given.name) else {
            let names = Vec::from_iter(of_role(role).map(|method| method.name)).join(", ");
            return Err(Error::invalid(
                role.name_field(),
                format!("must be one of {names}, not {:?}", given.name),
            ));
        };
        let choice = description.complete(given)?;
        entry.map_or(Ok(()), |method| method.check(&choice))?;
        Ok(Chosen {
            named: entry.map(|method| Selected {
                method,
                choice: choice.clone(),
            }),
            choice,
        })
    }

    pub(super) fn combinations(&self) -> Result<Vec<Combination>, Error> {
        let operators = (self.chosen::<dyn OperatorMethod>()?).options(|method, defaults| {
            method
                .for_tolerance(defaults, self.summary.tolerance())
                .filter(|_| method.is_automatic())
        });
        let is_bistatic = self.problem.observation.incidence.is_some()
            && self.summary.dimension == Dimension::Three;
        let usual = AUTOMATIC_TOLERANCE
            [usize::from(is_bistatic && self.summary.closed && self.summary.is_pec())];
        let tolerance = || precision::tolerance(self, usual).min(self.summary.tolerance());
        let solvers = self
            .chosen::<dyn SolverMethod>()?
            .options(|method, defaults| {
                method.is_automatic().then(|| match method.is_direct() {
                    true => defaults.with(
                        "tolerance",
                        DIRECT_TOLERANCE.min(DIRECT_SLACK * self.summary.tolerance()),
                    ),
                    false => method.for_many(defaults.with("tolerance", tolerance()), self.problem),
                })
            });
        let formulations = self.chosen::<dyn FormulationMethod>()?;
        let mut all = Vec::new();
        for solver in &solvers {
            let situation = Situation {
                problem: self.problem,
                summary: self.summary,
                solver: solver.method.family(),
                solver_is_named: !self.is_open(Role::Solver),
            };
            for formulation in
                formulations.options(|method, defaults| method.automatic(defaults, &situation))
            {
                all.extend(operators.iter().map(|operator| Combination {
                    formulation: formulation.clone(),
                    operator: operator.clone(),
                    solver: solver.clone(),
                }));
            }
        }
        Ok(all)
    }
}
