//! From a file's bytes to text.

use encoding_rs::{Encoding, UTF_8};

/// Reads the encoding that a byte-order mark or an XML declaration names, or else UTF-8.
pub fn text(bytes: &[u8]) -> Result<String, String> {
    let (encoding, body) = match bytes {
        // encoding_rs has no UTF-32.
        [0xff, 0xfe, 0, 0, rest @ ..] => return utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => return utf32(rest, u32::from_be_bytes),
        _ if let Some((encoding, mark)) = Encoding::for_bom(bytes) => (encoding, &bytes[mark..]),
        [b'<', 0, b'?', 0, ..] => (encoding_rs::UTF_16LE, bytes),
        [0, b'<', 0, b'?', ..] => (encoding_rs::UTF_16BE, bytes),
        [0, _, ..] | [_, 0, ..] => {
            return Err(
                "it looks like UTF-16 with no byte-order mark; save it as UTF-8".to_owned(),
            );
        }
        _ => (declared(bytes)?, bytes),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => Ok(text.into_owned()),
        None => {
            let (lossy, _) = encoding.decode_without_bom_handling(body);
            let line = lossy
                .split('\u{fffd}')
                .next()
                .unwrap_or_default()
                .matches('\n')
                .count()
                + 1;
            Err(format!(
                "line {line} is not {}; save the file as UTF-8",
                encoding.name()
            ))
        }
    }
}

/// The encoding in `<?xml … encoding="…"?>`.
fn declared(bytes: &[u8]) -> Result<&'static Encoding, String> {
    let declaration = bytes
        .strip_prefix(b"<?xml")
        .and_then(|rest| rest.split(|byte| *byte == b'>').next());
    let declaration = String::from_utf8_lossy(declaration.unwrap_or_default());
    let Some(label) = declaration
        .split_once("encoding")
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1))
    else {
        return Ok(UTF_8);
    };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
        Some(encoding) => Ok(encoding.output_encoding()),
        None => Err(format!(
            "it declares the unknown encoding {label:?}; save it as UTF-8"
        )),
    }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units
        .iter()
        .map(|bytes| char::from_u32(unit(*bytes)))
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| "it is marked as UTF-32, but is not".to_owned())
}

#[test]
fn marked_encodings_are_read_and_others_are_named() {
    for bytes in [
        &b"\xc3\xa9"[..],
        b"\xef\xbb\xbf\xc3\xa9",
        b"\xff\xfe\xe9\0",
        b"\xfe\xff\0\xe9",
        b"\xff\xfe\0\0\xe9\0\0\0",
    ] {
        assert_eq!(text(bytes).unwrap(), "é");
    }
    assert!(
        text(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>")
            .unwrap()
            .ends_with("<a>é</a>")
    );
    assert!(
        text(b"<?xml version='1.0' encoding='windows-1252'?><a>\x80</a>")
            .unwrap()
            .ends_with("<a>€</a>")
    );
    assert!(
        text(b"<?xml version='1.0' encoding=\"Shift_JIS\"?><a>\x93\xfa</a>")
            .unwrap()
            .ends_with("<a>日</a>")
    );
    assert!(
        text(b"<?xml version='1.0' encoding='klingon'?><a/>")
            .unwrap_err()
            .contains("klingon")
    );
    assert!(
        text(b"a = 1\nb = '\xe9'")
            .unwrap_err()
            .contains("line 2 is not UTF-8")
    );
    assert!(text(b"{\0}\0").unwrap_err().contains("UTF-16"));
}
