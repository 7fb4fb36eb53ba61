//! An exhaustive search for Simon's designs: every (n, n1, r1, r), with tabulated binomials and
//! running sums, so that each design costs a few vectorised operations.
//!
//! Usage: `simon P0 P1 ALPHA BETA NMAX`. Prints the seconds that the search took, and then
//! `r1 n1 r n EN0` of the best design for each n.

use std::time::Instant;

/// Row n holds P(X = x) for x from 0 to n.
fn chances(p: f64, largest: usize) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![1.0]];
    for n in 1..=largest {
        let mut row = vec![0.0; n + 1];
        for (x, chance) in rows[n - 1].iter().enumerate() {
            row[x] += chance * (1.0 - p);
            row[x + 1] += chance * p;
        }
        // Subnormal numbers would slow the baseline unfairly.
        rows.push(row.into_iter().map(|c: f64| if c < 1e-100 { 0.0 } else { c }).collect());
    }
    rows
}

/// Row n holds P(X > x) for x from 0 to n - 1.
fn upper_tails(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let tail = |row: &Vec<f64>| {
        let mut sums = row[1..].to_vec();
        (1..sums.len()).rev().for_each(|x| sums[x - 1] += sums[x]);
        sums
    };
    rows.iter().map(tail).collect()
}

/// Lets the study go on after `x` first-stage successes. `accept[r]` is kept for r >= x - 1.
fn admit(accept: &mut [f64], x: usize, chance: f64, at_least_x: f64, second: &[f64]) {
    accept[x - 1] = at_least_x;
    for (sum, tail) in accept[x..].iter_mut().zip(second) {
        *sum += chance * tail;
    }
}

fn search(p0: f64, p1: f64, alpha: f64, beta: f64, largest: usize) -> Vec<([usize; 4], f64)> {
    let (null, alternative) = (chances(p0, largest), chances(p1, largest));
    let (null_tail, alternative_tail) = (upper_tails(&null), upper_tails(&alternative));
    let (mut size, mut power) = (vec![0.0; largest], vec![0.0; largest]);
    let mut designs = Vec::new();
    for n in 2..=largest {
        let mut best: Option<([usize; 4], f64)> = None;
        for n1 in 1..n {
            size[..n].fill(0.0);
            power[..n].fill(0.0);
            for r1 in (0..n1).rev() {
                let (x, n2) = (r1 + 1, n - n1);
                let (goes_on, passes) = (null_tail[n1][r1], alternative_tail[n1][r1]);
                admit(&mut size, x, null[n1][x], goes_on, &null_tail[n2]);
                admit(&mut power, x, alternative[n1][x], passes, &alternative_tail[n2]);
                let expected = n1 as f64 + goes_on * n2 as f64;
                if passes >= 1.0 - beta && best.is_none_or(|(_, least)| expected < least) {
                    let r = r1 + power[x..n].partition_point(|&power| power >= 1.0 - beta);
                    if size[r] <= alpha {
                        best = Some(([r1, n1, r, n], expected));
                    }
                }
            }
        }
        designs.extend(best);
    }
    designs
}

fn main() {
    let numbers: Result<Vec<f64>, _> = std::env::args().skip(1).map(|word| word.parse()).collect();
    let Ok(&[p0, p1, alpha, beta, largest]) = numbers.as_deref() else {
        eprintln!("usage: simon P0 P1 ALPHA BETA NMAX");
        std::process::exit(2);
    };
    let start = Instant::now();
    let designs = search(p0, p1, alpha, beta, largest as usize);
    println!("{}", start.elapsed().as_secs_f64());
    for ([r1, n1, r, n], expected) in designs {
        println!("{r1} {n1} {r} {n} {expected}");
    }
}
