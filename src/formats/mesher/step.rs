//! The names of the bodies in a STEP file of one part. Gmsh knows only those of parts.

use crate::formats::text::decode_8_bit;
use std::collections::HashMap;

/// Whether a label could be a person's choice, and is not one that OpenCASCADE makes up.
pub fn is_chosen(label: &str) -> bool {
    !(["SOLID", "COMPOUND", "COMPSOLID", "NONE"].contains(&label)
        || label.starts_with("Open CASCADE STEP translator")
        || label.starts_with("=>[")
        || label.chars().all(|c| c.is_ascii_digit()))
}

/// Replaces the `names` of the solids, if the file lists them all in one representation.
pub fn name_bodies(file: &[u8], names: &mut [String]) {
    let text = decode_8_bit(file).replace(['\n', '\r'], "");
    let (mut bodies, mut lists) = (HashMap::new(), Vec::new());
    let mut is_quoted = false;
    let ends_entity = |c: char| {
        is_quoted ^= c == '\'';
        c == ';' && !is_quoted
    };
    for entity in text.split(ends_entity) {
        let Some((id, rest)) = entity.split_once('=') else { continue };
        let Some((kind, rest)) = rest.split_once('(') else { continue };
        let (Some(open), Some(close)) = (rest.find('\''), rest.rfind('\'')) else { continue };
        match kind.trim() {
            "MANIFOLD_SOLID_BREP" | "BREP_WITH_VOIDS" if open < close => {
                bodies.insert(id.trim(), unescape(&rest[open + 1..close]));
            }
            kind if kind.ends_with("SHAPE_REPRESENTATION") => lists.push(&rest[close + 1..]),
            _ => {}
        }
    }
    let bodies_of = |list: &&str| -> Vec<&String> {
        list.split([',', '(', ')']).filter_map(|id| bodies.get(id.trim())).collect()
    };
    let lists: Vec<_> = lists.iter().map(bodies_of).filter(|list| !list.is_empty()).collect();
    let [listed] = &lists[..] else { return };
    if listed.len() == names.len() && (listed.len() > 1 || names.concat().is_empty()) {
        for (name, body) in names.iter_mut().zip(listed) {
            if is_chosen(body) {
                name.clone_from(body);
            }
        }
    }
}

/// ISO 10303-21 doubles a quote, and writes Latin-1 as \X\hh and UTF-16 as \X2\hhhh…\X0\.
fn unescape(written: &str) -> String {
    let written = written.replace("''", "'");
    let mut name = String::new();
    let mut parts = written.split('\\');
    let unit = |digits: &[u8]| u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    name.extend(parts.next());
    while let (Some(code), Some(rest)) = (parts.next(), parts.next()) {
        let (digits, plain) = match code {
            "X2" => (rest, ""),
            "X" => rest.split_at_checked(2).unwrap_or(("", rest)),
            _ => ("", rest),
        };
        let units: Vec<u16> = digits.as_bytes().chunks(4).filter_map(unit).collect();
        name += &(String::from_utf16_lossy(&units) + plain);
    }
    name.replace(char::is_control, " ").trim().into()
}

#[cfg(test)]
mod tests {
    use super::name_bodies;

    #[test]
    fn bodies_are_named_in_the_order_of_their_representation() {
        let file = b"#7=MANIFOLD_SOLID_BREP('it''s; \\X\\E9t\\X2\\00E9\\X0\\',#1);\r\n\
            #8 = BREP_WITH_VOIDS ( 'yoke', #2,\n(#3) ) ;#9=MANIFOLD_SOLID_BREP('',#4);\
            #10=ADVANCED_BREP_SHAPE_REPRESENTATION('#7',(#8,#5,\n#9,#7),#6);";
        let mut names = ["part"; 3].map(String::from);
        name_bodies(file, &mut names);
        assert_eq!(names, ["yoke", "part", "it's; été"]);
    }
}
