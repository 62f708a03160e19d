//! Reads a constraint: a comparison, a range or a cone.

use sipm_model::{Constraint, Expr};

use super::formula::{Curved, Formula, explain};
use super::functions::{self, affine};
use super::parser::Parser;
use super::tokens::Token;

pub(super) const CONES: [&str; 4] =
    ["psd(M)", "rotated_cone(u, s, t)", "exp_cone(x, y, z)", "power_cone(x, exponents, u)"];
const COMPARISONS: [&str; 3] = ["<=", ">=", "=="];

/// The constraints, each with what to add to the name. A range gives two.
pub(super) fn read(parser: &mut Parser<'_>) -> Result<Vec<(&'static str, Constraint)>, String> {
    if let (Token::Name(name), Token::Sign("(")) = (parser.peek(0), parser.peek(1))
        && functions::usage(name, &CONES).is_some()
    {
        parser.next();
        return Ok(vec![("", cone(name, &affine(parser.arguments()?)?)?)]);
    }
    let left = parser.sum()?;
    let Some(first) = parser.take(&COMPARISONS) else {
        return Err(format!("expected `<=`, `>=` or `==`, found {}", parser.peek(0)));
    };
    let middle = parser.sum()?;
    let (one, other) = match (first, parser.take(&COMPARISONS)) {
        (_, None) => return Ok(vec![("", compare(left, first, middle)?)]),
        ("<=", Some("<=")) => (" (lower)", " (upper)"),
        (">=", Some(">=")) => (" (upper)", " (lower)"),
        _ => return Err("a range needs `<=` twice, as in 0 <= w <= 1".into()),
    };
    let right = parser.sum()?;
    let before = compare(left, first, middle.clone())?;
    Ok(vec![(one, before), (other, compare(middle, first, right)?)])
}

fn cone(name: &str, arguments: &[Expr]) -> Result<Constraint, String> {
    Ok(match (name, arguments) {
        ("psd", [matrix]) => Constraint::psd(matrix),
        ("rotated_cone", [u, s, t]) => Constraint::rotated(u, s, t),
        ("exp_cone", [x, y, z]) => Constraint::exponential(x, y, z),
        ("power_cone", [x, exponents, u]) => {
            Constraint::power(x, &Vec::from_iter(exponents.constant().map_err(explain)?), u)
        }
        _ => return Err(functions::misuse(name, &CONES)),
    })
}

fn compare(left: Formula, sign: &str, right: Formula) -> Result<Constraint, String> {
    let (small, large) = if sign == ">=" { (right, left) } else { (left, right) };
    let Formula { affine: excess, mut curved } = small.plus(large.scaled(-1.0));
    curved.retain(|term| term.0 != 0.0);
    match (curved.pop(), sign) {
        (None, "==") => Ok(excess.equals(0.0)),
        (None, _) => Ok(excess.at_most(0.0)),
        (Some((_, Curved::Loss { .. }, _)), _) => {
            Err("a loss can only be in the objective; add it there with a weight".into())
        }
        (Some(_), _) if !curved.is_empty() => Err("a constraint may hold one norm or square; \
            join them as in norm(concat(x, y)), or bound each by a scalar variable"
            .into()),
        (Some((weight, ..)), _) if sign == "==" || weight < 0.0 => {
            Err("this is not convex; a norm or a square can only be bounded from above".into())
        }
        (Some((weight, Curved::Norm, x)), _) => Ok(Constraint::norm_at_most(weight * x, -excess)),
        (Some((weight, Curved::Norm1, x)), _) => Ok(Constraint::norm1_at_most(weight * x, -excess)),
        (Some((weight, Curved::SumSquares, x)), _) => {
            Ok(Constraint::sum_squares_at_most(weight.sqrt() * x, -excess))
        }
    }
}
