//! Resolves the names of an expression, and checks its types.

use super::syntax::{Form, Operator, Syntax, Test};
use super::{Datum, Expression, Function, Mistake, Node, Operand, Statistic, Term, Type};
use crate::Number;
use crate::facts::{Attribute, AttributeName, LedgerAttributes};
use crate::point_and_figure::{ReturnSeries, Scale};
use crate::wording::nearest;
use strum::{VariantArray, VariantNames};

/// The longest window.
const MAX_MONTHS: u32 = 120;
const PLAIN_TERMS: [&str; 3] = ["price", "market_cap", "held"];

struct Checker<'a> {
    text: &'a str,
    attributes: Option<&'a LedgerAttributes>,
    operands: Vec<Operand>,
    terms: Vec<Term>,
}

struct Typed {
    node: Node,
    gives: Type,
}

type Checked<T = Typed> = Result<T, Mistake>;

pub fn check(
    text: &str,
    syntax: &Syntax,
    wanted: Type,
    attributes: Option<&LedgerAttributes>,
) -> Checked<Expression> {
    let mut checker = Checker {
        text,
        attributes,
        operands: Vec::new(),
        terms: Vec::new(),
    };
    let root = checker.expect(syntax, wanted)?;
    Ok(Expression {
        text: text.into(),
        root,
        operands: checker.operands,
        terms: checker.terms,
    })
}

/// The attribute of this name, and what its values are. A slip may also be for one of the `terms`.
pub fn attribute(
    name: &str,
    at: usize,
    attributes: Option<&LedgerAttributes>,
    terms: &[&str],
) -> Checked<(AttributeName, Type)> {
    let attribute = AttributeName::new(name);
    let gives = match (&attribute, attributes.map(|all| all.get(name))) {
        (AttributeName::Known(known), _) if known.is_numeric() => Type::Number,
        (_, None) => Type::NumberOrText,
        (AttributeName::Own(_), Some(Some(kinds))) if !kinds.has_texts => Type::Number,
        (_, Some(Some(kinds))) if kinds.has_numbers => Type::NumberOrText,
        (AttributeName::Known(_), _) | (_, Some(Some(_))) => Type::Text,
        (AttributeName::Own(_), Some(None)) => {
            let known = Attribute::VARIANTS.iter().map(|known| known.into_str());
            let own = attributes
                .into_iter()
                .flatten()
                .map(|(own, _)| own.as_str());
            let names = terms
                .iter()
                .copied()
                .chain(own)
                .chain(known.map(|known| -> &str { known }));
            let near = nearest(name, names).unwrap_or_default();
            return Err(Mistake::new(
                at,
                format!("`{name:.64}` is not known"),
                format!("the nearest name is `{near}`; import an attribute of your own first"),
            ));
        }
    };
    Ok((attribute, gives))
}

fn callable() -> impl Iterator<Item = &'static str> {
    let listed = Statistic::VARIANTS.iter().chain(Function::VARIANTS);
    listed.copied().chain(["has", "buys"])
}

impl Type {
    fn goes_with(self, other: Self) -> bool {
        let are_values = self != Self::Condition && other != Self::Condition;
        self == other || (are_values && [self, other].contains(&Self::NumberOrText))
    }
}

impl Checker<'_> {
    fn written(&self, syntax: &Syntax) -> &str {
        &self.text[syntax.span.clone()]
    }

    fn expect(&mut self, syntax: &Syntax, wanted: Type) -> Checked<Node> {
        let typed = self.any(syntax)?;
        self.agree(syntax, typed.gives, wanted)?;
        Ok(typed.node)
    }

    fn agree(&self, syntax: &Syntax, gives: Type, wanted: Type) -> Checked<()> {
        if gives.goes_with(wanted) {
            return Ok(());
        }
        let remedy = match wanted {
            Type::Condition => "compare it with something, as in `price > 5`",
            Type::Text => "put a text in quotes",
            _ => "a condition or a text can only be part of a screen",
        };
        let cause = format!(
            "`{:.60}` is {gives}, where {wanted} is needed",
            self.written(syntax)
        );
        Err(Mistake::new(syntax.span.start, cause, remedy))
    }

    fn expect_all(&mut self, all: &[Syntax], wanted: Type) -> Checked<Vec<Node>> {
        all.iter().map(|one| self.expect(one, wanted)).collect()
    }

    fn any(&mut self, syntax: &Syntax) -> Checked {
        let number = |node| Typed {
            node,
            gives: Type::Number,
        };
        let condition = |node| Typed {
            node,
            gives: Type::Condition,
        };
        Ok(match &syntax.form {
            Form::Number(value) => number(Node::Constant(Datum::of(*value))),
            Form::Text(text) => Typed {
                node: Node::Constant(Datum::Text(text.clone())),
                gives: Type::Text,
            },
            Form::Name(name) => self.name(syntax, name)?,
            Form::Call(name, arguments) => self.call(syntax, name, arguments)?,
            Form::List(_) => {
                let remedy = "write it as `sector in ['Energy', 'Utilities']`";
                return Err(Mistake::new(
                    syntax.span.start,
                    "a list can only follow `in`",
                    remedy,
                ));
            }
            Form::Signed(sign, inner) => {
                let zero = Node::Constant(Datum::Number(0.0));
                number(self.arithmetic(zero, [(*sign, &**inner)])?)
            }
            Form::Arithmetic(first, rest) => {
                let first = self.expect(first, Type::Number)?;
                let rest = rest.iter().map(|(operator, operand)| (*operator, operand));
                number(self.arithmetic(first, rest)?)
            }
            Form::Tests(first, rest) => condition(self.tests(first, rest)?),
            Form::Not(inner) => condition(Node::Not(self.expect(inner, Type::Condition)?.into())),
            Form::And(all) => condition(Node::And(self.expect_all(all, Type::Condition)?)),
            Form::Or(all) => condition(Node::Or(self.expect_all(all, Type::Condition)?)),
        })
    }

    fn arithmetic<'s>(
        &mut self,
        first: Node,
        rest: impl IntoIterator<Item = (Operator, &'s Syntax)>,
    ) -> Checked<Node> {
        let mut steps = Vec::new();
        for (operator, operand) in rest {
            steps.push((operator, self.expect(operand, Type::Number)?));
        }
        Ok(Node::Arithmetic(first.into(), steps))
    }

    /// As in Python, `a < b < c` is `a < b and b < c`.
    fn tests(&mut self, first: &Syntax, rest: &[(Test, Syntax)]) -> Checked<Node> {
        let mut all = Vec::new();
        let mut left = first;
        for (test, right) in rest {
            let Typed { node, gives } = self.side(left)?;
            all.push(match (test, &right.form) {
                (Test::Compare(relation), _) => {
                    let other = self.side(right)?;
                    self.agree(right, other.gives, gives)?;
                    Node::Comparison(node.into(), *relation, other.node.into())
                }
                (Test::In, Form::List(items)) => {
                    Node::In(node.into(), self.expect_all(items, gives)?)
                }
                (Test::NotIn, Form::List(items)) => {
                    Node::Not(Node::In(node.into(), self.expect_all(items, gives)?).into())
                }
                _ => {
                    let remedy = "put the values in [brackets]; for a trait write `has('name')`";
                    return Err(Mistake::new(right.span.start, "a list is expected", remedy));
                }
            });
            left = right;
        }
        Ok(Node::And(all))
    }

    fn side(&mut self, syntax: &Syntax) -> Checked {
        let typed = self.any(syntax)?;
        self.agree(syntax, typed.gives, Type::NumberOrText)?;
        let is_written_out = match &syntax.form {
            Form::Signed(_, inner) => matches!(inner.form, Form::Number(_)),
            form => matches!(form, Form::Number(_) | Form::Text(_)),
        };
        if !is_written_out {
            self.note_operand(syntax, &typed.node);
        }
        Ok(typed)
    }

    fn note_operand(&mut self, syntax: &Syntax, node: &Node) {
        let text = self.written(syntax).into();
        if self.operands.iter().all(|known| known.text != text) {
            self.operands.push(Operand {
                text,
                node: node.clone(),
            });
        }
    }

    fn term(&mut self, syntax: &Syntax, term: Term, gives: Type) -> Typed {
        self.terms.push(term.clone());
        let node = Node::Term(term);
        if gives == Type::Condition {
            self.note_operand(syntax, &node);
        }
        Typed { node, gives }
    }

    fn name(&mut self, syntax: &Syntax, name: &str) -> Checked {
        let at = syntax.span.start;
        let (term, gives) = match name {
            "price" => (Term::Price, Type::Number),
            "market_cap" => (Term::MarketCap, Type::Number),
            "held" => (Term::Held, Type::Condition),
            _ if callable().any(|callable| callable == name) => {
                let remedy = "give it its argument in parentheses, as in `volatility(12)`";
                return Err(Mistake::new(at, format!("`{name}` is a function"), remedy));
            }
            _ => {
                let terms = Vec::from_iter(callable().chain(PLAIN_TERMS));
                let (name, gives) = attribute(name, at, self.attributes, &terms)?;
                (Term::Attribute(name), gives)
            }
        };
        Ok(self.term(syntax, term, gives))
    }

    fn call(&mut self, syntax: &Syntax, name: &str, arguments: &[Syntax]) -> Checked {
        let at = syntax.span.start;
        let takes = |what: &str, example: &str| {
            Mistake::new(
                at,
                format!("`{name}` takes {what}"),
                format!("write it as `{name}({example})`"),
            )
        };
        let only = match arguments {
            [only] => Some(&only.form),
            _ => None,
        };
        if let Ok(statistic) = name.parse() {
            let months = only
                .and_then(months)
                .ok_or_else(|| takes("1 to 120 whole months", "12"))?;
            return Ok(self.term(syntax, Term::Window { statistic, months }, Type::Number));
        }
        match (name, only) {
            ("has", Some(Form::Text(word))) if word.split_whitespace().count() == 1 => {
                let term = Term::Has(word.trim().to_lowercase().into());
                return Ok(self.term(syntax, term, Type::Condition));
            }
            ("has", _) => return Err(takes("one trait, in quotes", "'leveraged'")),
            ("buys", _) => {
                let scale = only
                    .and_then(scale)
                    .ok_or_else(|| takes("a box size in percent", "3.25"))?;
                return Ok(self.term(syntax, Term::Buys(scale), Type::Number));
            }
            _ => {}
        }
        let Ok(function) = name.parse() else {
            let near = nearest(name, callable().map(|known| -> &str { known })).unwrap_or_default();
            let cause = format!("there is no function `{name:.64}`");
            return Err(Mistake::new(at, cause, format!("the nearest is `{near}`")));
        };
        match (function, arguments) {
            (Function::Default, [value, fallback]) => {
                let Typed { node, gives } = self.any(value)?;
                let nodes = vec![node, self.expect(fallback, gives)?];
                Ok(Typed {
                    node: Node::Call(function, nodes),
                    gives,
                })
            }
            (Function::Default, _) => Err(takes("two values", "pe, 0")),
            (Function::Min | Function::Max, [] | [_]) => {
                Err(takes("two numbers or more", "pe, 50"))
            }
            (Function::Min | Function::Max, _) | (_, [_]) => Ok(Typed {
                node: Node::Call(function, self.expect_all(arguments, Type::Number)?),
                gives: Type::Number,
            }),
            _ => Err(takes("one number", "market_cap")),
        }
    }
}

fn months(form: &Form) -> Option<u32> {
    let Form::Number(number) = form else {
        return None;
    };
    (1..=MAX_MONTHS).find(|months| Number::from(*months) == *number)
}

fn scale(form: &Form) -> Option<Scale> {
    let Form::Number(percent) = *form else {
        return None;
    };
    let (_, decimals) = percent.parts();
    let is_sound = Scale::BOXES.contains(&percent) && decimals <= Scale::BOX_DECIMALS;
    is_sound.then_some(Scale {
        percent,
        reversal: 3,
        series: ReturnSeries::Price,
    })
}
