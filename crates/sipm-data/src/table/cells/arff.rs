//! Weka's ARFF: declared attributes, then rows that are dense or sparse.

use super::{Declared, Row, Rows};
use crate::table::bytes::Text;
use crate::table::bytes::lines::is_break;
use crate::table::limits;
use crate::table::message::quote;
use crate::table::spelling::number::Hint;

pub(super) fn is_ahead(text: &[u8]) -> bool {
    let mut lines = text.split(|byte| is_break(*byte)).map(<[u8]>::trim_ascii);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(b"%"));
    first.and_then(|line| line.get(..9)).is_some_and(|it| it.eq_ignore_ascii_case(b"@relation"))
}

struct Attribute {
    name: String,
    declared: Declared,
    /// What a sparse row means by leaving it out: 0, or the first of its categories.
    default: String,
}

pub(super) struct Arff<'a> {
    text: Text<'a>,
    attributes: Vec<Attribute>,
    has_weights: bool,
}

/// A value, or one of `{` and `}` if it is not quoted.
#[derive(Clone, PartialEq)]
struct Token {
    text: String,
    is_quoted: bool,
}

impl Token {
    fn is(&self, mark: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(mark)
    }
}

impl<'a> Arff<'a> {
    pub fn open(text: Text<'a>) -> Result<Self, String> {
        let mut arff = Self { text, attributes: Vec::new(), has_weights: false };
        while let Some((line, tokens)) = arff.next_line()? {
            match &tokens[..] {
                [word, ..] if word.is("@data") => return Ok(arff),
                [word, ..] if word.is("@relation") => {}
                [word, name, kind @ ..] if word.is("@attribute") => {
                    let found = attribute(name, kind);
                    arff.attributes.push(found.map_err(|cause| format!("line {line}: {cause}"))?);
                }
                _ => return Err(format!("line {line}: expected ARFF's @attribute or @data")),
            }
            limits::check_columns(arff.attributes.len())?;
        }
        Err("the ARFF file has no @data".into())
    }

    /// The next line that holds more than a comment, with its number.
    fn next_line(&mut self) -> Result<Option<(usize, Vec<Token>)>, String> {
        let Text { lines, fallback } = &mut self.text;
        loop {
            let number = lines.number;
            let Some(line) = lines.peek()? else { return Ok(None) };
            let (length, tokens) = (line.len(), split(&fallback.decode(line, number)));
            lines.pass(length);
            let tokens = tokens.ok_or_else(|| format!("line {number}: a quote is not closed"))?;
            if !tokens.is_empty() {
                return Ok(Some((number, tokens)));
            }
        }
    }

    /// The values of `{index value, …}`, in full.
    fn expand(&self, pairs: &[Token]) -> Result<Vec<Token>, String> {
        let default = |it: &Attribute| Token { text: it.default.clone(), is_quoted: false };
        let mut values: Vec<_> = self.attributes.iter().map(default).collect();
        for pair in pairs.chunks(2) {
            let index = pair[0].text.parse::<usize>().ok().filter(|_| pair.len() == 2);
            let fault =
                || format!("{} is not an attribute's index with a value", quote(&pair[0].text));
            *index.and_then(|index| values.get_mut(index)).ok_or_else(fault)? = pair[1].clone();
        }
        Ok(values)
    }
}

fn attribute(name: &Token, kind: &[Token]) -> Result<Attribute, String> {
    let (declared, default) = match kind {
        [open, first, ..] if open.is("{") => (Declared::Category, first.text.as_str()),
        [word, ..] if word.is("numeric") || word.is("real") || word.is("integer") => {
            (Declared::Number, "0")
        }
        [word] if word.is("string") => (Declared::Text, "?"),
        [word, ..] if word.is("date") => (Declared::Time, "?"),
        _ => {
            let name = quote(&name.text);
            return Err(format!("the attribute {name} is not numeric, nominal, string or date"));
        }
    };
    Ok(Attribute { name: name.text.clone(), declared, default: default.into() })
}

/// Commas and white space separate, and `%` starts a comment. `None` if a quote stays open.
fn split(line: &str) -> Option<Vec<Token>> {
    let (mut tokens, mut letters) = (Vec::new(), line.chars().peekable());
    let is_gap = |c: char| c == ',' || c.is_whitespace();
    while let Some(first) = letters.find(|c| !is_gap(*c)).filter(|c| *c != '%') {
        let (mut text, is_quoted) = (String::new(), matches!(first, '\'' | '"'));
        if is_quoted {
            loop {
                text.push(match letters.next()? {
                    '\\' => letters
                        .next()
                        .map(|c| if matches!(c, 'n' | 'r' | 't') { ' ' } else { c })?,
                    letter if letter == first => break,
                    letter => letter,
                });
            }
        } else {
            text.push(first);
            let goes_on = |c: &char| !is_gap(*c) && ![first, *c].iter().any(|c| "{}".contains(*c));
            text.extend(std::iter::from_fn(|| letters.next_if(goes_on)));
        }
        tokens.push(Token { text, is_quoted });
    }
    Some(tokens)
}

impl Rows for Arff<'_> {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let Some((line, mut tokens)) = self.next_line()? else { return Ok(false) };
        if matches!(&tokens[..], [_, .., open, _, close] if open.is("{") && close.is("}")) {
            self.has_weights = true;
            tokens.truncate(tokens.len() - 3);
        }
        if let [open, pairs @ .., close] = &tokens[..]
            && open.is("{")
            && close.is("}")
        {
            tokens = self.expand(pairs).map_err(|cause| format!("line {line}: {cause}"))?;
        }
        let (found, expected) = (tokens.len(), self.attributes.len());
        if found != expected {
            return Err(format!("line {line} has {found} values for {expected} attributes"));
        }
        row.start(line);
        for (token, attribute) in tokens.iter().zip(&self.attributes) {
            let number = (attribute.declared == Declared::Number).then(|| token.text.parse());
            match number {
                _ if token.is("?") => row.push_number(f64::NAN),
                Some(Ok(value)) => row.push_number(value),
                _ => row.push_text(&token.text),
            }
        }
        Ok(true)
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.attributes.iter().map(|attribute| attribute.name.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.attributes[position].declared
    }

    fn notices(&self) -> Vec<String> {
        let weights = self.has_weights.then(|| "left out the rows' weights in braces".to_owned());
        self.text.fallback.notices().into_iter().chain(weights).collect()
    }
}
