//! Reads JSON as boards and Python print it: with single quotes, bare words, tuples or `nan`.

use serde_json::Value;

/// The object or list that `text` starts with, and its length in bytes.
pub(super) fn parse(text: &str) -> Option<(Value, usize)> {
    let mut strict = serde_json::Deserializer::from_str(text).into_iter();
    if let Some(Ok(value)) = strict.next() {
        return Some((value, strict.byte_offset()));
    }
    let (mut json, mut depth, mut rest) = (String::new(), 0_usize, text);
    loop {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let mut length = first.len_utf8();
        match first {
            '{' | '[' | '(' => {
                depth += 1;
                json.push(if first == '{' { '{' } else { '[' });
            }
            '}' | ']' | ')' => {
                depth = depth.checked_sub(1)?;
                json.truncate(json.trim_end_matches(',').len());
                json.push(if first == '}' { '}' } else { ']' });
            }
            ',' | ':' => json.push(first),
            '"' | '\'' => {
                length = rest[1..].find(first)? + 2;
                json += &Value::from(&rest[1..length - 1]).to_string();
            }
            _ => {
                length = rest.find([',', ':', '}', ']', ')', '{', '[', '"'])?;
                json += &Value::from(rest[..length].trim_end()).to_string();
            }
        }
        rest = &rest[length..];
        if depth == 0 {
            return Some((serde_json::from_str(&json).ok()?, text.len() - rest.len()));
        }
    }
}
