//! The standardised measures that are integrals over time.

use super::close_times::NarrowPanels;
use super::panels::{FEW_NODES, NODES, Panels};
use super::predictor::{Predictor, Terms};
use super::standardise::{Curve, Measure, Standardiser, times_exp};
use super::survival_weights::survival_weights;
use crate::error::Result;

/// In years.
const NARROW_PANEL: f64 = 0.251;

/// The nodes of an integral over time, and how many of them lie before each of the times.
struct Nodes<'a, const N: usize> {
    panels: Panels<N>,
    predictor: Predictor<'a>,
    ends: Vec<usize>,
}

/// The rule that suits any times, and the quicker one if these are close together.
pub struct Rules<'a> {
    wide: Nodes<'a, NODES>,
    narrow: Option<Nodes<'a, FEW_NODES>>,
}

impl Standardiser<'_> {
    pub(super) fn rules(&self) -> Rules<'_> {
        // Each time ends a panel, so close times leave no wide one.
        let is_close = |pair: &[f64]| pair[1] - pair[0] <= NARROW_PANEL;
        let are_close = self.times.len() > 10
            && self.times[0] <= NARROW_PANEL
            && self.times.windows(2).all(is_close);
        Rules { wide: self.nodes(), narrow: are_close.then(|| self.nodes()) }
    }

    fn nodes<const N: usize>(&self) -> Nodes<'_, N> {
        let end = self.times[self.times.len() - 1];
        let panels = Panels::new(end, self.times.iter().copied().chain(self.design.knot_times()));
        let nodes: Vec<_> = (0..panels.count()).flat_map(|panel| panels.nodes(panel)).collect();
        let ends = self.times.iter().map(|&time| panels.edges.first_from(time) * N).collect();
        Nodes { predictor: self.predictor(&nodes), panels, ends }
    }

    /// The integral from 0 to each time of relative survival, against time, expected survival or
    /// expected deaths, as `measure` has it.
    pub(super) fn integral(
        &self,
        patients: &[u32],
        rules: &Rules,
        measure: Measure,
    ) -> Result<Curve> {
        match &rules.narrow {
            Some(narrow) if self.may_use(narrow, &rules.wide, patients)? => {
                self.narrow_integral(patients, narrow, measure)
            }
            _ => self.wide_integral(patients, &rules.wide, measure),
        }
    }

    /// Whether the `narrow` rule is accurate enough. It must agree with the `wide` on a sample's net
    /// survival, and have patients enough to average out its errors at large steps of a life table.
    fn may_use(
        &self,
        narrow: &Nodes<FEW_NODES>,
        wide: &Nodes<NODES>,
        patients: &[u32],
    ) -> Result<bool> {
        const FEWEST_PATIENTS: usize = 500;
        const SAMPLE_SIZE: usize = 32;
        const TOLERANCE: f64 = 2e-7;
        if patients.len() < FEWEST_PATIENTS {
            return Ok(false);
        }
        let sample: Vec<_> =
            patients.iter().copied().step_by(patients.len() / SAMPLE_SIZE).collect();
        let plain = Self { weights: None, with_influence: false, ..*self };
        let rough = plain.narrow_integral(&sample, narrow, Measure::Rmst)?;
        let exact = plain.wide_integral(&sample, wide, Measure::Rmst)?;
        Ok(rough.iter().zip(exact).all(|(rough, exact)| (rough[0] - exact[0]).abs() < TOLERANCE))
    }

    fn narrow_integral(
        &self,
        patients: &[u32],
        nodes: &Nodes<FEW_NODES>,
        measure: Measure,
    ) -> Result<Curve> {
        let expected = self.expected.filter(|_| measure != Measure::Rmst);
        let (is_relative, narrow) =
            (measure != Measure::ExpectedLife, &NarrowPanels::new(&nodes.panels));
        let times_rate = measure == Measure::CrudeOther;
        self.mean(patients, &nodes.predictor, usize::from(is_relative), Some(&nodes.ends), || {
            let mut hazards = narrow.new_hazards();
            #[inline(always)]
            move |patient, terms: &mut Terms| {
                let weights = &mut terms.values;
                match expected {
                    Some(table) => {
                        narrow.survival_weights((table, patient), times_rate, &mut hazards, weights)
                    }
                    None => weights.copy_from_slice(&narrow.gauss_weights),
                }
                if is_relative {
                    terms.times_survival::<true>(
                        Some(&hazards.cumhazes),
                        measure == Measure::LifeLost,
                    );
                } else {
                    times_exp::<true>(weights, &hazards.cumhazes);
                }
            }
        })
    }

    fn wide_integral(
        &self,
        patients: &[u32],
        nodes: &Nodes<NODES>,
        measure: Measure,
    ) -> Result<Curve> {
        let expected = self.expected.filter(|_| measure != Measure::Rmst);
        let (is_relative, times_rate) =
            (measure != Measure::ExpectedLife, measure == Measure::CrudeOther);
        self.mean(patients, &nodes.predictor, usize::from(is_relative), Some(&nodes.ends), || {
            #[inline(always)]
            |patient, terms: &mut Terms| {
                let mut path = expected.map(|expected| expected.path(patient));
                for (panel, weights) in terms.values.chunks_exact_mut(NODES).enumerate() {
                    weights.copy_from_slice(&match &mut path {
                        Some(path) => survival_weights(&nodes.panels, panel, path, times_rate),
                        None => nodes.panels.weights(panel),
                    });
                }
                if is_relative {
                    terms.times_survival::<false>(None, measure == Measure::LifeLost);
                }
            }
        })
    }
}
