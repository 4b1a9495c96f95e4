//! The tags of an XML file, streamed so that the text or binary data between them never are held.

use crate::error::Result;
use crate::formats::scanner::Scanner;
use crate::formats::text;
use quick_xml::events::BytesStart;

const MOST_DEPTH: usize = 64;
const LONGEST_TAG: usize = 1 << 15;

pub struct Tag {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// Whether it has the form `<name/>`.
    pub is_empty: bool,
}

impl Tag {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, _)| known == key).map(|(_, value)| value.trim())
    }
}

pub struct Xml<'a> {
    pub input: Scanner<'a>,
    /// The elements around the tag last given, outermost first.
    around: Vec<String>,
    entered: Option<String>,
}

impl<'a> Xml<'a> {
    pub fn new(input: Scanner<'a>) -> Self {
        Self { input, around: Vec::new(), entered: None }
    }

    pub fn parent(&self) -> &str {
        self.around.last().map_or("", String::as_str)
    }

    /// The next opening tag, or none once the outermost element has closed.
    pub fn next_tag(&mut self) -> Result<Option<Tag>> {
        self.around.extend(self.entered.take());
        if self.around.len() > MOST_DEPTH {
            return Err(self.input.damaged(format!("elements nest over {MOST_DEPTH} deep")));
        }
        loop {
            if !self.input.skip_to(b"<")? {
                return Err(self.input.truncated("</VTKFile>"));
            }
            match self.input.ahead(4)? {
                [_, b'!', b'-', b'-', ..] => self.input.skip_past("-->")?,
                [_, b'!', b'[', ..] => self.input.skip_past("]]>")?,
                [_, b'!' | b'?', ..] => self.input.skip_past(">")?,
                [_, b'/', ..] => {
                    let content = self.content()?;
                    if self.around.pop().as_deref() != Some(content[1..].trim()) {
                        let cause = format!("the tag {content:?} closes no open element");
                        return Err(self.input.damaged(cause));
                    }
                    if self.around.is_empty() {
                        return Ok(None);
                    }
                }
                _ => {
                    let content = self.content()?;
                    let tag = parse(&content).ok_or_else(|| {
                        self.input.damaged("a tag has attributes that are not valid XML")
                    })?;
                    self.entered = (!tag.is_empty).then(|| tag.name.clone());
                    return Ok(Some(tag));
                }
            }
        }
    }

    /// Passes a tag, and gives what is between its angle brackets.
    fn content(&mut self) -> Result<String> {
        let rest = self.input.ahead(LONGEST_TAG)?;
        let mut quote = None;
        let end = rest.iter().take(LONGEST_TAG).position(|&byte| {
            match (quote, byte) {
                (None, b'"' | b'\'') => quote = Some(byte),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
            quote.is_none() && byte == b'>'
        });
        match end {
            Some(end) => {
                let tag = text::decode_8_bit(&rest[1..end]).into_owned();
                self.input.advance(end + 1);
                Ok(tag)
            }
            None if rest.len() < LONGEST_TAG => Err(self.input.truncated("the end of a tag")),
            None => Err(self.input.damaged("a tag is longer than 32 KiB")),
        }
    }
}

fn parse(content: &str) -> Option<Tag> {
    let (content, is_empty) = content.strip_suffix('/').map_or((content, false), |c| (c, true));
    let name = content.split_ascii_whitespace().next().filter(|name| content.starts_with(name))?;
    let start = BytesStart::from_content(content, name.len());
    let mut attributes = Vec::new();
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.ok()?;
        // VTK itself does not escape an ampersand in a name.
        let value = quick_xml::escape::unescape(&attribute.value).map(String::from);
        let value = value.unwrap_or_else(|_| attribute.value.to_string());
        attributes.push((attribute.key.as_ref().to_owned(), value));
    }
    Some(Tag { name: name.into(), attributes, is_empty })
}
