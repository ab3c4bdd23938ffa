//! Scheme files in each format, written here from one small scheme.

use matmult::schemes::{Domain, Scheme};

use crate::archives::{integers, npz};
use crate::files::npy;

/// The schoolbook's 2x1x3, with a row for each entry. The third factor lists C by rows or by columns.
fn factors(is_transposed: bool) -> [Vec<Vec<i32>>; 3] {
    let factor = |entries, place: &dyn Fn(i32, i32) -> i32| {
        (0..entries)
            .map(|entry| (0..6).map(|product| i32::from(place(product / 3, product % 3) == entry)).collect())
            .collect()
    };
    [
        factor(2, &|row, _| row),
        factor(3, &|_, col| col),
        factor(6, &|row, col| if is_transposed { 2 * col + row } else { 3 * row + col }),
    ]
}

fn transposed(rows: &[Vec<i32>]) -> Vec<Vec<i32>> {
    (0..rows[0].len()).map(|col| rows.iter().map(|row| row[col]).collect()).collect()
}

/// The pickle opcodes by which NumPy stores an array of `int8`, with dummy names for its functions.
fn pickled(rows: &[Vec<i32>]) -> Vec<u8> {
    let data: Vec<u8> = rows.concat().iter().map(|&entry| entry as u8).collect();
    let shape = [b'K', rows.len() as u8, b'K', 6, 0x86];
    let dtype = b"cm\nt\nC\x02i1\x85R(K\x03C\x01|tb";
    [&b"cm\nf\n)R(K\x01"[..], &shape, dtype, b"\x89C", &[data.len() as u8], &data, b"tb"].concat()
}

fn assert_is_valid(scheme: matmult::Result<Scheme>, shape: &str) {
    let scheme = scheme.unwrap();
    assert_eq!(scheme.check().unwrap().failure, None, "{scheme:?}");
    assert_eq!(scheme.shape().unwrap().to_string(), shape, "{scheme:?}");
}

fn parse(text: impl AsRef<[u8]>) -> matmult::Result<Scheme> {
    Scheme::from_reader("s", text.as_ref())
}

#[test]
fn each_format_is_read_with_its_third_factor_in_either_order() {
    let folder = tempfile::tempdir().unwrap();
    for factors in [false, true].map(factors) {
        let line = |row: &Vec<i32>| format!("{row:?}\r\n").replace(['[', ']', ','], "");
        let benson = factors.each_ref().map(|rows| rows.iter().map(line).collect::<String>()).join("#\r\n");
        assert_is_valid(parse(benson), "2x1x3");
        let [u, v, w] = factors.each_ref().map(|rows| transposed(rows));
        let perminov = format!(r#"{{"n": [2, 1, 3], "m": 6, "u": {u:?}, "v": {v:?}, "w": {w:?}}}"#);
        assert_is_valid(parse(perminov), "2x1x3");
        let arrays = factors.each_ref().map(|rows| pickled(rows)).concat();
        let pickle = [&b"\x80\x03]("[..], &arrays, b"e."].concat();
        assert_is_valid(parse(npz(&[("2,1,3", npy("|O", false, "(3,)", &pickle))])), "2x1x3");
        for (letter, rows) in [("L", &u), ("R", &v), ("P", &factors[2])] {
            let entries = (1..).zip(rows).flat_map(|(row, entries)| {
                (1..).zip(entries).map(move |(col, entry)| format!("{row} {col} {entry}/1\n"))
            });
            let text = format!("{} {} R\n{}0 0 0\n", rows.len(), rows[0].len(), entries.collect::<String>());
            std::fs::write(folder.path().join(format!("s_{letter}.sms")), text).unwrap();
        }
        assert_is_valid(Scheme::open(folder.path().join("s_R.sms")), "2x1x3");
    }
    assert_is_valid(parse(npz(&[("1,1,1", integers("(3, 1, 2)", &[1, 1, 2, 1, 1, -1]))])), "1x1x1");
    assert_is_valid(parse("(a11+a12)*(3*b11)*c11/3\r\na12 (b21 - b11) (c11)\r\n"), "1x2x1");
    assert_eq!(parse("(1+-x2)\n#\n2/3xi\n#\n3/2x\n").unwrap().check().unwrap().error_powers, Some((2, 2)));
    assert_eq!(parse("a11*b11*c11\n".repeat(3)).unwrap().check().unwrap().over, Domain::Gf2);
}

#[test]
fn a_malformed_file_gives_its_line_and_cause() {
    let runs_code = npz(&[("x", npy("|O", false, "(3,)", b"cos\nsystem\n(S'true'\ntR."))]);
    for (bytes, clue) in [
        (&b"1 0\n#\n1\n#\n1 0\n"[..], "line 3: the row has 1"),
        (b"1\n#\n1/0\n#\n1\n", "line 3: '1/0'"),
        (b"a11*b11*c11\n(a11+b12)*b11*c11\n", "line 2"),
        (b"{\n\"u\": [[1]],\n", "line 3"),
        (b"{\"format\": \"matmult scheme\", \"version\": 2}", "newer"),
        (&runs_code, "more than arrays"),
        (b"{\"u\": [[1]], \"v\": [[1]], \"w\": [2]}", "row 1 of 'w'"),
        (b"", "empty"),
    ] {
        let message = parse(bytes).unwrap_err().to_string();
        assert!(message.contains(clue), "{clue}: {message}");
    }
}

const VERSION_1: &str = include_str!("../stored/scheme-1.json");

#[test]
fn version_1_is_read_and_written_unchanged() {
    assert_eq!(Scheme::from_spec("sum(strassen,bini-partial)").unwrap().to_json(), VERSION_1);
    let with_surplus = VERSION_1.replace("0]", "0,null]").replace('{', "{\"version\":7,\"new\":[],");
    for text in [VERSION_1, &with_surplus] {
        assert_eq!(parse(text).unwrap().to_json(), VERSION_1);
    }
}

#[test]
fn a_damaged_field_is_named() {
    for (old, new, clue) in [
        (":1,", ":true,", "'version'"),
        ("[4,4]", "[4]", "'factors'"),
        ("[3,3]", "[3,4]", "'target'"),
        ("products", "else", "'products'"),
        ("\"1\",1]", "1,1]", "product 8"),
    ] {
        let message = parse(VERSION_1.replacen(old, new, 1)).unwrap_err().to_string();
        assert!(message.contains(clue), "{clue}: {message}");
    }
}
