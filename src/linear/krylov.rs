//! The generalised conjugate residual method. Unlike conjugate gradients it needs no symmetry,
//! and allows a preconditioner that is itself an iteration.

/// Working space.
#[derive(Debug, Clone, Default)]
pub(super) struct Krylov {
    residual: Vec<f64>,
    /// Search directions, each with its product with the matrix; the products are orthonormal.
    directions: Vec<(Vec<f64>, Vec<f64>)>,
}

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    /// The share of the residual that may be left.
    pub reduction: f64,
    pub most_steps: usize,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that the additions need not wait for each other.
    let ((a4, a_rest), (b4, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a4.iter().zip(b4).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_scaled(sum: &mut [f64], factor: f64, part: &[f64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += factor * part);
}

impl Krylov {
    /// Solves from zero, and returns the number of steps.
    pub fn solve(
        &mut self,
        goal: Goal,
        (rhs, x): (&[f64], &mut [f64]),
        multiply: &dyn Fn(&[f64], &mut [f64]),
        precondition: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> usize {
        x.fill(0.0);
        self.residual.clear();
        self.residual.extend_from_slice(rhs);
        let mut left = dot(rhs, rhs);
        let enough = left * goal.reduction.powi(2);
        let mut steps = 0;
        while steps < goal.most_steps && left > enough {
            if self.directions.len() == steps {
                self.directions.push(Default::default());
            }
            let (earlier, rest) = self.directions.split_at_mut(steps);
            let (direction, product) = &mut rest[0];
            direction.resize(rhs.len(), 0.0);
            product.resize(rhs.len(), 0.0);
            precondition(&self.residual, direction);
            multiply(direction, product);
            for (old_direction, old_product) in earlier.iter() {
                let overlap = dot(product, old_product);
                add_scaled(direction, -overlap, old_direction);
                add_scaled(product, -overlap, old_product);
            }
            let scale = dot(product, product).sqrt().recip();
            if !scale.is_finite() {
                break;
            }
            direction.iter_mut().chain(product.iter_mut()).for_each(|value| *value *= scale);
            let step = dot(&self.residual, product);
            add_scaled(x, step, direction);
            add_scaled(&mut self.residual, -step, product);
            left = dot(&self.residual, &self.residual);
            steps += 1;
        }
        steps
    }
}
