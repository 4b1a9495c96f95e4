//! The statements of a STEP file (ISO 10303-21), as far as they are needed to find and add parts.

use rustc_hash::FxHashMap;

pub type Id = u64;

/// A simple instance, as `PRODUCT('yoke', 'yoke', '', (#8))`.
pub struct Entity<'a> {
    pub id: Id,
    pub kind: &'a str,
    body: &'a str,
}

impl<'a> Entity<'a> {
    pub fn arguments(&self) -> Vec<&'a str> {
        let inner = self.body.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let mut depth = 0;
        let is_comma = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        };
        split_outside_strings(inner.unwrap_or_default(), is_comma).map(str::trim).collect()
    }

    pub fn references(&self, argument: usize) -> Vec<Id> {
        references(self.arguments().get(argument).unwrap_or(&""))
    }

    pub fn reference(&self, argument: usize) -> Option<Id> {
        self.references(argument).first().copied()
    }

    /// Empty if the argument is no string.
    pub fn text(&self, argument: usize) -> String {
        let written = self.arguments().get(argument).copied().unwrap_or_default();
        written
            .strip_prefix('\'')
            .and_then(|rest| rest.strip_suffix('\''))
            .map(unescape)
            .unwrap_or_default()
    }

    /// A complex instance has no kind, but lists several.
    pub fn is(&self, kind: &str) -> bool {
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        self.kind == kind
            || self.kind.is_empty() && self.body.split(|c| !is_word(c)).any(|word| word == kind)
    }
}

fn split_outside_strings(
    text: &str,
    mut is_end: impl FnMut(char) -> bool,
) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |c: char| {
        is_quoted ^= c == '\'';
        !is_quoted && is_end(c)
    })
}

/// The number at the start of a text, and the rest.
fn leading_id(text: &str) -> Option<(Id, &str)> {
    let (digits, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    // OpenCASCADE reads no larger ones, and sums of these cannot overflow.
    Some((digits.parse::<u32>().ok()?.into(), rest))
}

fn references(text: &str) -> Vec<Id> {
    split_outside_strings(text, |c| c == '#')
        .skip(1)
        .filter_map(|rest| Some(leading_id(rest)?.0))
        .collect()
}

/// Without comments, and with each string [as the standard has it](copy_string).
fn cleaned(text: &str) -> String {
    let (mut kept, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find(['\'', '/']) {
        if let Some(comment) = rest[at..].strip_prefix("/*") {
            kept += &rest[..at];
            rest = comment.split_once("*/").unwrap_or_default().1;
            continue;
        }
        let (through, after) = rest.split_at(at + 1);
        kept += through;
        rest = if through.ends_with('/') { after } else { copy_string(after, &mut kept) };
    }
    kept + rest
}

/// Copies the rest of a string, and gives what follows it. Line ends are no part of a string. Some
/// programs fail to double a quote, so only one that ends an argument ends the string.
fn copy_string<'a>(mut text: &'a str, kept: &mut String) -> &'a str {
    while let Some((piece, after)) = text.split_once('\'') {
        kept.extend(piece.chars().filter(|c| !matches!(c, '\n' | '\r')));
        if [",", ")", "/*"].iter().any(|end| after.trim_start().starts_with(end)) {
            kept.push('\'');
            return after;
        }
        *kept += "''";
        text = after.trim_start_matches(['\n', '\r']).strip_prefix('\'').unwrap_or(after);
    }
    ""
}

pub struct Exchange {
    /// The statements before the first instance.
    header: Vec<String>,
    /// Each without its name, in the order of the file.
    instances: Vec<(Id, String)>,
    positions: FxHashMap<Id, usize>,
    last_id: Id,
}

impl Exchange {
    /// None if the text is no whole STEP file.
    pub fn parse(text: &str) -> Option<Self> {
        let mut file = Self {
            header: Vec::new(),
            instances: Vec::new(),
            positions: FxHashMap::default(),
            last_id: 0,
        };
        for statement in split_outside_strings(&cleaned(text), |c| c == ';').map(str::trim) {
            let named = statement.strip_prefix('#').and_then(leading_id);
            match named.and_then(|(id, rest)| Some((id, rest.trim_start().strip_prefix('=')?))) {
                Some((id, instance)) => file.set(id, instance.trim().into()),
                None if statement == "END-ISO-10303-21" => return Some(file),
                None if file.instances.is_empty() => file.header.push(statement.into()),
                None => {}
            }
        }
        None
    }

    pub fn get(&self, id: Id) -> Option<Entity<'_>> {
        let instance = &self.instances[*self.positions.get(&id)?].1;
        let (kind, body) = instance.split_at(instance.find('(')?);
        Some(Entity { id, kind: kind.trim(), body })
    }

    /// Those whose kind starts so.
    pub fn all(&self, kind: &str) -> impl Iterator<Item = Entity<'_>> {
        let found = self.instances.iter().filter(move |(_, instance)| instance.starts_with(kind));
        found.filter_map(|(id, _)| self.get(*id))
    }

    pub fn set(&mut self, id: Id, instance: String) {
        self.last_id = self.last_id.max(id);
        match self.positions.get(&id) {
            Some(&at) => self.instances[at].1 = instance,
            None => {
                self.positions.insert(id, self.instances.len());
                self.instances.push((id, instance));
            }
        }
    }

    pub fn add(&mut self, instance: String) -> Id {
        self.set(self.last_id + 1, instance);
        self.last_id
    }

    /// Replaces some arguments of a simple instance, each given with its position.
    pub fn edit(&mut self, id: Id, changes: &[(usize, &str)]) {
        let Some(entity) = self.get(id) else { return };
        let mut arguments = entity.arguments();
        for &(at, argument) in changes {
            if let Some(old) = arguments.get_mut(at) {
                *old = argument;
            }
        }
        let instance = format!("{}({})", entity.kind, arguments.join(","));
        self.set(id, instance);
    }

    /// Adds the instances of another file, and tells by how much their numbers have risen.
    pub fn absorb(&mut self, other: &Self) -> Id {
        let offset = self.last_id;
        for (id, instance) in &other.instances {
            let mut pieces = split_outside_strings(instance, |c| c == '#');
            let mut renumbered = pieces.next().unwrap_or_default().to_owned();
            for (id, rest) in pieces.filter_map(leading_id) {
                renumbered += &format!("#{}{rest}", id + offset);
            }
            self.set(id + offset, renumbered);
        }
        offset
    }

    pub fn to_text(&self) -> String {
        let header = self.header.iter().map(|statement| format!("{statement};\n"));
        let instances = self.instances.iter().map(|(id, instance)| format!("#{id}={instance};\n"));
        header.chain(instances).collect::<String>() + "ENDSEC;\nEND-ISO-10303-21;\n"
    }
}

/// A string doubles its quotes and backslashes. It writes Latin-1 as \X\hh, or as \S\ and the
/// letter 128 below, and Unicode as \X2\hhhh…\X0\ or \X4\hhhhhhhh…\X0\.
fn unescape(written: &str) -> String {
    let written = written.replace("''", "'");
    let codes = |digits: &str, width: usize| -> Option<Vec<u32>> {
        let code = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        digits.as_bytes().chunks(width).map(code).collect()
    };
    let letters =
        |codes: Vec<u32>| codes.into_iter().filter_map(char::from_u32).collect::<String>();
    let escaped = |rest: &str| -> Option<(String, usize)> {
        let (kind, after) = rest.split_once('\\')?;
        let run = || after.split_once("\\X0\\").map(|(digits, _)| digits);
        let (text, length) = match kind {
            "" => ("\\".into(), 0),
            "X" => (letters(codes(after.get(..2)?, 2)?), 2),
            "S" => (letters(vec![u32::from(*after.get(..1)?.as_bytes().first()?) + 128]), 1),
            "X2" => {
                let units: Vec<u16> =
                    codes(run()?, 4)?.into_iter().map(|unit| unit as u16).collect();
                (String::from_utf16_lossy(&units), run()?.len() + 4)
            }
            "X4" => (letters(codes(run()?, 8)?), run()?.len() + 4),
            _ => return None,
        };
        Some((text, kind.len() + 1 + length))
    };
    let (mut name, mut rest) = (String::new(), written.as_str());
    while let Some((plain, after)) = rest.split_once('\\') {
        let (text, length) = escaped(after).unwrap_or(("\\".into(), 0));
        name = name + plain + &text;
        rest = &after[length..];
    }
    (name + rest).replace(char::is_control, " ").trim().into()
}

#[cfg(test)]
mod tests {
    use super::Exchange;

    #[test]
    fn strings_and_comments_hide_the_marks_in_them() {
        let text = "DATA; /* it's; #1 */ #7 = PRODUCT ( 'it''s; #2, \\X\\E9t\\X2\\00E9\\X0\\ \\S\\d',\r\n\
            'parts\\a\\\\b/*\n.stp', (#3, #4), 'Ann's' ) ; ENDSEC; END-ISO-10303-21;";
        let mut file = Exchange::parse(text).unwrap();
        assert_eq!(file.absorb(&Exchange::parse(text).unwrap()), 7);
        let copy = file.get(14).unwrap();
        assert_eq!([copy.text(0), copy.text(1)], ["it's; #2, été ä", "parts\\a\\b/*.stp"]);
        assert_eq!((copy.references(0), copy.references(2)), (vec![], vec![10, 11]));
        assert_eq!(copy.text(3), "Ann's");
        assert!(Exchange::parse(&text[..text.len() - 10]).is_none());
    }
}
