//! Arithmetic expressions, compiled with their constants folded.
//!
//! The grammar is ours because a sign must bind as in mathematics, −x² = −(x²), and because fields
//! are evaluated at millions of points.

use super::faults::suggestion;
use crate::error::{Error, Result};

/// Far above any formula that people write, and far below what would exhaust the stack.
const MOST_TOKENS: usize = 4000;
const MOST_NESTING: usize = 100;

#[derive(Clone, Debug)]
pub enum Node {
    Number(f64),
    Coordinate(usize),
    Unary(fn(f64) -> f64, Box<Node>),
    Binary(fn(f64, f64) -> f64, Box<[Node; 2]>),
    Choice(Box<[Node; 3]>),
}

impl Node {
    #[inline]
    pub fn at(&self, point: &[f64; 3]) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Coordinate(axis) => point[*axis],
            _ => self.compound_at(point),
        }
    }

    fn compound_at(&self, point: &[f64; 3]) -> f64 {
        match self {
            Self::Unary(function, x) => function(x.at(point)),
            Self::Binary(function, x) => function(x[0].at(point), x[1].at(point)),
            Self::Choice(x) => match x[0].at(point) {
                0.0 => x[2].at(point),
                condition if condition.is_nan() => f64::NAN,
                _ => x[1].at(point),
            },
            leaf => leaf.at(point),
        }
    }

    pub fn constant(&self) -> Option<f64> {
        if let Self::Number(value) = self { Some(*value) } else { None }
    }

    fn folded(self) -> Self {
        let children = match &self {
            Self::Unary(_, x) => std::slice::from_ref(&**x),
            Self::Binary(_, x) => &x[..],
            Self::Choice(x) => &x[..],
            _ => &[],
        };
        let is_constant = !children.is_empty() && children.iter().all(|x| x.constant().is_some());
        if is_constant { Self::Number(self.at(&[0.0; 3])) } else { self }
    }

    fn unary(function: fn(f64) -> f64, x: Self) -> Self {
        Self::Unary(function, Box::new(x)).folded()
    }

    fn binary(function: fn(f64, f64) -> f64, a: Self, b: Self) -> Self {
        Self::Binary(function, Box::new([a, b])).folded()
    }

    fn power(base: Self, exponent: Self) -> Self {
        match exponent.constant() {
            Some(2.0) => Self::unary(|x| x * x, base),
            Some(3.0) => Self::unary(|x| x * x * x, base),
            _ => Self::binary(f64::powf, base, exponent),
        }
    }
}

/// `value`, unless an operand is NaN: a comparison must not turn a fault into an answer.
fn unless_nan(a: f64, b: f64, value: impl Into<f64>) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { value.into() }
}

type Named<F> = (&'static str, F);
type OfOne = fn(f64) -> f64;
type OfTwo = fn(f64, f64) -> f64;

const UNARY: [Named<OfOne>; 23] = [
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("ln", f64::ln),
    ("log10", f64::log10),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
];

const BINARY: [Named<OfTwo>; 6] = [
    ("atan2", f64::atan2),
    ("hypot", |a, b| (a * a + b * b).sqrt()),
    ("min", |a, b| unless_nan(a, b, a.min(b))),
    ("max", |a, b| unless_nan(a, b, a.max(b))),
    ("pow", f64::powf),
    ("mod", f64::rem_euclid),
];

const COMPARISON: u8 = 4;
const SIGN: u8 = 7;

/// Left-associative operators, with their binding strengths.
const OPERATORS: [(u8, Named<OfTwo>); 12] = [
    (1, ("or", |a, b| unless_nan(a, b, a != 0.0 || b != 0.0))),
    (2, ("and", |a, b| unless_nan(a, b, a != 0.0 && b != 0.0))),
    (COMPARISON, ("<", |a, b| unless_nan(a, b, a < b))),
    (COMPARISON, ("<=", |a, b| unless_nan(a, b, a <= b))),
    (COMPARISON, (">", |a, b| unless_nan(a, b, a > b))),
    (COMPARISON, (">=", |a, b| unless_nan(a, b, a >= b))),
    (COMPARISON, ("==", |a, b| unless_nan(a, b, a == b))),
    (COMPARISON, ("!=", |a, b| unless_nan(a, b, a != b))),
    (5, ("+", |a, b| a + b)),
    (5, ("-", |a, b| a - b)),
    (6, ("*", |a, b| a * b)),
    (6, ("/", |a, b| a / b)),
];

fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// Whether `text` is a single word that the grammar leaves free.
pub fn is_name(text: &str) -> bool {
    text.starts_with(is_letter) && tokens(text) == [text] && !["and", "or", "not"].contains(&text)
}

/// Numbers, words and symbols, with other spellings of an operator replaced by ours.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let Some(first) = text.chars().next() else { return tokens };
        let length = if is_letter(first) {
            text.find(|c: char| !is_letter(c) && !c.is_ascii_digit()).unwrap_or(text.len())
        } else if (first == '.' || first.is_ascii_digit())
            && let Ok((_, length)) = fast_float2::parse_partial::<f64, _>(text)
        {
            length
        } else if ["<=", ">=", "==", "!=", "**", "&&", "||"]
            .iter()
            .any(|pair| text.starts_with(pair))
        {
            2
        } else {
            first.len_utf8()
        };
        let token;
        (token, text) = text.split_at(length);
        tokens.push(match token {
            "**" => "^",
            "&&" => "and",
            "||" => "or",
            "!" => "not",
            "\u{2212}" => "-",
            other => other,
        });
    }
}

/// The variables in `text`.
pub fn variables(text: &str) -> Vec<&str> {
    let tokens = tokens(text);
    let is_variable = |at: &usize| is_name(tokens[*at]) && tokens.get(at + 1) != Some(&"(");
    (0..tokens.len()).filter(is_variable).map(|at| tokens[at]).collect()
}

/// `variable` gives the meaning of a name.
pub fn compile(text: &str, variable: &dyn Fn(&str) -> Result<Node>) -> Result<Node> {
    let tokens = tokens(text);
    if tokens.len() > MOST_TOKENS {
        return Err(too_complex());
    }
    let mut parser = Parser { rest: &tokens, variable, nesting: 0 };
    let node = parser.expression(0)?;
    if parser.rest.is_empty() { Ok(node) } else { Err(parser.unexpected("an operator")) }
}

fn too_complex() -> Error {
    Error::case(format!(
        "the expression has more than {MOST_TOKENS} parts or {MOST_NESTING} levels"
    ))
    .remedy("move parts of it into [parameters]")
}

struct Parser<'a> {
    rest: &'a [&'a str],
    variable: &'a dyn Fn(&str) -> Result<Node>,
    nesting: usize,
}

impl Parser<'_> {
    fn takes(&mut self, token: &str) -> bool {
        let found = self.rest.first() == Some(&token);
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = self.rest.first().map_or("the end".into(), |token| format!("`{token}`"));
        Error::case(format!("expected {wanted} but found {found}")).remedy(
            "write as in \"2 * pi * x^2\": products with *, decimals with a point, and no units",
        )
    }

    /// Everything that binds more strongly than `strength`.
    fn expression(&mut self, strength: u8) -> Result<Node> {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(too_complex());
        }
        let mut node = self.operand()?;
        let mut compared = false;
        while let Some(&(binding, (_, function))) = OPERATORS
            .iter()
            .find(|(binding, (symbol, _))| *binding > strength && self.rest.first() == Some(symbol))
        {
            if binding == COMPARISON {
                if compared {
                    return Err(Error::case("comparisons cannot be chained")
                        .remedy("write \"a < x and x < b\""));
                }
                compared = true;
            }
            self.rest = &self.rest[1..];
            node = Node::binary(function, node, self.expression(binding)?);
        }
        self.nesting -= 1;
        Ok(node)
    }

    fn operand(&mut self) -> Result<Node> {
        if self.takes("-") {
            return Ok(Node::unary(|x| -x, self.expression(SIGN)?));
        } else if self.takes("+") {
            return self.expression(SIGN);
        } else if self.takes("not") {
            return Ok(Node::unary(
                |x| unless_nan(x, x, x == 0.0),
                self.expression(COMPARISON - 1)?,
            ));
        }
        let base = self.atom()?;
        Ok(if self.takes("^") { Node::power(base, self.expression(SIGN)?) } else { base })
    }

    fn atom(&mut self) -> Result<Node> {
        if self.takes("(") {
            let inner = self.expression(0)?;
            return if self.takes(")") { Ok(inner) } else { Err(self.unexpected("`)`")) };
        }
        let token = self.rest.first().copied().unwrap_or_default();
        if is_name(token) {
            self.rest = &self.rest[1..];
            return if self.takes("(") { self.call(token) } else { (self.variable)(token) };
        }
        let number = token.parse().map_err(|_| self.unexpected("a number, a name or `(`"))?;
        self.rest = &self.rest[1..];
        Ok(Node::Number(number))
    }

    fn call(&mut self, name: &str) -> Result<Node> {
        let mut arguments = vec![self.expression(0)?];
        while self.takes(",") {
            arguments.push(self.expression(0)?);
        }
        if !self.takes(")") {
            return Err(self.unexpected("`,` or `)`"));
        }
        let count = arguments.len();
        let wrong_count = |wanted: &str| {
            Error::case(format!("`{name}` takes {wanted}, not {count}"))
                .remedy("separate arguments with commas, and write decimals with a point")
        };
        if let Some((_, function)) = UNARY.iter().find(|(known, _)| *known == name) {
            let [x] = arguments.try_into().map_err(|_| wrong_count("one argument"))?;
            Ok(Node::unary(*function, x))
        } else if let Some((_, function)) = BINARY.iter().find(|(known, _)| *known == name) {
            let is_right = count == 2 || count > 2 && ["min", "max", "hypot"].contains(&name);
            let node = arguments.into_iter().reduce(|a, b| Node::binary(*function, a, b));
            node.filter(|_| is_right).ok_or_else(|| wrong_count("two arguments"))
        } else if name == "if" {
            Ok(Node::Choice(Box::new(
                arguments.try_into().map_err(|_| wrong_count("three arguments"))?,
            ))
            .folded())
        } else {
            let known: Vec<&str> =
                UNARY.iter().map(|f| f.0).chain(BINARY.iter().map(|f| f.0)).chain(["if"]).collect();
            Err(Error::case(format!("unknown function `{name}`")).remedy(format!(
                "{}the functions are {}",
                suggestion(name, known.iter().copied()),
                known.join(", ")
            )))
        }
    }
}
