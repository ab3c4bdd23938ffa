//! The tables through which byte shuffles multiply modulo 3.

/// Byte `16 (a0 + 4 a1) + b0 + 4 b1` is `a0 b0 + a1 b1` modulo 3. The spare bytes at the end save a bounds check.
static TABLES: [u8; 256 + 16] = {
    let mut tables = [0; 256 + 16];
    let mut at = 0;
    while at < 256 {
        let (a, b) = (at / 16, at % 16);
        tables[at] = (((a % 4) * (b % 4) + (a / 4) * (b / 4)) % 3) as u8;
        at += 1;
    }
    tables
};

/// The table that starts at the low byte of `word`.
#[inline(always)]
pub(super) fn ternary_table(word: u32) -> &'static [u8; 16] {
    TABLES[usize::from(word as u8)..].first_chunk().expect("spare bytes")
}
