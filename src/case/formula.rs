//! Numbers and vectors as a case writes them, and their values for given parameters.

use super::MU0;
use super::expression::{self, Node};
use super::faults::suggestion;
use crate::error::{Error, Result, show_point};
use crate::mesh::Point;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// What a formula may depend on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Number,
    Field,
    /// A field that is evaluated once, before any sweep.
    Condition,
}

/// The values of the parameters, and the unit of coordinates.
#[derive(Clone, Debug)]
pub struct Scope {
    values: IndexMap<String, f64>,
    pub metres_per_unit: f64,
}

impl Scope {
    /// Evaluates `parameters` in whatever order they need, with one of them perhaps `replaced`.
    pub(super) fn new(
        parameters: &IndexMap<String, Scalar>,
        replaced: Option<(&str, f64)>,
        metres_per_unit: f64,
    ) -> Result<Self> {
        let values = [("pi".to_owned(), std::f64::consts::PI), ("mu0".to_owned(), MU0)].into();
        let mut scope = Self { values, metres_per_unit };
        for (name, formula) in parameters {
            if !expression::is_name(name)
                || scope.values.contains_key(name)
                || COORDINATES.contains(&name.as_str())
            {
                return Err(Error::case(format!("`{name}` cannot name a parameter"))
                    .at(&formula.place)
                    .remedy(
                        "use letters, digits and _, and none of x, y, z, pi, mu0, and, or, not",
                    ));
            }
        }
        if let Some((name, value)) = replaced {
            scope.values.insert(name.to_owned(), value);
        }
        loop {
            let is_open =
                |name: &str| parameters.contains_key(name) && !scope.values.contains_key(name);
            let mut open = parameters.iter().filter(|(name, _)| is_open(name)).peekable();
            let Some(&(first, formula)) = open.peek() else { return Ok(scope) };
            let Some((name, formula)) =
                open.find(|(_, formula)| !formula.variables().into_iter().any(is_open))
            else {
                return Err(Error::case(format!(
                    "the parameter `{first}` depends on a circle of parameters"
                ))
                .at(&formula.place)
                .remedy("give one of them a number"));
            };
            let value = formula.value(&scope)?;
            scope.values.insert(name.clone(), value);
        }
    }

    /// The parameter with this name.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.values.get(name).copied()
    }

    fn variable(&self, name: &str, in_space: bool) -> Result<Node> {
        match (self.values.get(name), COORDINATES.iter().position(|axis| *axis == name)) {
            (Some(value), _) => Ok(Node::Number(*value)),
            (None, Some(axis)) if in_space => Ok(Node::Coordinate(axis)),
            (None, Some(_)) => Err(Error::case(format!("this value cannot depend on `{name}`"))
                .remedy("x, y and z serve in density, value, remanence, direction, stacking.normal, exact.h and where")),
            (None, None) => {
                let coordinates = COORDINATES.into_iter().filter(|_| in_space);
                let known: Vec<&str> =
                    self.values.keys().map(String::as_str).chain(coordinates).collect();
                let hint = suggestion(name, known.iter().copied());
                Err(Error::case(format!("unknown name `{name}`")).remedy(format!(
                    "{hint}add it to [parameters], or use one of {}",
                    known.join(", ")
                )))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or an expression in quotes")]
enum Written {
    Number(f64),
    Expression(String),
}

/// A number, or an expression in quotes.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Scalar {
    written: Written,
    #[serde(skip)]
    pub(super) place: String,
}

impl From<f64> for Scalar {
    fn from(number: f64) -> Self {
        Self { written: Written::Number(number), place: String::new() }
    }
}

/// The default count of turns.
pub(super) fn one() -> Scalar {
    1.0.into()
}

impl Scalar {
    pub(super) fn variables(&self) -> Vec<&str> {
        match &self.written {
            Written::Number(_) => Vec::new(),
            Written::Expression(text) => expression::variables(text),
        }
    }

    /// Its text without spaces, the values of its parameters, and the unit of its coordinates.
    pub fn with_values(&self, scope: &Scope) -> String {
        let mut text = match &self.written {
            Written::Number(number) => number.to_string(),
            Written::Expression(text) => text.split_whitespace().collect(),
        };
        for name in self.variables() {
            text.extend(scope.parameter(name).map(|value| format!(", {name}={value:e}")));
        }
        format!("{text}, in {:e} m", scope.metres_per_unit)
    }

    /// The place, with the expression.
    fn origin(&self) -> String {
        match &self.written {
            Written::Number(_) => self.place.clone(),
            Written::Expression(text) => {
                format!("{}, in \"{}\"", self.place, text.chars().take(200).collect::<String>())
            }
        }
    }

    pub(super) fn compile(&self, scope: &Scope, in_space: bool) -> Result<Node> {
        let node = match &self.written {
            Written::Number(number) => Ok(Node::Number(*number)),
            Written::Expression(text) => {
                expression::compile(text, &|name| scope.variable(name, in_space))
            }
        };
        let node = node.map_err(|error| error.at(self.origin()))?;
        match node.constant().filter(|value| !value.is_finite()) {
            Some(value) => Err(not_finite(value, "", &self.origin())),
            None => Ok(node),
        }
    }

    pub fn value(&self, scope: &Scope) -> Result<f64> {
        Ok(self.compile(scope, false)?.at(&[0.0; 3]))
    }

    /// As a function of the field strength, which it calls H.
    pub(super) fn of_field_strength(&self, scope: &Scope) -> Result<impl Fn(f64) -> f64 + use<>> {
        let variable = |name: &str| match name {
            "H" => Ok(Node::Coordinate(0)),
            _ => scope.variable(name, false),
        };
        let node = match &self.written {
            Written::Number(number) => Node::Number(*number),
            Written::Expression(text) => expression::compile(text, &variable)?,
        };
        Ok(move |h| node.at(&[h, 0.0, 0.0]))
    }

    /// As a function of position; a condition holds where it is not zero.
    pub fn field(&self, scope: &Scope) -> Result<Component> {
        Ok(Component {
            node: self.compile(scope, true)?,
            origin: self.origin(),
            units_per_metre: scope.metres_per_unit.recip(),
        })
    }
}

fn not_finite(value: f64, point: &str, origin: &str) -> Error {
    Error::case(format!("the value is {}{point}", if value.is_nan() { "NaN" } else { "infinite" }))
        .at(origin)
        .remedy("look for a division by zero, or a root or logarithm of a negative number; if(c, a, b) can guard it")
}

/// Three numbers or expressions.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Vector(#[serde(deserialize_with = "three")] pub(super) [Scalar; 3]);

fn three<'de, D: serde::Deserializer<'de>>(input: D) -> std::result::Result<[Scalar; 3], D::Error> {
    let wrong = |list: Vec<Scalar>| {
        serde::de::Error::custom(format!("a vector has three components, not {}", list.len()))
    };
    Vec::deserialize(input)?.try_into().map_err(wrong)
}

impl Default for Vector {
    fn default() -> Self {
        Self([0.0; 3].map(Scalar::from))
    }
}

impl Vector {
    /// The components as they are written.
    pub fn point(&self, scope: &Scope) -> Result<Point> {
        let [x, y, z] = &self.0;
        Ok(Point::new(x.value(scope)?, y.value(scope)?, z.value(scope)?))
    }

    /// A position or a displacement, in metres.
    pub fn position(&self, scope: &Scope) -> Result<Point> {
        Ok(self.point(scope)? * scope.metres_per_unit)
    }

    pub fn field(&self, scope: &Scope) -> Result<Field> {
        let [x, y, z] = &self.0;
        Ok(Field { components: [x.field(scope)?, y.field(scope)?, z.field(scope)?], length: None })
    }
}

/// A scalar function of a point in metres.
#[derive(Clone, Debug)]
pub struct Component {
    node: Node,
    origin: String,
    units_per_metre: f64,
}

impl Component {
    #[inline]
    fn at(&self, point: Point) -> Result<f64> {
        let point: [f64; 3] = (point * self.units_per_metre).into();
        let value = self.node.at(&point);
        if value.is_finite() { Ok(value) } else { Err(self.fault(value, point)) }
    }

    #[cold]
    fn fault(&self, value: f64, point: [f64; 3]) -> Error {
        not_finite(value, &format!(" at (x, y, z) = {}", show_point(point)), &self.origin)
    }

    pub fn holds(&self, point: Point) -> Result<bool> {
        Ok(self.at(point)? != 0.0)
    }
}

/// A vector function of a point in metres. A value that is not finite is an error.
#[derive(Clone, Debug)]
pub struct Field {
    components: [Component; 3],
    /// If only the direction counts, every value but zero is scaled to this length.
    length: Option<f64>,
}

impl Field {
    #[inline]
    pub fn at(&self, point: Point) -> Result<Point> {
        let [x, y, z] = &self.components;
        let value = Point::new(x.at(point)?, y.at(point)?, z.at(point)?);
        Ok(match self.length {
            Some(length) if value != Point::zeros() => (value / value.amax()).normalize() * length,
            _ => value,
        })
    }

    /// The field with the same directions and this length.
    pub fn with_length(self, length: f64) -> Self {
        Self { length: Some(length), ..self }
    }

    pub fn is_constant(&self) -> bool {
        self.components.iter().all(|component| component.node.constant().is_some())
    }

    pub fn is_zero(&self) -> bool {
        self.components.iter().all(|component| component.node.constant() == Some(0.0))
    }
}
