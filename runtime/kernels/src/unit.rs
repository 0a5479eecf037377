//! Runs a loop on the widest vector unit that the CPU has.
//!
//! The loop is compiled once for each unit. Rust neither reorders nor fuses float operations, so
//! every copy gives the same bits.

/// Mark `work`, and whatever it calls, `#[inline(always)]`: only inlined code gets the wider unit.
#[inline(always)]
pub(crate) fn widest<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    match x86::unit() {
        // SAFETY: `unit` found every feature that `on_avx512` enables.
        x86::Unit::Avx512 => return unsafe { x86::on_avx512(work) },
        // SAFETY: `unit` found every feature that `on_avx2` enables.
        x86::Unit::Avx2 => return unsafe { x86::on_avx2(work) },
        x86::Unit::Baseline => {}
    }
    on_baseline(work)
}

#[inline(never)]
fn on_baseline<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::sync::LazyLock;

    #[derive(Clone, Copy, PartialEq, PartialOrd)]
    pub enum Unit {
        Baseline,
        Avx2,
        Avx512,
    }

    static DETECTED: LazyLock<Unit> = LazyLock::new(|| {
        let avx512 = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        match (is_x86_feature_detected!("avx2"), avx512) {
            (true, true) => Unit::Avx512,
            (true, false) => Unit::Avx2,
            (false, _) => Unit::Baseline,
        }
    });

    #[inline]
    pub fn unit() -> Unit {
        #[cfg(test)]
        if CEILING.get() < *DETECTED {
            return CEILING.get();
        }
        *DETECTED
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
    pub fn on_avx512<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx2")]
    pub fn on_avx2<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg(test)]
    thread_local! {
        pub static CEILING: std::cell::Cell<Unit> = const { std::cell::Cell::new(Unit::Avx512) };
    }
}

/// Runs `check` once for each unit, up to the widest that the CPU has.
#[cfg(test)]
pub(crate) fn on_each_unit(check: impl Fn()) {
    #[cfg(target_arch = "x86_64")]
    for ceiling in [x86::Unit::Baseline, x86::Unit::Avx2, x86::Unit::Avx512] {
        x86::CEILING.set(ceiling);
        check();
    }
    #[cfg(not(target_arch = "x86_64"))]
    check();
}
