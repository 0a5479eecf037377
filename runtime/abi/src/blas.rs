//! How `--blas` is chosen when a program is linked.
//!
//! The runtime refers weakly to [`MARKER`] and to each routine, so one archive serves both kinds of
//! program. It calls a routine when the marker and that routine are both defined.

/// The library that a bare `--blas` means.
pub const DEFAULT_LIBRARY: &str = "openblas";

/// Hands another macro the names of the routines that the runtime can use.
#[macro_export]
macro_rules! blas_routines {
    ($consumer:ident) => {
        $consumer! {
            dgemm_ zgemm_ dgemv_ zgemv_ dtrsm_ ztrsm_ dgetrf_ zgetrf_ dgeqrf_ zgeqrf_ dorgqr_
            zungqr_ dormqr_ zunmqr_ dpotrf_ zpotrf_ dsyevd_ zheevd_ dgeev_ zgeev_ dgesdd_
            zgesdd_
        }
    };
}

macro_rules! names {
    ($($name:ident)*) => { pub const ROUTINES: &[&str] = &[$(stringify!($name)),*]; };
}
blas_routines!(names);

/// The symbol whose presence turns the routines on.
#[macro_export]
macro_rules! blas_marker {
    () => {
        "gobba_blas_chosen"
    };
}
pub const MARKER: &str = blas_marker!();

/// What to give the C compiler after the runtime's archive, to link with `library`.
pub fn linker_arguments(library: &str, is_static: bool) -> Vec<String> {
    // A weak reference takes nothing out of an archive, so a static link asks for every routine.
    let required = if is_static { ROUTINES } else { &ROUTINES[..1] };
    // Only GNU ld has all of these options. The last `-fuse-ld` counts, so this overrides `CFLAGS`.
    let mut arguments = vec!["-fuse-ld=bfd".to_owned(), format!("-Wl,--defsym={MARKER}=main")];
    arguments.extend(required.iter().map(|name| format!("-Wl,--require-defined={name}")));
    // A LAPACK library gets its products from a BLAS library that it depends on.
    arguments.push("-Wl,--push-state,--no-as-needed,--copy-dt-needed-entries".to_owned());
    arguments.push(format!("-l{library}"));
    arguments.push("-Wl,--pop-state".to_owned());
    arguments
}
