//! Our multiplication and division beside GMP's, and beside the cost model.

mod timing;

use bernmm::internals::{Float, Nat, gmp_mul, has_vectors, in_job, product_nanos, product_window};
use timing::best_nanos;

fn main() {
    println!("limbs\tbits\tproduct us\tsquare us\tquotient us\tGMP us\tGMP/ours\tmodel/ours");
    for limbs in [
        40, 64, 80, 100, 120, 150, 200, 300, 400, 700, 1563, 5000, 15_625, 50_000, 156_250, 500_000,
        1_562_500,
    ] {
        in_job(move || {
            let mut rng = fastrand::Rng::with_seed(1);
            let [a, b]: [Vec<u64>; 2] = [(); 2].map(|()| (0..limbs).map(|_| rng.u64(..)).collect());
            let product = best_nanos(|| product_window(&a, &b, 0..2 * limbs));
            let square = best_nanos(|| product_window(&a, &a, 0..2 * limbs));
            let (x, y) = (Float::from(Nat::from_limbs(&a)), Float::from(Nat::from_limbs(&b)));
            let quotient = best_nanos(|| x.div(&y, limbs));
            let mut out = vec![0; 2 * limbs];
            let gmp = best_nanos(|| gmp_mul(&mut out, &a, &b));
            let model = product_nanos(limbs as f64, has_vectors());
            let micros =
                [product, square, quotient, gmp].map(|nanos| format!("{:.1}", nanos / 1e3)).join("\t");
            println!("{limbs}\t{}\t{micros}\t{:.2}\t{:.2}", 64 * limbs, gmp / product, model / product);
        });
    }
}
