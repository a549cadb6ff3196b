//! The measures that are integrals over time, of relative survival against a life table.
//!
//! Within one panel and one life-table cell a patient's integrand is smooth, so it is the polynomial
//! through its values at the panel's nodes. At a change of cell it jumps to another polynomial. The
//! sum over patients is therefore known from the sum of the jumps so far: each adds its difference
//! from its own time on. The times that are asked for only say into which *bin* a jump is added.

use super::curve::{Curves, Model, Patient, Summation, Through};
use super::time_panels::MAX_RATE;
use crate::life_table::{Expected, Path, has_crossed};
use crate::numerics::grid::Grid;
use crate::numerics::panels::Panels;
use crate::numerics::simd::{LANES, Lanes, add_scaled, lanes, short_exp, times};

/// Beyond this expected cumulative hazard nobody is left to count.
const EXTINCT: f64 = 45.0;

/// The integrand is `constant + factor * R`, times `S*` if there is a table, and perhaps `h*`.
#[derive(Clone, Copy)]
pub struct Integrand<'a> {
    pub constant: f64,
    pub factor: f64,
    pub expected: Option<&'a Expected<'a>>,
    pub times_rate: bool,
    /// Whether a table's part is also multiplied by the time.
    pub times_time: bool,
}

pub struct Rule<'a> {
    panels: Panels,
    nodes: Vec<f64>,
    /// A run for each panel.
    curves: Curves<'a>,
    /// Each panel has a bin that ends at each of its times, and one that ends with it.
    bin_ends: Grid,
    first_bins: Vec<usize>,
    bin_panels: Vec<usize>,
    last_time: f64,
}

impl<'a> Rule<'a> {
    /// `times` ascend. Relative survival may be `held` at its value at one time.
    pub fn new(model: Model<'a>, panels: Panels, times: &[f64], held: Option<f64>) -> Self {
        let (mut ends, mut first_bins, mut later) = (Vec::new(), vec![0], times.iter().peekable());
        for panel in 0..panels.count() {
            ends.extend(std::iter::from_fn(|| {
                later.next_if(|&&time| panels.holding(time) == panel)
            }));
            ends.push(panels.edges.at(panel + 1).max(ends.last().copied().unwrap_or(0.0)));
            first_bins.push(ends.len());
        }
        let bins = |(panel, bins): (usize, &[usize])| vec![panel; bins[1] - bins[0]];
        let bin_panels = first_bins.windows(2).enumerate().flat_map(bins).collect();
        let (nodes, last_time) = (panels.nodes(), times[times.len() - 1]);
        let curves = Curves::new(model, nodes.iter().map(|&node| held.unwrap_or(node)).collect());
        Self { panels, nodes, curves, bin_ends: Grid::new(ends), first_bins, bin_panels, last_time }
    }

    fn zeros(&self, width: usize) -> Vec<Lanes> {
        vec![[0.0; LANES]; 2 * width * self.bin_ends.points().len()]
    }

    /// The integrals up to each time, of what `add_up` makes of a panel's terms at its nodes. Each
    /// bin has `width` sums of the jumps, and as many of their parts before their own times.
    fn integrals(
        &self,
        sums: &[Lanes],
        width: usize,
        add_up: impl Fn(usize, &[Lanes]) -> Vec<f64>,
    ) -> Vec<f64> {
        let (mut so_far, mut terms) = (vec![[0.0; LANES]; 2 * width], vec![[0.0; LANES]; width]);
        let (mut results, mut before) = (Vec::new(), Vec::new());
        for (panel, bins) in self.first_bins.windows(2).enumerate() {
            so_far.fill([0.0; LANES]);
            for bin in bins[0]..bins[1] {
                add_scaled(so_far.as_flattened_mut(), 1.0, sums[2 * width * bin..].as_flattened());
                let weights = self.panels.weights_up_to(panel, self.bin_ends.at(bin));
                for (k, term) in terms.iter_mut().enumerate() {
                    *term = times(so_far[k], weights);
                    add_scaled(term, -1.0, &so_far[width + k]);
                }
                let mut point = add_up(panel, &terms);
                add_scaled(&mut point, 1.0, &before);
                if bin + 1 == bins[1] { before = point } else { results.extend(point) }
            }
        }
        results
    }
}

/// From `start` on, the expected cumulative hazard is `intercept + rate * t`.
#[derive(Clone, Copy, Default)]
struct Cell {
    start: f64,
    bin: usize,
    intercept: f64,
    rate: f64,
}

pub struct OverTime<'a> {
    rule: &'a Rule<'a>,
    integrand: Integrand<'a>,
    patient: Patient,
    /// The patient's life-table cells, and the one that holds at the start of each panel.
    cells: Vec<Cell>,
    first_cells: Vec<usize>,
    /// `S*` or `S* h*` at all the nodes of a panel: for each of those, and then for each later cell.
    expected: Vec<Lanes>,
    sums: Vec<Lanes>,
    /// The same for one patient's values alone, if they are wanted.
    own_sums: Vec<Lanes>,
}

impl<'a> OverTime<'a> {
    pub fn new(rule: &'a Rule<'a>, integrand: Integrand<'a>) -> Self {
        Self {
            rule,
            integrand,
            patient: rule.curves.new_patient(),
            cells: vec![Cell::default()],
            first_cells: vec![0; rule.panels.count() + 1],
            expected: vec![[1.0; LANES]; rule.panels.count()],
            sums: rule.zeros(rule.curves.width),
            own_sums: Vec::new(),
        }
    }

    #[inline(always)]
    fn follow(&mut self, mut path: Path) {
        let Rule { bin_ends, bin_panels, nodes, last_time, .. } = self.rule;
        self.cells.clear();
        self.first_cells.fill(0);
        loop {
            let (start, rate) =
                (path.start, if path.rate > MAX_RATE { MAX_RATE } else { path.rate });
            let bin = bin_ends.first_after(start).min(bin_panels.len() - 1);
            self.first_cells[bin_panels[bin] + 1] = self.cells.len();
            self.cells.push(Cell {
                start,
                bin,
                intercept: path.cumhaz_at_start - rate * start,
                rate,
            });
            if has_crossed(*last_time, path.end) || path.cumhaz_at_start > EXTINCT {
                break;
            }
            path.step();
        }
        let panels = self.first_cells.len() - 1;
        (1..panels)
            .for_each(|k| self.first_cells[k] = self.first_cells[k].max(self.first_cells[k - 1]));
        let firsts = self.first_cells[..panels].iter().map(|&cell| &self.cells[cell]).enumerate();
        let pieces = firsts.chain(self.cells[1..].iter().map(|cell| (bin_panels[cell.bin], cell)));
        // In loops of their own, so that no exponential waits for another.
        self.expected.clear();
        for (panel, cell) in pieces.clone() {
            let mut logs = [-cell.intercept; LANES];
            add_scaled(&mut logs, -cell.rate, &lanes(nodes, panel));
            self.expected.push(logs);
        }
        self.expected.as_flattened_mut().iter_mut().for_each(|x| *x = short_exp(*x));
        if self.integrand.times_rate {
            for (expected, (_, cell)) in self.expected.iter_mut().zip(pieces.clone()) {
                *expected = times(*expected, [cell.rate; LANES]);
            }
        }
        if self.integrand.times_time {
            for (expected, (panel, _)) in self.expected.iter_mut().zip(pieces) {
                *expected = times(*expected, lanes(nodes, panel));
            }
        }
    }

    /// Adds the patient's curve on one `panel`, times these `factors`, to a `slot` of the sums.
    #[inline(always)]
    fn gather(&mut self, panel: usize, factors: Lanes, slot: usize) {
        let (curves, patient) = (&self.rule.curves, &self.patient);
        let terms = [
            times(lanes(&patient.values, panel), factors),
            times(lanes(&patient.derivatives, panel), factors),
        ];
        let sums = &mut self.sums[slot * curves.width..][..curves.width];
        curves.gather(patient, (Through::Cumhaz, panel), terms, sums);
        if let Some(sum) = self.own_sums.get_mut(slot) {
            add_scaled(sum, 1.0, &terms[0]);
        }
    }
}

impl Summation for OverTime<'_> {
    #[inline(always)]
    fn add(&mut self, index: usize, weight: f64, own: &mut [f64]) {
        let (rule, Integrand { constant, factor, expected, .. }) = (self.rule, self.integrand);
        rule.curves.survival(index, [weight * constant, weight * factor], &mut self.patient);
        if let Some(expected) = expected {
            self.follow(expected.path(index));
        }
        if !own.is_empty() {
            self.own_sums = rule.zeros(1);
        }
        let (panels, mut next) = (rule.panels.count(), 1);
        for panel in 0..panels {
            // Jumps in one bin are added up before they are gathered.
            let (mut bin, mut before) = (rule.first_bins[panel], self.expected[panel]);
            let (mut jumps, mut early_parts) = (before, [0.0; LANES]);
            let (first, end) = (next, rule.first_bins[panel + 1]);
            while let Some(&cell) = self.cells.get(next).filter(|cell| cell.bin < end) {
                if cell.bin != bin {
                    self.gather(panel, jumps, 2 * bin);
                    self.gather(panel, early_parts, 2 * bin + 1);
                    (bin, jumps, early_parts) = (cell.bin, [0.0; LANES], [0.0; LANES]);
                }
                let mut jump = self.expected[panels + next - 1];
                add_scaled(&mut jump, -1.0, &before);
                before = self.expected[panels + next - 1];
                add_scaled(&mut jumps, 1.0, &jump);
                add_scaled(
                    &mut early_parts,
                    1.0,
                    &times(jump, rule.panels.weights_up_to(panel, cell.start)),
                );
                next += 1;
            }
            self.gather(panel, jumps, 2 * bin);
            if next > first {
                self.gather(panel, early_parts, 2 * bin + 1);
            }
        }
        if !own.is_empty() {
            own.copy_from_slice(
                &rule.integrals(&self.own_sums, 1, |_, terms| vec![terms[0].iter().sum()]),
            );
        }
    }

    fn finish(self) -> Vec<f64> {
        let curves = &self.rule.curves;
        self.rule.integrals(&self.sums, curves.width, |panel, terms| {
            curves
                .gradient((Through::Cumhaz, panel), terms)
                .map(|nodes| nodes.iter().sum())
                .collect()
        })
    }
}
