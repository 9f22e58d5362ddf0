//! From a file's bytes to text.

/// Reads UTF-8, or UTF-16 or UTF-32 with a byte-order mark, or XML that declares Latin-1.
pub fn text(bytes: &[u8]) -> Result<String, String> {
    match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0, _, ..] | [_, 0, ..] => Err("it looks like UTF-16 with no byte-order mark; save it as UTF-8".to_owned()),
        _ if declares_latin1(bytes) => Ok(bytes.iter().copied().map(char::from).collect()),
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => Ok(text.trim_start_matches('\u{feff}').to_owned()),
            Err(error) => {
                let line = bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count() + 1;
                Err(format!("line {line} is not UTF-8; save the file as UTF-8"))
            }
        },
    }
}

fn declares_latin1(bytes: &[u8]) -> bool {
    let declaration = bytes.strip_prefix(b"<?xml").and_then(|rest| rest.split(|byte| *byte == b'>').next());
    let declaration = String::from_utf8_lossy(declaration.unwrap_or_default()).to_lowercase();
    declaration.split(['"', '\'']).any(|value| value == "iso-8859-1")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| "it is marked as UTF-16, but is not".to_owned())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|bytes| char::from_u32(unit(*bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| "it is marked as UTF-32, but is not".to_owned())
}

#[test]
fn marked_encodings_are_read_and_others_are_named() {
    for bytes in
        [&b"\xc3\xa9"[..], b"\xef\xbb\xbf\xc3\xa9", b"\xff\xfe\xe9\0", b"\xfe\xff\0\xe9", b"\xff\xfe\0\0\xe9\0\0\0"]
    {
        assert_eq!(text(bytes).unwrap(), "é");
    }
    assert!(text(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>").unwrap().ends_with("<a>é</a>"));
    assert!(text(b"a = 1\nb = '\xe9'").unwrap_err().contains("line 2 is not UTF-8"));
    assert!(text(b"{\0}\0").unwrap_err().contains("UTF-16"));
}
