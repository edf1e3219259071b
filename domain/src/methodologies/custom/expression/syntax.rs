//! From the text of an expression to its tree, with Python's precedence.

use super::Mistake;
use crate::{Number, Text};
use std::ops::Range;
use winnow::ascii::{digit0, digit1, multispace0};
use winnow::combinator::{
    alt, cut_err, delimited, eof, fail, not, opt, preceded, repeat, separated, terminated,
};
use winnow::error::{ContextError, ErrMode};
use winnow::token::{one_of, take_till, take_while};
use winnow::{LocatingSlice, Parser};

/// Brackets, calls, signs and `not` may nest this deep, which bounds the recursion.
const MAX_DEPTH: u32 = 32;
const TOO_DEEP: &str = "an expression nests at most 32 deep";
const KEYWORDS: [&str; 4] = ["and", "or", "not", "in"];

/// A part of an expression, and its place in the text.
#[derive(Clone, Debug)]
pub struct Syntax {
    pub span: Range<usize>,
    pub form: Form,
}

/// A run of operators of one precedence is one form, so a tree is only as deep as its brackets.
#[derive(Clone, Debug)]
pub enum Form {
    Number(Number),
    Text(Text),
    Name(Text),
    Call(Text, Vec<Syntax>),
    List(Vec<Syntax>),
    /// An operand with `+` or `-` before it.
    Signed(Operator, Box<Syntax>),
    Arithmetic(Box<Syntax>, Vec<(Operator, Syntax)>),
    Tests(Box<Syntax>, Vec<(Test, Syntax)>),
    Not(Box<Syntax>),
    And(Vec<Syntax>),
    Or(Vec<Syntax>),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Plus,
    Minus,
    Times,
    Over,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Less,
    AtMost,
    More,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Compare(Relation),
    In,
    NotIn,
}

type Input<'a> = LocatingSlice<&'a str>;
/// An error's context is its cause in words.
type Error = ErrMode<ContextError<&'static str>>;
type Parsed<T = Syntax> = Result<T, Error>;

/// Reads a whole expression.
pub fn parse(text: &str) -> Result<Syntax, Mistake> {
    let end = preceded(multispace0, eof).context("an operator is expected");
    let mut whole = terminated(|input: &mut Input<'_>| disjunction(input, 0), end);
    whole.parse(Input::new(text)).map_err(|error| {
        let rest = text[error.offset()..].trim_start();
        let cause = error.inner().context().next().copied();
        let remedy = match rest.chars().next() {
            _ if cause == Some(TOO_DEEP) => "split it, or import a part of it as an attribute",
            Some('=') => "compare with `==`",
            Some('&' | '|' | '!') => "write `and`, `or` and `not` as words",
            Some('%') => "write a percentage as a fraction, such as 0.05",
            _ => "write it as `price >= 5 and sector not in ['Energy', 'Utilities']`",
        };
        Mistake::new(
            text.len() - rest.len(),
            cause.unwrap_or("it cannot be read"),
            remedy,
        )
    })
}

/// `inner`, after any spaces.
fn token<'a, T>(inner: impl Parser<Input<'a>, T, Error>) -> impl Parser<Input<'a>, T, Error> {
    preceded(multispace0, inner)
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn word<'a>(input: &mut Input<'a>) -> Parsed<&'a str> {
    take_while(1.., is_in_word).parse_next(input)
}

fn keyword<'a>(name: &'static str) -> impl Parser<Input<'a>, (), Error> {
    token(word.verify(move |word: &str| word.eq_ignore_ascii_case(name))).void()
}

/// Parses a form, and notes where it stands in the text.
fn placed<'a>(form: impl Parser<Input<'a>, Form, Error>) -> impl Parser<Input<'a>, Syntax, Error> {
    token(form.with_span()).map(|(form, span)| Syntax { span, form })
}

/// Operands with operators between them. A lone operand stands for itself.
fn run<'a, O>(
    input: &mut Input<'a>,
    operator: impl Parser<Input<'a>, O, Error>,
    operand: impl Fn(&mut Input<'a>) -> Parsed,
    join: impl FnOnce(Syntax, Vec<(O, Syntax)>) -> Form,
) -> Parsed {
    let first = operand(input)?;
    let rest: Vec<_> = repeat(0.., (operator, cut_err(&operand))).parse_next(input)?;
    let Some((_, last)) = rest.last() else {
        return Ok(first);
    };
    let span = first.span.start..last.span.end;
    Ok(Syntax {
        span,
        form: join(first, rest),
    })
}

fn operands(first: Syntax, rest: Vec<((), Syntax)>) -> Vec<Syntax> {
    let rest = rest.into_iter().map(|(_, operand)| operand);
    std::iter::once(first).chain(rest).collect()
}

fn disjunction(input: &mut Input<'_>, depth: u32) -> Parsed {
    run(
        input,
        keyword("or"),
        |input| conjunction(input, depth),
        |first, rest| Form::Or(operands(first, rest)),
    )
}

fn conjunction(input: &mut Input<'_>, depth: u32) -> Parsed {
    run(
        input,
        keyword("and"),
        |input| negation(input, depth),
        |first, rest| Form::And(operands(first, rest)),
    )
}

fn refuse_depth(input: &mut Input<'_>, depth: u32) -> Parsed<()> {
    if depth > MAX_DEPTH {
        return cut_err(fail).context(TOO_DEEP).parse_next(input);
    }
    Ok(())
}

fn negation(input: &mut Input<'_>, depth: u32) -> Parsed {
    refuse_depth(input, depth)?;
    let inner = cut_err(|input: &mut Input<'_>| negation(input, depth + 1));
    let negated = preceded(keyword("not"), inner).map(|inner| Form::Not(inner.into()));
    alt((placed(negated), |input: &mut Input<'_>| {
        comparison(input, depth)
    }))
    .parse_next(input)
}

fn comparison(input: &mut Input<'_>, depth: u32) -> Parsed {
    let relation = alt((
        "<=".value(Relation::AtMost),
        ">=".value(Relation::AtLeast),
        "==".value(Relation::Equal),
        "!=".value(Relation::Unequal),
        "<".value(Relation::Less),
        ">".value(Relation::More),
    ));
    let test = alt((
        token(relation).map(Test::Compare),
        keyword("in").value(Test::In),
        (keyword("not"), keyword("in")).value(Test::NotIn),
    ));
    run(
        input,
        test,
        |input| sum(input, depth),
        |first, rest| Form::Tests(first.into(), rest),
    )
}

fn sign(input: &mut Input<'_>) -> Parsed<Operator> {
    token(alt(('+'.value(Operator::Plus), '-'.value(Operator::Minus)))).parse_next(input)
}

fn sum(input: &mut Input<'_>, depth: u32) -> Parsed {
    run(
        input,
        sign,
        |input| product(input, depth),
        |first, rest| Form::Arithmetic(first.into(), rest),
    )
}

fn product(input: &mut Input<'_>, depth: u32) -> Parsed {
    let operator = token(alt(('*'.value(Operator::Times), '/'.value(Operator::Over))));
    run(
        input,
        operator,
        |input| factor(input, depth),
        |first, rest| Form::Arithmetic(first.into(), rest),
    )
}

fn factor(input: &mut Input<'_>, depth: u32) -> Parsed {
    refuse_depth(input, depth)?;
    let inner = cut_err(|input: &mut Input<'_>| factor(input, depth + 1));
    let signed = (sign, inner).map(|(sign, inner)| Form::Signed(sign, inner.into()));
    let inner = cut_err(|input: &mut Input<'_>| disjunction(input, depth + 1));
    let closing = cut_err(token(')')).context("a `)` is expected");
    let bracketed = delimited('(', inner, closing).map(|inner| inner.form);
    let list = preceded('[', |input: &mut Input<'_>| items(input, depth, ']')).map(Form::List);
    let named = |input: &mut Input<'_>| name_or_call(input, depth);
    let nothing = fail.context("a number, a text or a name is expected");
    placed(alt((signed, bracketed, list, number, text, named, nothing))).parse_next(input)
}

/// What follows an opening bracket, up to the `closing` one.
fn items(input: &mut Input<'_>, depth: u32, closing: char) -> Parsed<Vec<Syntax>> {
    let item = preceded(
        not(token(closing)),
        cut_err(|input: &mut Input<'_>| disjunction(input, depth + 1)),
    );
    let end = cut_err(token(closing)).context("a comma or a closing bracket is expected");
    terminated(separated(0.., item, token(',')), (opt(token(',')), end)).parse_next(input)
}

fn number(input: &mut Input<'_>) -> Parsed<Form> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    let written = (digits, opt(exponent)).take().parse_next(input)?;
    match written.parse() {
        Ok(number) => Ok(Form::Number(number)),
        Err(_) => cut_err(fail)
            .context("a number has at most 28 digits")
            .parse_next(input),
    }
}

fn text(input: &mut Input<'_>) -> Parsed<Form> {
    let quote = one_of(['\'', '"']).parse_next(input)?;
    let closing = cut_err(quote).context("the text has no closing quote");
    let text = terminated(take_till(0.., quote), closing).parse_next(input)?;
    Ok(Form::Text(text.into()))
}

fn name_or_call(input: &mut Input<'_>, depth: u32) -> Parsed<Form> {
    let lower = word.map(|word| Text::from(word.to_lowercase()));
    let name = lower
        .verify(|name: &Text| !KEYWORDS.contains(&name.as_str()))
        .parse_next(input)?;
    let arguments = preceded(token('('), |input: &mut Input<'_>| items(input, depth, ')'));
    Ok(match opt(arguments).parse_next(input)? {
        Some(arguments) => Form::Call(name, arguments),
        None => Form::Name(name),
    })
}
