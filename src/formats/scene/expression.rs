//! Functions that a scene gives as text.

use exmex::Express;

use crate::formats::error::{Refusal, quoted};

/// A longer expression could nest deeply enough to exhaust the parser's stack.
const MAX_EXPRESSION: usize = 400;

/// A function of the named variables from three expressions.
pub(super) fn function<const N: usize>(
    xyz: &[String; 3],
    names: [&str; N],
) -> Result<impl Fn([f64; N]) -> [f64; 3] + use<N>, Refusal> {
    let compile = |text: &String| {
        let refuse = |cause: &dyn std::fmt::Display| {
            Refusal(format!("in the expression {}: {cause}", quoted(text)))
        };
        if text.len() > MAX_EXPRESSION {
            return Err(refuse(&format_args!("it is longer than {MAX_EXPRESSION} characters")));
        }
        let plain = for_exmex(text).map_err(|cause| refuse(&cause))?;
        let expression = exmex::parse::<f64>(&plain).map_err(|_| refuse(&mistake(text, &names)))?;
        let place = |name: &String| {
            names.iter().position(|known| known == name).ok_or_else(|| {
                refuse(&format_args!("{} is not {}", quoted(name), names.join(" or ")))
            })
        };
        Ok((
            expression.var_names().iter().map(place).collect::<Result<Vec<usize>, Refusal>>()?,
            expression,
        ))
    };
    let compiled = [compile(&xyz[0])?, compile(&xyz[1])?, compile(&xyz[2])?];
    Ok(move |values: [f64; N]| {
        compiled.each_ref().map(|(places, expression)| {
            let arguments: [f64; N] =
                std::array::from_fn(|k| places.get(k).map_or(0.0, |&place| values[place]));
            expression.eval(&arguments[..places.len()]).unwrap_or(f64::NAN)
        })
    })
}

/// Why an expression cannot be parsed, in words that exmex's messages lack.
fn mistake(text: &str, variables: &[&str]) -> String {
    let is_number = |token: &str| token.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let is_valid = |text: &str| exmex::parse::<f64>(text).is_ok();
    let (mut rest, mut previous, mut depth) = (text.trim_start(), "", 0_usize);
    let mut after_value = false;
    while !rest.is_empty() {
        let token = first_token(rest);
        let (is_word, name) =
            (is_number(token) || token.starts_with(char::is_alphabetic), quoted(token));
        rest = rest[token.len()..].trim_start();
        // exmex takes any other word for a variable, if it can read it.
        let is_value = is_number(token) || is_word && is_valid(token);
        let is_function = is_valid(&format!("{token} (1)")) || is_valid(&format!("1 {token} 1"));
        match token {
            _ if is_number(token) && token.parse::<f64>().is_err() => {
                return format!("{name} is not a number; a product needs a '*'");
            }
            _ if is_word && !is_value && !is_function => {
                return format!("{name} is not a known name");
            }
            _ if !is_word && !"+-*/^(),".contains(token) => {
                return format!("{name} is not one of + - * / ^");
            }
            _ if after_value && (is_word || token == "(") => {
                return match token == "("
                    && previous.starts_with(char::is_alphabetic)
                    && previous != "pi"
                    && !variables.contains(&previous)
                {
                    true => format!("{} is not a known function", quoted(previous)),
                    false => {
                        format!("an operator is missing between {} and {name}", quoted(previous))
                    }
                };
            }
            "*" | "/" | "^" | "," | ")" if !after_value => {
                return format!("a value is missing before {name}");
            }
            ")" if depth == 0 => return "a ')' has no '('".into(),
            ")" => depth -= 1,
            "(" => depth += 1,
            _ => {}
        }
        (previous, after_value) = (token, token == ")" || is_value);
    }
    match (previous, after_value, depth) {
        ("", ..) => "it is empty".into(),
        (_, false, _) => format!("a value is missing after {}", quoted(previous)),
        (.., 0) => "a function has too many or too few arguments".into(),
        _ => "a '(' is not closed".into(),
    }
}

/// The name, number or single sign that the text starts with.
fn first_token(text: &str) -> &str {
    let word = |text: &str| {
        text.find(|c: char| !c.is_alphanumeric() && !"._".contains(c)).unwrap_or(text.len())
    };
    let (head, rest) = text.split_at(word(text));
    let has_signed_exponent = head.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        && head.ends_with(['e', 'E'])
        && rest.starts_with(['+', '-']);
    match text.chars().next() {
        Some(sign) if head.is_empty() => &text[..sign.len_utf8()],
        _ if has_signed_exponent => &text[..head.len() + 1 + word(&rest[1..])],
        _ => head,
    }
}

/// A bracket that is open.
#[derive(Default)]
struct Bracket<'a> {
    /// Whether it is part of an exponent.
    in_exponent: bool,
    /// The name before it, and where that starts in the rewritten text.
    function: Option<(&'a str, usize)>,
    has_comma: bool,
}

/// The same expression in exmex's notation, which differs from that of mathematics: it reads `-t^2`
/// as `(-t)^2` and `a^b^c` as `(a^b)^c`, its numbers have no exponents, and it loses
/// count of nested commas. So `max(a, b)` becomes `((a) max (b))`.
fn for_exmex(text: &str) -> Result<String, &'static str> {
    let (mut rest, mut previous, mut plain) = (text.trim_start(), "(", String::new());
    let mut in_exponent = false;
    let mut open: Vec<Bracket<'_>> = Vec::new();
    while !rest.is_empty() {
        let token = first_token(rest);
        let follows_operand = !["(", ",", "+", "-", "*", "/", "^"].contains(&previous);
        match token {
            "^" if in_exponent => return Err("a power of a power needs brackets"),
            "^" => in_exponent = true,
            "(" => {
                let function = Some(previous).filter(|word| {
                    word.starts_with(char::is_alphabetic) && plain.ends_with(&format!("{word} "))
                });
                open.push(Bracket {
                    in_exponent: std::mem::take(&mut in_exponent),
                    function: function.map(|name| (name, plain.len() - name.len() - 1)),
                    has_comma: false,
                });
            }
            ")" => {
                let closed = open.pop().unwrap_or_default();
                plain.extend(closed.has_comma.then_some(')'));
                in_exponent = closed.in_exponent;
            }
            "," | "+" | "-" | "*" | "/" if follows_operand => in_exponent = false,
            _ => {}
        }
        match (token, token.parse::<f64>()) {
            ("-", _) if !follows_operand && !in_exponent => {
                plain += if previous == "/" { "(-1)/" } else { "(-1)*" };
            }
            (",", _) => match open.last_mut() {
                Some(Bracket {
                    function: Some((name, start)),
                    has_comma: has_comma @ false,
                    ..
                }) => {
                    plain.replace_range(*start..*start + name.len(), "(");
                    plain.extend([") ", name, " ("]);
                    *has_comma = true;
                }
                _ => {
                    return Err(
                        "a comma belongs only between two arguments of a function; decimals have a point",
                    );
                }
            },
            ("pi", _) => plain += "PI",
            (_, Ok(number)) => plain += &number.to_string(),
            _ => plain += token,
        }
        plain.push(' ');
        (rest, previous) = (rest[token.len()..].trim_start(), token);
    }
    Ok(plain)
}
