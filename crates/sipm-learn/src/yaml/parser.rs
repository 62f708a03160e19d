//! Reads a formula by recursive descent, working out its value on the way.

use sipm_model::{Expr, Shape};

use super::formula::{Formula, explain};
use super::functions;
use super::scope::Scope;
use super::tokens::{self, Token};

const MAX_DEPTH: usize = 40;

pub(super) struct Parser<'a> {
    /// The tokens still to read, the next one last.
    pending: Vec<Token<'a>>,
    scope: &'a mut Scope,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// Reads all of `text` by `rule`.
    pub fn read<T>(
        text: &'a str,
        scope: &'a mut Scope,
        rule: impl FnOnce(&mut Self) -> Result<T, String>,
    ) -> Result<T, String> {
        let pending = tokens::split(text)?.into_iter().rev().collect();
        let mut parser = Self { pending, scope, depth: 0 };
        let value = rule(&mut parser)?;
        match parser.next() {
            Token::End => Ok(value),
            sign @ Token::Sign(_) => Err(format!("{sign} is out of place")),
            other => Err(format!("an operator such as `*` is missing before {other}")),
        }
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.pending.iter().rev().nth(ahead).copied().unwrap_or(Token::End)
    }

    pub fn next(&mut self) -> Token<'a> {
        self.pending.pop().unwrap_or(Token::End)
    }

    /// Takes the next token if it is one of these.
    pub fn take(&mut self, signs: &[&str]) -> Option<&'static str> {
        let Token::Sign(sign) = self.peek(0) else { return None };
        signs.contains(&sign).then(|| self.next()).map(|_| sign)
    }

    pub fn sum(&mut self) -> Result<Formula, String> {
        let mut sum = self.product()?;
        while let Some(sign) = self.take(&["+", "-"]) {
            let term = self.product()?.scaled(if sign == "+" { 1.0 } else { -1.0 });
            sum = self.scope.charge(sum.plus(term))?;
        }
        Ok(sum)
    }

    /// The formulas between round brackets, if those come next.
    pub fn arguments(&mut self) -> Result<Vec<Formula>, String> {
        self.take(&["("]).map_or(Ok(Vec::new()), |_| self.list(")", Self::sum))
    }

    fn list<T>(
        &mut self,
        closing: &str,
        item: fn(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = vec![item(self)?];
        while self.take(&[","]).is_some() {
            items.push(item(self)?);
        }
        self.close(closing).map(|()| items)
    }

    fn close(&mut self, closing: &str) -> Result<(), String> {
        let closed = self.take(&[closing]).map(drop);
        closed.ok_or_else(|| {
            let hint = if closing == "]" {
                "; put a column's name in quotes if it has spaces"
            } else {
                ""
            };
            format!("expected `{closing}`, found {}{hint}", self.peek(0))
        })
    }

    fn product(&mut self) -> Result<Formula, String> {
        let mut product = self.factor()?;
        while let Some(sign) = self.take(&["*", "/"]) {
            let factor = self.factor()?;
            let result = match sign {
                "*" => product.times(factor)?,
                _ => product.scaled(factor.to_number()?.recip()),
            };
            product = self.scope.charge(result)?;
        }
        Ok(product)
    }

    /// Every recursion passes through here.
    fn factor(&mut self) -> Result<Formula, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("the formula nests over {MAX_DEPTH} deep"));
        }
        let value = match self.take(&["+", "-"]) {
            Some(sign) => self.factor()?.scaled(if sign == "+" { 1.0 } else { -1.0 }),
            None => {
                let base = self.indexed()?;
                match self.take(&["^"]) {
                    Some(_) => base.power(self.factor()?.to_number()?)?,
                    None => base,
                }
            }
        };
        self.depth -= 1;
        self.scope.charge(value)
    }

    fn indexed(&mut self) -> Result<Formula, String> {
        let mut value = self.primary()?;
        while self.take(&["["]).is_some() {
            let mut whole = self.scope.charge(value)?.into_affine()?;
            for (position, is_named) in self.list("]", Self::index)? {
                let shape = whole.shape().map_err(explain)?;
                let features = self.scope.data.as_ref().map_or(0, |data| data.features.len());
                if is_named && shape.axes().first() != Some(&features) {
                    return Err(format!(
                        "{shape} has no entry for each of the {features} features"
                    ));
                }
                whole = whole.at(position);
            }
            value = whole.into();
        }
        Ok(value)
    }

    /// A position from 0, and whether a column's name gave it.
    fn index(&mut self) -> Result<(usize, bool), String> {
        let name = match (self.peek(0), self.peek(1)) {
            (Token::Quoted(name), _) => name,
            (Token::Name(name), _)
                if !self.scope.is_defined(name) && self.peek(1) != Token::Sign("(") =>
            {
                if let Token::Name(_) = self.peek(1) {
                    return Err("put a column's name in quotes if it has spaces".into());
                }
                name
            }
            (Token::Name(name), Token::Sign("]" | ",")) if self.scope.feature(name).is_ok() => name,
            _ => return Ok((self.sum()?.to_count()? - 1, false)),
        };
        self.next();
        Ok((self.scope.feature(name)?, true))
    }

    fn primary(&mut self) -> Result<Formula, String> {
        match self.next() {
            Token::Number(number) => Ok(Formula::number(number)),
            Token::Name(name) if self.peek(0) == Token::Sign("(") => {
                functions::call(name, self.arguments()?)
            }
            Token::Name(name) => Ok(self.scope.look_up(name)?.into()),
            Token::Sign("(") => {
                let inside = self.sum()?;
                self.close(")").map(|()| inside)
            }
            Token::Sign("[") => {
                Ok(listed(self.list("]", |parser| parser.sum()?.into_affine())?).into())
            }
            other => Err(format!("expected a number, a name or a bracket, found {other}")),
        }
    }
}

/// A list of scalars is a vector, and a list of vectors a matrix.
pub(super) fn listed(items: Vec<Expr>) -> Expr {
    match items.iter().all(|item| item.shape() == Ok(Shape::Scalar)) {
        true => Expr::concat(items),
        false => Expr::stack(items),
    }
}
