//! The primitives behind `Matrix`, `Signal`, `Random`, `Calculus`, `Npy` and `Plot`.
//!
//! None keeps a reference to a vector operand.

#[macro_export]
macro_rules! science_primitives {
    ($consumer:ident) => {
        $consumer! {
            matrix_zeros(rows: Int, cols: Int) -> Vector [fails allocates];
            matrix_identity(order: Int) -> Vector [fails allocates];
            matrix_diag(diagonal: Vector) -> Vector [fails allocates];
            matrix_diagonal(m: Vector) -> Vector [fails allocates];
            matrix_rows(m: Vector) -> Small [fails];
            matrix_cols(m: Vector) -> Small [fails];
            matrix_col(index: Int, m: Vector) -> Vector [fails allocates];
            matrix_block(top: Int, bottom: Int, left: Int, right: Int, m: Vector) -> Vector [fails allocates];
            matrix_transpose(m: Vector) -> Vector [fails allocates];
            matrix_adjoint(m: Vector) -> Vector [fails allocates];

            matrix_mul(a: Vector, b: Vector) -> Number [fails allocates];
            matrix_solve(a: Vector, b: Vector) -> Vector [fails allocates];
            matrix_lstsq(a: Vector, b: Vector) -> Vector [fails allocates];
            matrix_inv(m: Vector) -> Vector [fails allocates];
            matrix_det(m: Vector) -> Number [fails allocates];
            matrix_rank(m: Vector) -> Small [fails];
            matrix_cholesky(m: Vector) -> Vector [fails allocates];
            /// `[p, l, u]`.
            matrix_lu(m: Vector) -> List [fails allocates];
            /// `[q, r]`.
            matrix_qr(m: Vector) -> List [fails allocates];
            /// `[u, s, vt]`.
            matrix_svd(m: Vector) -> List [fails allocates];
            /// `[values, vectors]`.
            matrix_eigh(m: Vector) -> List [fails allocates];
            /// `[values, vectors]`.
            matrix_eig(m: Vector) -> List [fails allocates];

            signal_fft(signal: Vector) -> Vector [fails allocates];
            signal_ifft(spectrum: Vector) -> Vector [fails allocates];

            random_uniform(seed: Int, length: Int) -> Vector [fails allocates];
            random_normal(seed: Int, length: Int) -> Vector [fails allocates];
            random_ints(seed: Int, from: Int, to: Int, length: Int) -> Vector [fails allocates];

            /// As `to_float`, but a vector is a type error.
            real_to_float(x: Number) -> Float [fails allocates];

            npy_read(path: String) -> Any [fails allocates effect];
            npy_write(path: String, vector: Vector) -> Unit [fails effect];

            /// Fails unless `data` holds the arguments for a plot of this kind.
            plot_check(kind: String, data: List) -> Unit [fails];
            /// An axis is `[label, is_log, range]`, and a layer `[kind, label, data]`.
            plot_svg(title: String, legend_title: String, x: List, y: List, layers: List) -> String [fails allocates];
        }
    };
}

use super::signatures;
science_primitives!(signatures);
