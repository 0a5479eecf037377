//! Matrices whose exact answers are known, and those at the edges.

use gobba_matrix::{Error, View};

use crate::support::{Generator, Matrix, backends};

type Floats = Matrix<f64>;

#[test]
fn singular_matrices_of_small_ints_are_found_and_no_others() {
    /// By fraction-free elimination.
    fn exact_determinant(a: &Floats) -> i128 {
        let mut rows: Vec<Vec<i128>> =
            a.elements.chunks(a.cols).map(|row| row.iter().map(|&x| x as i128).collect()).collect();
        let (mut sign, mut last) = (1, 1);
        for k in 0..a.rows {
            let Some(pivot) = (k..a.rows).find(|&i| rows[i][k] != 0) else { return 0 };
            rows.swap(k, pivot);
            sign *= if pivot == k { 1 } else { -1 };
            for (i, j) in (k + 1..a.rows).flat_map(|i| (k + 1..a.rows).map(move |j| (i, j))) {
                rows[i][j] = (rows[i][j] * rows[k][k] - rows[i][k] * rows[k][j]) / last;
            }
            last = rows[k][k];
        }
        sign * last
    }
    let mut random = Generator(3);
    let mut ints = |rows, cols| random.matrix::<f64>(rows, cols).map(|x, _, _| (x * 4.0).trunc());
    for trial in 0..6000 {
        let order = 2 + trial % 7;
        let inner = order - trial % 2;
        let a = ints(order, inner).times(&ints(inner, order));
        let exact = exact_determinant(&a) as f64;
        for (name, backend) in backends() {
            let got = backend.determinant(a.view()).unwrap();
            assert!((got - exact).abs() <= 1e-6 * exact.abs(), "{name}: {got} for {a:?}");
        }
    }
}

#[test]
fn bad_scaling_or_condition_alone_is_not_singular() {
    let hilbert = Floats::new(10, 10, |i, j| 1.0 / (i + j + 1) as f64);
    let staircase = Floats::new(80, 80, |i, j| f64::from(i == j) - f64::from(i < j));
    let thin_pivot = Floats::of_rows(&[[1.0, 1.0, 1.0], [0.0, 1e-20, 1.0], [0.0, 0.0, 1.0]]);
    let lopsided = Floats::of_rows(&[[2e200, 1e100], [1e-100, 1e-200]]);
    for (name, backend) in backends() {
        let ones = Floats::new(10, 1, |_, _| 1.0);
        let x = backend.solve(hilbert.view(), hilbert.times(&ones).view()).unwrap();
        assert!(Matrix::of(&x).minus(&ones).norm() < 1e-2, "{name}");
        assert_eq!(backend.determinant(staircase.view()), Ok(1.0), "{name}");
        assert_eq!(backend.determinant(thin_pivot.view()), Ok(1e-20), "{name}");
        assert!((backend.determinant(lopsided.view()).unwrap() - 1.0).abs() < 1e-14, "{name}");
    }
}

#[test]
fn a_determinant_overflows_only_at_the_end() {
    let diagonal = |d: [f64; 4]| Floats::new(4, 4, |i, j| if i == j { d[i] } else { 0.0 });
    let (huge, tiny) = (2f64.powi(900), 2f64.powi(-900));
    for (_, backend) in backends() {
        assert_eq!(backend.determinant(diagonal([huge, huge, tiny, -tiny]).view()), Ok(-1.0));
        assert_eq!(backend.determinant(diagonal([huge; 4]).view()), Ok(f64::INFINITY));
        assert_eq!(backend.determinant(diagonal([tiny; 4]).view()), Ok(0.0));
    }
}

#[test]
fn least_squares_keeps_its_digits_beside_a_large_offset() {
    for (offset, degree) in [(1e6, 1), (1e9, 1), (1.7e12, 1), (1e5, 2)] {
        let a = Floats::new(400, degree + 1, |i, j| (offset + i as f64).powi(j as i32));
        let wanted = Floats::new(degree + 1, 1, |i, _| [3.0, 2.0, -0.5][i]);
        // The third difference is orthogonal to every column, so it leaves the answer as it is.
        let b = a.times(&wanted).map(|y, i, _| y + [1.0, -3.0, 3.0, -1.0][i % 4]);
        for (name, backend) in backends() {
            let x = Matrix::of(&backend.least_squares(a.view(), b.view()).unwrap());
            assert!(x.minus(&wanted).norm() < 1e-9, "{name}, offset {offset}: {x:?}");
        }
    }
}

#[test]
fn a_tall_matrix_keeps_its_small_singular_values() {
    let a = Generator(9).conditioned::<f64>(20_000, 3, 1e11);
    for (name, backend) in backends() {
        assert!((backend.svd(a.view()).unwrap().s[2] / 1e-11 - 1.0).abs() < 1e-3, "{name}");
    }
}

#[test]
fn a_large_jordan_block_has_its_one_eigenvector() {
    let a = Floats::new(60, 60, |i, j| 2.0 * f64::from(i == j) + f64::from(i + 1 == j));
    for (name, backend) in backends() {
        let eigen = backend.eig(a.view()).unwrap();
        assert!(eigen.values.iter().all(|&value| value == 2.0.into()), "{name}");
        let vectors = Matrix::of(&eigen.vectors);
        vectors.assert_near(&Matrix::new(60, 60, |i, _| f64::from(i == 0).into()), 8.0, name);
    }
}

#[test]
fn a_matrix_with_a_repeated_eigenvalue_keeps_its_independent_vectors() {
    let cycle = Floats::new(12, 12, |i, j| f64::from((i + 4) % 12 == j));
    let uniform = |value: f64| Floats::new(5, 5, move |_, _| value);
    for a in [uniform(0.0), uniform(1.0), Floats::identity(6), cycle] {
        for (name, backend) in backends() {
            let vectors = Matrix::of(&backend.eig(a.view()).unwrap().vectors);
            assert_eq!(backend.rank(vectors.view()), Ok(a.rows), "{name}: {a:?}");
        }
    }
}

#[test]
fn what_is_not_finite_is_refused() {
    let good = Floats::identity(2);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let bad = Floats::of_rows(&[[1.0, 0.0], [0.0, bad]]);
        let (good, bad) = (good.view(), bad.view());
        for (_, backend) in backends() {
            let errors = [
                backend.solve(bad, good).err(),
                backend.solve(good, bad).err(),
                backend.least_squares(bad, good).err(),
                backend.least_squares(good, bad).err(),
                backend.inverse(bad).err(),
                backend.determinant(bad).err(),
                backend.rank(bad).err(),
                backend.lu(bad).err(),
                backend.qr(bad).err(),
                backend.cholesky(bad).err(),
                backend.svd(bad).err(),
                backend.eigh(bad).err(),
                backend.eig(bad).err(),
            ];
            assert_eq!(errors, [Some(Error::NotFinite); 13]);
        }
    }
}

#[test]
fn the_ends_of_the_range_of_floats_give_a_result_or_an_error() {
    let extremes = [0.0, 1.0, -1.0, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324, 1e-160, 1e160];
    let mut random = Generator(4);
    for trial in 0..1500 {
        let order = 1 + trial % 5;
        let a = Floats::new(order, order, |_, _| extremes[((random.float() + 1.0) * 4.5) as usize]);
        let symmetric = a.map(|_, i, j| a.at(i.min(j), i.max(j)));
        for (name, backend) in backends() {
            let context = format!("{name}: {a:?}");
            Matrix::of(&backend.svd(a.view()).expect(&context).u)
                .assert_orthonormal_columns(&context);
            Matrix::of(&backend.qr(a.view()).unwrap().q).assert_orthonormal_columns(&context);
            let vectors = backend.eigh(symmetric.view()).expect(&context).vectors;
            Matrix::of(&vectors).assert_orthonormal_columns(&context);
            assert!(!backend.determinant(a.view()).unwrap().is_nan(), "{context}");
            assert!(backend.least_squares(a.view(), a.view()).is_ok(), "{context}");
            assert!(backend.eig(a.view()).is_ok(), "{context}");
        }
    }
}

#[test]
fn empty_matrices_have_empty_factors() {
    let empty = |rows, cols| View::<f64>::new(&[], rows, cols);
    for (_, backend) in backends() {
        assert_eq!(backend.determinant(empty(0, 0)), Ok(1.0));
        assert_eq!(backend.inverse(empty(0, 0)).unwrap().shape(), [0, 0]);
        assert_eq!(backend.solve(empty(0, 0), empty(0, 2)).unwrap().shape(), [0, 2]);
        assert_eq!(backend.cholesky(empty(0, 0)).unwrap().shape(), [0, 0]);
        assert_eq!(backend.eigh(empty(0, 0)).unwrap().values, []);
        assert_eq!(backend.eig(empty(0, 0)).unwrap().values, []);
        for (rows, cols) in [(3, 0), (0, 3)] {
            let (a, shapes) = (empty(rows, cols), [[rows, 0], [0, cols]]);
            let (lu, qr, svd) =
                (backend.lu(a).unwrap(), backend.qr(a).unwrap(), backend.svd(a).unwrap());
            assert_eq!([lu.l.shape(), lu.u.shape()], shapes);
            assert_eq!([qr.q.shape(), qr.r.shape()], shapes);
            assert_eq!([svd.u.shape(), svd.vt.shape()], shapes);
            assert_eq!(backend.rank(a), Ok(0));
            let x = backend.least_squares(a, Floats::new(rows, 1, |_, _| 1.0).view()).unwrap();
            assert_eq!(Matrix::of(&x), Floats::new(cols, 1, |_, _| 0.0));
        }
    }
}

#[test]
fn products_of_ints_are_exact() {
    let dot = |a: &[i64], b: &[i64]| {
        let mut out = [0];
        let (a, b) = (View::new(a, 1, a.len()), View::new(b, b.len(), 1));
        backends()[0].1.multiply_ints(a, b, &mut out).map(|()| out[0])
    };
    assert_eq!(dot(&[3, -4], &[5, 6]), Ok(-9));
    assert_eq!(dot(&[1 << 53, 1], &[1, 1]), Ok((1 << 53) + 1));
    assert_eq!(dot(&[i64::MAX, i64::MAX, 7], &[2, -2, 1]), Ok(7));
    assert_eq!(dot(&[i64::MAX, 1], &[1, 1]), Err(Error::Overflow));
    assert_eq!(dot(&[i64::MIN; 4], &[i64::MIN; 4]), Err(Error::Overflow));
}
