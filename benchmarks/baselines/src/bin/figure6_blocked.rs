//! Figure 6 with its loops rearranged, so that 64 neighbouring states are summed together in
//! vector registers. The arithmetic is the same, and it runs near the processor's limit.

const TOGETHER: usize = 64;

/// The dot products of `left` with `right` from each of its first `TOGETHER` places on.
#[inline(never)]
fn dots(left: &[f64], right: &[f64]) -> [f64; TOGETHER] {
    let mut sums = [0.0; TOGETHER];
    for (weight, values) in left.iter().zip(right.windows(TOGETHER)) {
        let values: &[f64; TOGETHER] = values.try_into().expect("the window has this length");
        for state in 0..TOGETHER {
            sums[state] = weight.mul_add(values[state], sums[state]);
        }
    }
    sums
}

fn main() {
    baselines::figure6::time(|chances, weighted, sums| {
        for (first, sums) in (0..).step_by(TOGETHER).zip(sums.chunks_mut(TOGETHER)) {
            sums.copy_from_slice(&dots(chances, &weighted[first..])[..sums.len()]);
        }
    });
}
