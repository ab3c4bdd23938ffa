// Widens f16 operands, which a buffer packs two to a word, to f32. It needs no `SHADER_F16`.

//if {{unpacks_natively}}
// A driver may take subnormal numbers for zero here. The self-test notices, and the other form is used then.
fn unpack_pair(word: u32) -> vec2<f32> {
    return unpack2x16float(word);
}
//else
fn unpack_pair(word: u32) -> vec2<f32> {
    let halves = vec2(word & 0xffffu, word >> 16u);
    let magnitudes = halves & vec2(0x7fffu);
    // The exponent's bias grows from 15 to 127. Inf and NaN keep an exponent of all ones.
    let biases = select(vec2(112u), vec2(224u), magnitudes >= vec2(0x7c00u));
    let normal = (magnitudes << vec2(13u)) + (biases << vec2(23u));
    let subnormal = bitcast<vec2<u32>>(vec2<f32>(magnitudes) * 0x1p-24f);
    let signs = (halves & vec2(0x8000u)) << vec2(16u);
    return bitcast<vec2<f32>>(select(normal, subnormal, magnitudes < vec2(0x400u)) | signs);
}
//end
