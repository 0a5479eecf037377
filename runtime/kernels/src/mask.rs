//! Finding where a run of booleans holds, without a branch on each.

const WORD: usize = u64::BITS as usize;

/// One bit for each flag, from the low end of each word.
pub fn pack(flags: &[bool]) -> Vec<u64> {
    let (whole, rest) = flags.as_chunks::<WORD>();
    let mut last = [false; WORD];
    last[..rest.len()].copy_from_slice(rest);
    whole.iter().chain([&last]).map(pack_word).collect()
}

fn pack_word(flags: &[bool; WORD]) -> u64 {
    /// Multiplying by this gathers the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    flags.as_chunks::<8>().0.iter().rev().fold(0, |word, eight| {
        word << 8 | u64::from_le_bytes(eight.map(u8::from)).wrapping_mul(GATHER) >> 56
    })
}

/// The indices of the set bits, in order.
#[inline]
pub fn positions(words: &[u64]) -> impl Iterator<Item = usize> {
    let (mut rest, mut taken) = (0u64, 0);
    std::iter::from_fn(move || {
        while rest == 0 {
            rest = *words.get(taken)?;
            taken += 1;
        }
        let bit = rest.trailing_zeros() as usize;
        rest &= rest - 1;
        Some((taken - 1) * WORD + bit)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_those_of_the_true_flags() {
        for length in [0, 1, 63, 64, 65, 1000] {
            let holds = |i: &usize| i * i % 7 < 2 && !(100..300).contains(i);
            let flags: Vec<bool> = (0..length).map(|i| holds(&i)).collect();
            assert!(positions(&pack(&flags)).eq((0..length).filter(holds)));
        }
    }
}
