//! XML as a run of elements, in any encoding, and with no entity that could expand or reach outside.

use std::io::{BufReader, Read};
use std::ops::ControlFlow;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::Result;
use crate::formats::read::input::Input;
use crate::system::text::decoder;

const DEEPEST: usize = 100;
const ENTITIES: &str = "declares or uses XML entities, which could expand without limit or read \
                        other files, and so are refused; export it again";

pub struct Element {
    /// The element's name, without a namespace prefix.
    pub name: String,
    attributes: Vec<(String, String)>,
    /// The text directly inside the element, which is complete only once the element has ended.
    pub text: String,
}

impl Element {
    fn new(tag: &BytesStart) -> Result<Self, String> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
            attributes
                .push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
        }
        Ok(Self { name: tag.local_name().into_inner().to_owned(), attributes, text: String::new() })
    }

    /// Returns the trimmed value of the attribute `name`, or `None` if it is missing or blank.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let value = self.attributes.iter().find(|it| it.0 == name).map(|it| it.1.trim());
        value.filter(|value| !value.is_empty())
    }
}

fn malformed(error: impl std::fmt::Display) -> String {
    format!("is not well-formed XML ({error}); export it again")
}

/// Returns a reader of `input` as UTF-8. The file's encoding is taken from its byte-order mark, or
/// else from its XML declaration.
fn text_of(input: &Input) -> Result<impl Read + use<>> {
    let start = String::from_utf8_lossy(&input.start()?).into_owned();
    let declaration = start.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|it| it.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let declared = label.and_then(|label| Encoding::for_label(label.as_bytes()));
    let text = decoder(input.reader()?).map_err(|error| input.unreadable(error))?;
    let encoding = declared.filter(|it| it.is_ascii_compatible()).unwrap_or(UTF_8);
    Ok(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(text))
}

/// Calls `visit` as each element ends, with the element and its ancestors, outermost first. An
/// error from `visit` must be worded to follow "line 12" in a sentence.
pub fn each_element(
    input: &Input,
    mut visit: impl FnMut(&Element, &[Element]) -> Result<ControlFlow<()>, String>,
) -> Result<()> {
    let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, text_of(input)?));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut open = Vec::<Element>::new();
    let mut step = |reader: &mut Reader<_>| {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(|error| match error {
            quick_xml::Error::Io(error) => format!("cannot be read: {error}"),
            other => malformed(other),
        });
        match (event?, open.last_mut()) {
            (Event::Start(tag), _) => open.push(Element::new(&tag)?),
            (Event::End(_), Some(_)) => return visit(&open.pop().expect("one is open"), &open),
            (Event::Text(text), Some(last)) => last.text.push_str(&text),
            (Event::CData(text), Some(last)) => last.text.push_str(&text),
            (Event::GeneralRef(name), Some(last)) => {
                match name.resolve_char_ref().map_err(malformed)? {
                    Some(character) => last.text.push(character),
                    None => last
                        .text
                        .push_str(quick_xml::escape::resolve_xml_entity(&name).ok_or(ENTITIES)?),
                }
            }
            (Event::DocType(text), _)
                if ["ENTITY", "SYSTEM", "PUBLIC"].iter().any(|it| text.contains(it)) =>
            {
                return Err(ENTITIES.to_owned());
            }
            (Event::Eof, Some(last)) => {
                return Err(format!(
                    "ends within <{}>, so the file is cut short; copy it again",
                    last.name
                ));
            }
            (Event::Eof, None) => return Ok(ControlFlow::Break(())),
            _ => {}
        }
        match open.len() > DEEPEST {
            true => Err(malformed("its elements nest too deeply")),
            false => Ok(ControlFlow::Continue(())),
        }
    };
    loop {
        match step(&mut reader) {
            Ok(ControlFlow::Continue(())) => {}
            Ok(ControlFlow::Break(())) => return Ok(()),
            Err(problem) => {
                let before = BufReader::new(text_of(input)?).take(reader.buffer_position()).bytes();
                let line = 1 + before.map_while(Result::ok).filter(|&byte| byte == b'\n').count();
                return Err(input.error(format!("line {line} {problem}")));
            }
        }
    }
}
