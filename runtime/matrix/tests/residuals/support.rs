//! Plain matrices to check results with, seeded samples, and the back ends.

use std::ffi::CString;
use std::sync::LazyLock;

use gobba_matrix::{Backend, Dense, Routines, Scalar, View};

/// The built-in code on one thread and on two, and OpenBLAS where it is installed.
pub fn backends() -> Vec<(&'static str, Backend)> {
    static OPENBLAS: LazyLock<Option<Routines>> = LazyLock::new(load_openblas);
    let mut all = vec![
        ("one thread", Backend::new(Routines::NONE, || 1)),
        ("two threads", Backend::new(Routines::NONE, || 2)),
    ];
    all.extend(OPENBLAS.as_ref().map(|routines| ("openblas", Backend::new(routines, || 1))));
    all
}

fn load_openblas() -> Option<Routines> {
    // SAFETY: OpenBLAS may be loaded at any time, and is never unloaded.
    let library = unsafe { libc::dlopen(c"libopenblas.so.0".as_ptr(), libc::RTLD_NOW) };
    if library.is_null() {
        assert!(std::env::var_os("CI").is_none(), "OpenBLAS is not installed");
        eprintln!("OpenBLAS is not installed, so only the built-in code is tested");
        return None;
    }
    let find = |name: &str| {
        // SAFETY: the handle is open, and the name ends in a zero byte.
        let address = unsafe { libc::dlsym(library, CString::new(name).unwrap().as_ptr()) };
        assert!(!address.is_null(), "OpenBLAS has no {name}");
        address
    };
    // With more threads, its LU needs a larger stack than a test has.
    // SAFETY: that is the routine's type in OpenBLAS's header.
    let set_threads: extern "C" fn(i32) =
        unsafe { std::mem::transmute(find("openblas_set_num_threads")) };
    set_threads(1);
    // SAFETY: each address is that of OpenBLAS's routine of that name.
    Some(unsafe { Routines::found_by(find) })
}

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    pub elements: Vec<T>,
    pub rows: usize,
    pub cols: usize,
}

impl<T: Scalar> Matrix<T> {
    pub fn new(rows: usize, cols: usize, mut element: impl FnMut(usize, usize) -> T) -> Self {
        let elements = (0..rows * cols).map(|k| element(k / cols, k % cols)).collect();
        Matrix { elements, rows, cols }
    }

    pub fn of_rows<const N: usize>(rows: &[[f64; N]]) -> Self {
        Self::new(rows.len(), N, |i, j| rows[i][j].into())
    }

    pub fn of(dense: &Dense<T>) -> Self {
        let [rows, cols] = dense.shape();
        let mut matrix = Self::new(rows, cols, |_, _| T::ZERO);
        dense.store(&mut matrix.elements);
        matrix
    }

    pub fn identity(order: usize) -> Self {
        Self::new(order, order, |i, j| f64::from(i == j).into())
    }

    pub fn view(&self) -> View<'_, T> {
        View::new(&self.elements, self.rows, self.cols)
    }

    pub fn at(&self, i: usize, j: usize) -> T {
        self.elements[i * self.cols + j]
    }

    pub fn map(&self, change: impl Fn(T, usize, usize) -> T) -> Self {
        Self::new(self.rows, self.cols, |i, j| change(self.at(i, j), i, j))
    }

    pub fn adjoint(&self) -> Self {
        Self::new(self.cols, self.rows, |i, j| self.at(j, i).conj())
    }

    pub fn times(&self, other: &Self) -> Self {
        assert_eq!(self.cols, other.rows);
        let mut product = Self::new(self.rows, other.cols, |_, _| T::ZERO);
        for (i, row) in product.elements.chunks_mut(other.cols.max(1)).enumerate() {
            for (k, source) in other.elements.chunks(other.cols).enumerate() {
                let factor = self.at(i, k);
                row.iter_mut().zip(source).for_each(|(sum, &x)| *sum += factor * x);
            }
        }
        product
    }

    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        self.map(|x, i, j| x - other.at(i, j))
    }

    pub fn norm(&self) -> f64 {
        self.elements.iter().fold(0.0, |norm, x| norm.hypot(x.magnitude()))
    }

    /// The distance is within a few rounding errors for each row and column, beside `scale`.
    #[track_caller]
    pub fn assert_near(&self, wanted: &Self, scale: f64, context: &str) {
        let distance = self.minus(wanted).norm();
        let bound = 8.0 * f64::EPSILON * (self.rows + self.cols) as f64 * scale;
        assert!(distance <= bound, "{context}: off by {distance:e}, more than {bound:e}");
    }

    #[track_caller]
    pub fn assert_orthonormal_columns(&self, context: &str) {
        let scale = 1.0 + (self.rows as f64).sqrt();
        self.adjoint().times(self).assert_near(&Self::identity(self.cols), scale, context);
    }
}

pub struct Generator(pub u64);

impl Generator {
    /// Between -1 and 1.
    pub fn float(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / 2f64.powi(52) - 1.0
    }

    pub fn matrix<T: Scalar>(&mut self, rows: usize, cols: usize) -> Matrix<T> {
        Matrix::new(rows, cols, |_, _| T::from_parts(self.float(), self.float()))
    }

    /// Multiplies by a few random reflections, which keeps the singular values.
    fn rotate<T: Scalar>(&mut self, matrix: Matrix<T>) -> Matrix<T> {
        (0..3).fold(matrix, |matrix, _| {
            let v = self.matrix::<T>(matrix.rows, 1);
            let factor = 2.0 / v.norm().powi(2);
            matrix.minus(&v.times(&v.adjoint().times(&matrix)).map(|x, _, _| x * factor))
        })
    }

    /// Its singular values fall from 1 to `1 / condition`.
    pub fn conditioned<T: Scalar>(
        &mut self,
        rows: usize,
        cols: usize,
        condition: f64,
    ) -> Matrix<T> {
        let last = (rows.min(cols) - 1).max(1) as f64;
        let value = |j, i| if i == j { condition.powf(-(i as f64) / last) } else { 0.0 };
        let turned = self.rotate(Matrix::new(cols, rows, |j, i| value(j, i).into()));
        self.rotate(turned.adjoint())
    }

    pub fn of_rank<T: Scalar>(&mut self, rows: usize, cols: usize, rank: usize) -> Matrix<T> {
        self.matrix(rows, rank).times(&self.matrix(rank, cols))
    }
}

pub struct Sample<T> {
    pub kind: &'static str,
    pub a: Matrix<T>,
    /// Where it is beyond doubt.
    pub rank: Option<usize>,
}

/// The larger ones cross the sizes at which algorithms block, divide or take threads.
pub const SQUARE: &[(usize, usize)] =
    &[(1, 1), (2, 2), (3, 3), (4, 4), (9, 9), (17, 17), (40, 40), (131, 131), (270, 270)];
pub const OBLONG: &[(usize, usize)] =
    &[(1, 5), (5, 1), (3, 2), (2, 3), (33, 30), (12, 70), (900, 7), (420, 150), (140, 290)];

fn samples<T: Scalar>(random: &mut Generator, rows: usize, cols: usize) -> Vec<Sample<T>> {
    let full = rows.min(cols);
    let sample = |kind, a, rank| Sample { kind, a, rank };
    let pattern =
        |element: fn(usize, usize) -> f64| Matrix::new(rows, cols, |i, j| element(i, j).into());
    let grade = |x: T, i, j| x * 10f64.powf(-40.0 * (i + j) as f64 / (rows + cols) as f64);
    vec![
        sample("random", random.matrix(rows, cols), Some(full)),
        sample("ill-conditioned", random.conditioned(rows, cols, 1e11), Some(full)),
        sample("orthonormal", random.conditioned(rows, cols, 1.0), Some(full)),
        sample("half rank", random.of_rank(rows, cols, full / 2), Some(full / 2)),
        sample("one rank short", random.of_rank(rows, cols, full - 1), Some(full - 1)),
        sample("huge", random.matrix(rows, cols).map(|x, _, _| x * 1e200), Some(full)),
        sample("tiny", random.matrix(rows, cols).map(|x, _, _| x * 1e-200), Some(full)),
        sample("graded", random.matrix(rows, cols).map(grade), None),
        sample(
            "sparse",
            random.matrix(rows, cols).map(|x: T, _, _| (x.re() * 1.02).trunc().into()),
            None,
        ),
        sample("zeros", pattern(|_, _| 0.0), Some(0)),
        sample("ones", pattern(|_, _| 1.0), Some(1)),
        sample("identity", pattern(|i, j| f64::from(i == j)), Some(full)),
        sample("counting", pattern(|i, j| (3 * i + j + 1) as f64), Some(full.min(2))),
        sample("checkerboard", pattern(|i, j| ((i + j) % 2) as f64), None),
        sample("shift", pattern(|i, j| f64::from(i + 1 == j)), None),
        sample("laplacian", pattern(|i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]), Some(full)),
        sample("hilbert", pattern(|i, j| 1.0 / (i + j + 1) as f64), None),
    ]
}

/// Calls `check(backend, sample, generator, description)` for every kind of matrix of each shape.
pub fn for_each_sample<T: Scalar>(
    shapes: &[&[(usize, usize)]],
    check: impl Fn(Backend, &Sample<T>, &mut Generator, &str),
) {
    for (rows, cols) in shapes.concat() {
        let is_small = rows * cols < 400;
        for seed in 0..if is_small { 20 } else { 1 } {
            let mut random = Generator(seed);
            for sample in samples(&mut random, rows, cols) {
                for (name, backend) in backends() {
                    let context = format!("{} {rows} × {cols}, seed {seed}, {name}", sample.kind);
                    check(backend, &sample, &mut random, &context);
                }
            }
        }
    }
}
