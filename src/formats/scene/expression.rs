//! Functions that a scene gives as text, parsed by precedence climbing.

use std::f64::consts::{E, PI, TAU};

use crate::formats::error::{Refusal, quoted};

/// A longer expression could nest deeply enough to exhaust the parser's stack.
const MAX_EXPRESSION: usize = 400;

const ARGUMENTS: &str = "a function has too many or too few arguments";
const COMMA: &str =
    "a comma belongs only between two arguments of a function; decimals have a point";

/// The precedence of `^`, which is the highest.
const POWER: u8 = 4;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" | "PI" | "π" => Some(PI),
        "e" | "E" => Some(E),
        "TAU" | "τ" => Some(TAU),
        _ => None,
    }
}

fn unary(name: &str) -> Option<Unary> {
    macro_rules! named {
        ($($function:ident)*) => {
            match name {
                $(stringify!($function) => Some(f64::$function),)*
                "log" => Some(f64::ln),
                _ => None,
            }
        };
    }
    named! {
        abs signum floor round ceil trunc fract sqrt cbrt exp ln log2 log10
        sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
    }
}

/// An operator with its precedence. A function of two arguments may stand between them too.
/// `a * b / c` is `a * (b / c)`, and likewise for sums, so that scenes round as they always have.
fn binary(name: &str) -> Option<(Binary, u8)> {
    Some(match name {
        "^" => (f64::powf, POWER),
        "/" => (|a, b| a / b, 3),
        "*" => (|a, b| a * b, 2),
        "-" => (|a, b| a - b, 1),
        "+" => (|a, b| a + b, 0),
        "min" => (f64::min, 0),
        "max" => (f64::max, 0),
        "atan2" => (f64::atan2, 0),
        _ => return None,
    })
}

enum Term {
    Number(f64),
    Variable(usize),
    Unary(Unary, Box<Term>),
    Binary(Binary, Box<[Term; 2]>),
}

impl Term {
    fn value(&self, variables: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(place) => variables[*place],
            Self::Unary(apply, term) => apply(term.value(variables)),
            Self::Binary(apply, both) => apply(both[0].value(variables), both[1].value(variables)),
        }
    }
}

/// A function of the named variables from three expressions.
pub(super) fn function<const N: usize>(
    xyz: &[String; 3],
    names: [&str; N],
) -> Result<impl Fn([f64; N]) -> [f64; 3] + use<N>, Refusal> {
    let compile = |text: &str| {
        let parser = Parser { rest: text.trim_start(), previous: "", variables: &names };
        parser
            .all()
            .map_err(|cause| Refusal(format!("in the expression {}: {cause}", quoted(text))))
    };
    let terms = [compile(&xyz[0])?, compile(&xyz[1])?, compile(&xyz[2])?];
    Ok(move |values: [f64; N]| terms.each_ref().map(|term| term.value(&values)))
}

fn is_number(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_digit() || c == '.')
}

fn is_word(token: &str) -> bool {
    token.starts_with(char::is_alphabetic)
}

/// The name, number or single sign that the text starts with.
fn first_token(text: &str) -> &str {
    let word = |text: &str| {
        text.find(|c: char| !c.is_alphanumeric() && !"._".contains(c)).unwrap_or(text.len())
    };
    let (head, rest) = text.split_at(word(text));
    let has_signed_exponent =
        is_number(head) && head.ends_with(['e', 'E']) && rest.starts_with(['+', '-']);
    match text.chars().next() {
        Some(sign) if head.is_empty() => &text[..sign.len_utf8()],
        _ if has_signed_exponent => &text[..head.len() + 1 + word(&rest[1..])],
        _ => head,
    }
}

struct Parser<'a> {
    rest: &'a str,
    /// The last token that was taken.
    previous: &'a str,
    variables: &'a [&'a str],
}

impl<'a> Parser<'a> {
    /// It is empty at the end.
    fn peek(&self) -> &'a str {
        first_token(self.rest)
    }

    fn take(&mut self) -> &'a str {
        self.previous = self.peek();
        self.rest = self.rest[self.previous.len()..].trim_start();
        self.previous
    }

    fn all(mut self) -> Result<Term, String> {
        if self.rest.len() > MAX_EXPRESSION {
            return Err(format!("it is longer than {MAX_EXPRESSION} characters"));
        }
        let term = self.operations(0)?;
        self.expect("").map(|()| term)
    }

    /// Takes what must follow a value.
    fn expect(&mut self, wanted: &str) -> Result<(), String> {
        let previous = quoted(self.previous);
        Err(match self.take() {
            token if token == wanted => return Ok(()),
            "" => "a '(' is not closed".into(),
            ")" if wanted == "," => ARGUMENTS.into(),
            ")" => "a ')' has no '('".into(),
            "," => COMMA.into(),
            token if token == "(" || is_number(token) || is_word(token) => {
                format!("an operator is missing between {previous} and {}", quoted(token))
            }
            token => format!("{} is not one of + - * / ^", quoted(token)),
        })
    }

    /// Values, and the operators between them that have at least this precedence.
    fn operations(&mut self, least: u8) -> Result<Term, String> {
        let mut term = self.value(true)?;
        while let Some((apply, precedence)) = binary(self.peek()).filter(|own| own.1 >= least) {
            self.take();
            let right = if precedence == POWER {
                self.value(false)
            } else {
                self.operations(precedence + 1)
            };
            term = Term::Binary(apply, Box::new([term, right?]));
            if precedence == POWER && self.peek() == "^" {
                return Err("a power of a power needs brackets".into());
            }
        }
        Ok(term)
    }

    /// With `signs_power`, a sign applies to a whole power, as in `-t^2`.
    fn value(&mut self, signs_power: bool) -> Result<Term, String> {
        let (before, token) = (self.previous, self.take());
        if let Some(apply) = unary(token) {
            let argument = self.value(false);
            let argument =
                argument.map_err(|why| if why == COMMA { ARGUMENTS.into() } else { why });
            return Ok(Term::Unary(apply, argument?.into()));
        }
        let (name, variable) = (quoted(token), self.variables.iter().position(|own| *own == token));
        if let Some(known) = constant(token).map(Term::Number).or(variable.map(Term::Variable)) {
            return Ok(known);
        }
        match (token, binary(token)) {
            ("+", _) => self.value(signs_power),
            ("-", _) => {
                let term = if signs_power { self.operations(POWER) } else { self.value(false) };
                Ok(Term::Unary(|value| -value, term?.into()))
            }
            ("(", _) => self.up_to(")"),
            (_, Some((apply, _))) if is_word(token) && self.peek() == "(" => {
                self.take();
                Ok(Term::Binary(apply, Box::new([self.up_to(",")?, self.up_to(")")?])))
            }
            ("", _) if before.is_empty() => Err("it is empty".into()),
            ("", _) => Err(format!("a value is missing after {}", quoted(before))),
            ("," | ")", _) | (_, Some(_)) => Err(format!("a value is missing before {name}")),
            _ if is_number(token) => (token.parse().map(Term::Number))
                .map_err(|_| format!("{name} is not a number; a product needs a '*'")),
            _ if !is_word(token) => Err(format!("{name} is not one of + - * / ^")),
            _ if self.peek() == "(" => Err(format!("{name} is not a known function")),
            _ if token.chars().all(char::is_alphabetic) => {
                Err(format!("{name} is not {}", self.variables.join(" or ")))
            }
            _ => Err(format!("{name} is not a known name")),
        }
    }

    fn up_to(&mut self, end: &str) -> Result<Term, String> {
        let term = self.operations(0)?;
        self.expect(end).map(|()| term)
    }
}
