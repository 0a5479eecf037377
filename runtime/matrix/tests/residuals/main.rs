//! Seeded property tests: every result satisfies its equation to within rounding, on every kind of
//! matrix, real and complex, with every back end.

mod particular;
mod support;

use gobba_matrix::{Eigen, Error, Lu, Qr, Scalar, Svd};
use num_complex::Complex64;
use support::{Generator, Matrix, OBLONG, SQUARE, backends, for_each_sample};

macro_rules! for_floats_and_complexes {
    ($($property:ident)*) => {$(
        mod $property {
            #[test]
            fn floats() {
                super::$property::<f64>();
            }

            #[test]
            fn complexes() {
                super::$property::<super::Complex64>();
            }
        }
    )*};
}

for_floats_and_complexes! {
    multiply solve least_squares lu qr cholesky svd eigh eig back_ends_agree
}

fn multiply<T: Scalar>() {
    let mut random = Generator(1);
    let sizes = [0, 1, 2, 17, 210];
    for (m, k, n) in sizes.iter().flat_map(|&m| sizes.map(|k| sizes.map(|n| (m, k, n)))).flatten() {
        let (a, b) = (random.matrix::<T>(m, k), random.matrix(k, n));
        for (name, backend) in backends() {
            let mut product = Matrix::new(m, n, |_, _| f64::NAN.into());
            backend.multiply(a.view(), b.view(), &mut product.elements);
            product.assert_near(&a.times(&b), a.norm() * b.norm(), name);
        }
    }
}

fn solve<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE], |backend, sample, random, context| {
        let a = &sample.a;
        let b = random.matrix(a.rows, 3);
        let solution = backend.solve(a.view(), b.view()).map(|x| Matrix::of(&x));
        if let Some(rank) = sample.rank {
            assert_eq!(solution.is_ok(), rank == a.rows, "{context}");
        }
        match solution {
            Ok(x) => {
                a.times(&x).assert_near(&b, a.norm() * x.norm(), context);
                let inverse = Matrix::of(&backend.inverse(a.view()).unwrap());
                let identity = Matrix::identity(a.rows);
                a.times(&inverse).assert_near(&identity, a.norm() * inverse.norm(), context);
            }
            Err(error) => {
                assert_eq!(error, Error::Singular, "{context}");
                assert_eq!(backend.inverse(a.view()).err(), Some(error), "{context}");
                assert_eq!(backend.determinant(a.view()), Ok(T::ZERO), "{context}");
                assert!(backend.rank(a.view()).unwrap() < a.rows, "{context}");
            }
        }
    });
}

fn least_squares<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE, OBLONG], |backend, sample, random, context| {
        let a = &sample.a;
        let b = random.matrix(a.rows, if a.rows % 2 == 0 { 10 } else { 1 });
        let x = Matrix::of(&backend.least_squares(a.view(), b.view()).unwrap());
        // The residual is orthogonal to the columns.
        let (fit, size) = (a.times(&x), a.norm() * x.norm() + b.norm());
        let scale = a.norm() * size * a.rows as f64;
        a.adjoint().times(&fit).assert_near(&a.adjoint().times(&b), scale, context);
        // The shortest solution lies in the span of the rows.
        if let Some(rank) = sample.rank.filter(|&rank| rank < a.cols) {
            let vt = Matrix::of(&backend.svd(a.view()).unwrap().vt);
            let span = Matrix::new(rank, a.cols, |i, j| vt.at(i, j));
            let scale = 100.0 * x.norm();
            span.adjoint().times(&span.times(&x)).assert_near(&x, scale, context);
        }
    });
}

fn assert_upper<T: Scalar>(matrix: &Matrix<T>, context: &str) {
    assert!(*matrix == matrix.map(|x, i, j| if i > j { T::ZERO } else { x }), "{context}");
}

fn lu<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE, OBLONG], |backend, sample, _, context| {
        let a = &sample.a;
        let Lu { rows, l, u } = backend.lu(a.view()).unwrap();
        let (l, u) = (Matrix::of(&l), Matrix::of(&u));
        l.times(&u).assert_near(&a.map(|_, i, j| a.at(rows[i], j)), a.norm(), context);
        assert_upper(&u, context);
        assert_upper(&l.adjoint(), context);
        assert!((0..l.cols).all(|i| l.at(i, i) == T::ONE), "{context}");
        assert!(l.elements.iter().all(|x| x.magnitude() < 1.5), "{context}");
        assert!((0..a.rows).all(|i| rows.contains(&i)), "{context}");
    });
}

fn qr<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE, OBLONG], |backend, sample, _, context| {
        let a = &sample.a;
        let Qr { q, r } = backend.qr(a.view()).unwrap();
        let (q, r) = (Matrix::of(&q), Matrix::of(&r));
        assert_eq!(q.cols, a.rows.min(a.cols));
        q.times(&r).assert_near(a, a.norm(), context);
        q.assert_orthonormal_columns(context);
        assert_upper(&r, context);
        assert!((0..r.rows).all(|i| r.at(i, i) == r.at(i, i).magnitude().into()), "{context}");
    });
}

fn cholesky<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE], |backend, sample, _, context| {
        let size = sample.a.norm().max(1e-200);
        let root = sample.a.map(|x, _, _| x / size.sqrt());
        let shifted = |shift: f64| {
            let diagonal = |x, i, j| x + T::from(if i == j { shift * size } else { 0.0 });
            root.times(&root.adjoint()).map(diagonal)
        };
        let a = shifted(1e-12);
        let l = Matrix::of(&backend.cholesky(a.view()).expect(context));
        l.times(&l.adjoint()).assert_near(&a, a.norm(), context);
        assert_upper(&l.adjoint(), context);
        assert!((0..l.rows).all(|i| l.at(i, i).re() > 0.0 && l.at(i, i).im() == 0.0), "{context}");
        let failure = backend.cholesky(shifted(-1.001 / a.rows as f64).view()).err();
        assert_eq!(failure, Some(Error::NotPositiveDefinite), "{context}");
    });
}

fn svd<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE, OBLONG], |backend, sample, _, context| {
        let a = &sample.a;
        let Svd { u, s, vt } = backend.svd(a.view()).expect(context);
        let (u, vt) = (Matrix::of(&u), Matrix::of(&vt));
        assert_eq!(s.len(), a.rows.min(a.cols));
        u.map(|x, _, j| x * s[j]).times(&vt).assert_near(a, a.norm(), context);
        u.assert_orthonormal_columns(context);
        vt.adjoint().assert_orthonormal_columns(context);
        assert!(s.is_sorted_by(|a, b| a >= b) && s[s.len() - 1].is_sign_positive(), "{context}");
        if let Some(rank) = sample.rank {
            assert_eq!(backend.rank(a.view()), Ok(rank), "{context}");
        }
    });
}

fn hermitian<T: Scalar>(a: &Matrix<T>) -> Matrix<T> {
    a.map(|x, i, j| x + a.at(j, i).conj())
}

fn eigh<T: Scalar>() {
    for_each_sample::<T>(&[SQUARE], |backend, sample, _, context| {
        let a = hermitian(&sample.a);
        let Eigen { values, vectors } = backend.eigh(a.view()).expect(context);
        let vectors = Matrix::of(&vectors);
        a.times(&vectors).assert_near(&vectors.map(|x, _, j| x * values[j]), a.norm(), context);
        vectors.assert_orthonormal_columns(context);
        assert!(values.is_sorted(), "{context}");
    });
}

fn eig<T: Scalar>() {
    for_each_sample::<T>(&[&SQUARE[..8]], |backend, sample, _, context| {
        let Eigen { values, vectors } = backend.eig(sample.a.view()).expect(context);
        let order = values.len();
        let a = Matrix::<Complex64>::new(order, order, |i, j| sample.a.at(i, j).into());
        let vectors = Matrix::of(&vectors);
        let scale = a.norm() * vectors.norm();
        a.times(&vectors).assert_near(&vectors.map(|x, _, j| x * values[j]), scale, context);
        for j in 0..order {
            Matrix::new(order, 1, |i, _| vectors.at(i, j)).assert_orthonormal_columns(context);
        }
        let trace: Complex64 = (0..order).map(|i| a.at(i, i)).sum();
        assert!((values.iter().sum::<Complex64>() - trace).norm() <= 1e-12 * a.norm(), "{context}");
    });
}

/// Signs, phases and order are the same whoever does the work.
fn back_ends_agree<T: Scalar>() {
    fn widen<T: Scalar>(matrix: &gobba_matrix::Dense<T>) -> Matrix<Complex64> {
        let matrix = Matrix::of(matrix);
        Matrix::new(matrix.rows, matrix.cols, |i, j| matrix.at(i, j).into())
    }
    let a = Generator(5).matrix::<T>(30, 30);
    let results = backends().into_iter().map(|(_, backend)| {
        let svd = backend.svd(a.view()).unwrap();
        [
            widen(&svd.u),
            widen(&svd.vt),
            widen(&backend.qr(a.view()).unwrap().q),
            widen(&backend.lu(a.view()).unwrap().l),
            widen(&backend.eigh(hermitian(&a).view()).unwrap().vectors),
            widen(&backend.eig(a.view()).unwrap().vectors),
        ]
    });
    let results: Vec<_> = results.collect();
    for other in &results[1..] {
        for (index, (got, wanted)) in other.iter().zip(&results[0]).enumerate() {
            got.assert_near(wanted, 100.0, &format!("result {index}"));
        }
    }
}
