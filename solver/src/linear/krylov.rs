//! A flexible Krylov method: the preconditioner may itself be an iteration, and the matrix need not
//! be symmetric.
//!
//! Each step makes the residual orthogonal to its direction, as conjugate gradients do; that
//! weights smooth errors far better than a least residual. Where the matrix is too far from
//! symmetric for it, the step minimises the residual instead.
//!
//! Among several ranks, residuals and products are zero in the halo, while directions are valid
//! there. Each scalar product has a residual or a product in it, and so counts every row once.

use super::sparse::Sparse;

/// The working space of the method.
#[derive(Debug, Clone, Default)]
pub(super) struct Krylov {
    residual: Vec<f64>,
    steps: Vec<Step>,
}

#[derive(Debug, Clone, Default)]
struct Step {
    direction: Vec<f64>,
    /// The matrix times the direction.
    product: Vec<f64>,
    minimises: bool,
    /// The product's overlap with the test vector.
    pivot: f64,
}

impl Step {
    /// This rank's part of the multiple of `product` that must be subtracted from `vector` to make
    /// it orthogonal to the test vector.
    fn share_of(&self, vector: &[f64]) -> f64 {
        dot(vector, if self.minimises { &self.product } else { &self.direction }) / self.pivot
    }
}

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    /// The share of the residual that may be left.
    pub reduction: f64,
    pub most_steps: usize,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // There are four partial sums, so that the additions need not wait for each other.
    let (a4, a_rest) = a.as_chunks::<4>();
    let (b4, b_rest) = b.as_chunks::<4>();
    let sums = a4
        .iter()
        .zip(b4)
        .fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| a * b).sum::<f64>()
}

fn add_scaled(sum: &mut [f64], factor: f64, part: &[f64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += factor * part);
}

impl Krylov {
    /// Solves from zero, and returns the number of steps.
    pub fn solve(
        &mut self,
        matrix: &Sparse,
        goal: Goal,
        rhs: &[f64],
        x: &mut [f64],
        precondition: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> usize {
        x.fill(0.0);
        self.residual.clear();
        self.residual.extend_from_slice(rhs);
        let communicator = matrix.halo.communicator;
        let mut left = communicator.sum(dot(rhs, rhs));
        let enough = left * goal.reduction.powi(2);
        let mut count = 0;
        while count < goal.most_steps && left > enough {
            self.steps.resize_with(self.steps.len().max(count + 1), Step::default);
            let (earlier, [step, ..]) = self.steps.split_at_mut(count) else { break };
            step.direction.resize(rhs.len(), 0.0);
            step.product.resize(rhs.len(), 0.0);
            precondition(&self.residual, &mut step.direction);
            matrix.multiply(&step.direction, &mut step.product);
            for old in earlier.iter() {
                let share = communicator.sum(old.share_of(&step.product));
                add_scaled(&mut step.direction, -share, &old.direction);
                add_scaled(&mut step.product, -share, &old.product);
            }
            let [energy, projection] = communicator
                .sums([&step.product, &self.residual].map(|vector| dot(&step.direction, vector)));
            // A sound preconditioner asks for a step of about one.
            step.minimises = projection.abs() >= 5.0 * energy;
            step.pivot = if step.minimises {
                communicator.sum(dot(&step.product, &step.product))
            } else {
                energy
            };
            let length = if step.minimises {
                communicator.sum(step.share_of(&self.residual))
            } else {
                projection / energy
            };
            if !length.is_finite() {
                break;
            }
            add_scaled(x, length, &step.direction);
            add_scaled(&mut self.residual, -length, &step.product);
            left = communicator.sum(dot(&self.residual, &self.residual));
            count += 1;
        }
        count
    }
}
