//! Reads one table: learns its ways from the first chunk, reads all chunks side by side, and joins what they give.

use super::cells::{self, Decimal, Numbers};
use super::layout::{self, Kind, Layout};
use super::names::{self, Meaning};
use super::rows::{Plan, Rows};
use super::text::{Chunk, Chunks};
use super::{Fault, Hints, Sheet, dates, history, records};
use ixl_domain::facts::{Basis, Fact};
use ixl_domain::wording::listed;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::admit::ImportChunk;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

pub fn read(
    name: &str,
    bytes: impl std::io::Read + Send,
    hints: &Hints,
) -> ixl_replay::Result<Sheet> {
    read_rows(name, bytes, hints).map_err(|fault| fault.in_file(name))
}

fn read_rows(name: &str, bytes: impl std::io::Read + Send, hints: &Hints) -> Result<Sheet, Fault> {
    let mut chunks = Chunks::new(bytes)?;
    let (first, guess) = chunks
        .next()
        .transpose()?
        .map(Chunk::into_text)
        .unwrap_or_default();
    let mut remarks = Vec::new();
    let plan = plan(
        name,
        layout::recognise(&first, hints)?,
        &first,
        hints,
        &mut remarks,
    )?;

    let failed = AtomicBool::new(false);
    let texts = std::iter::once(Ok(Err(first)))
        .chain(chunks.map(|chunk| chunk.map(Ok)))
        .take_while(|_| !failed.load(Ordering::Relaxed));
    let read_chunk = |(place, chunk): (usize, Result<Result<Chunk, String>, Fault>)| {
        let mut guess = None;
        let rows = chunk.and_then(|chunk| match chunk {
            Ok(chunk) => {
                let (line, text) = (chunk.first_line, chunk.into_text());
                guess = text.1;
                Rows::read(&plan, line, &text.0)
            }
            Err(first) => Rows::read(&plan, 1, &first),
        });
        failed.fetch_or(rows.is_err(), Ordering::Relaxed);
        (place, rows, guess)
    };
    let mut all: Vec<_> = texts.enumerate().par_bridge().map(read_chunk).collect();
    all.sort_by_key(|(place, ..)| *place);
    let guess = guess.or_else(|| all.iter_mut().find_map(|(.., guess)| guess.take()));
    remarks.extend(guess.map(|remark| format!("{remark}; --encoding names another code page")));
    join(
        name,
        &plan,
        all.into_iter().map(|(_, rows, _)| rows),
        remarks,
    )
}

/// The order of dates and the decimal mark, as the rows of the first chunk show them.
fn conventions(
    layout: &Layout,
    text: &str,
    hints: &Hints,
) -> Result<(Option<dates::Order>, Option<Decimal>), Fault> {
    let columns = || {
        layout
            .panels
            .iter()
            .map(|(_, columns)| columns)
            .chain([&layout.columns])
            .flat_map(|columns| &columns.0)
    };
    let numeric: Vec<_> = columns()
        .filter(|(meaning, _)| meaning.is_numeric())
        .collect();
    let dated = layout
        .columns
        .of(Meaning::Date)
        .or(layout.columns.of(Meaning::Time));
    let (mut written, mut first) = (Vec::<String>::new(), None::<(Decimal, u64)>);
    records::each(text, 1, layout.delimiter, |line, cells| {
        let date = dated
            .and_then(|column| cells.get(column))
            .filter(|date| line > layout.line && date.starts_with(|c: char| c.is_ascii_digit()));
        if let Some(date) = date.filter(|date| {
            !date.bytes().take(4).all(|byte| byte.is_ascii_digit())
                && written.last().is_none_or(|last| last != *date)
        }) {
            written.push(date.to_string());
        }
        // Once the mark is known, a cell that has the other one is refused as it is read, unless it is ambiguous.
        let is_wanted = line > layout.line
            && hints.decimal.is_none()
            && first.is_none_or(|(_, first)| line < first + 200);
        for (meaning, column) in numeric.iter().filter(|_| is_wanted) {
            let Some(mark) = cells.get(*column).and_then(|cell| {
                cells::evidence(cell, matches!(meaning, Meaning::Volume | Meaning::Size))
            }) else {
                continue;
            };
            if let (other, other_line) = *first.get_or_insert((mark, line))
                && other != mark
            {
                let cause = format!(
                    "`{:.80}` has another decimal mark than a number on line {other_line}",
                    cells[*column]
                );
                return Err(Fault::new(
                    line,
                    cause,
                    "write every number of the file the same way",
                ));
            }
        }
        Ok(is_wanted || line <= layout.line || !written.is_empty() || hints.decimal.is_some())
    })?;
    Ok((
        hints
            .order
            .or_else(|| dates::order_of(written.iter().map(String::as_str))),
        hints.decimal.or(first.map(|(mark, _)| mark)),
    ))
}

/// A remark, if one of the first rows marks its prices or cash as other than US dollars.
fn foreign_money(layout: &Layout, text: &str) -> Result<Option<String>, Fault> {
    let mut remark = None;
    records::each(text, 1, layout.delimiter, |line, cells| {
        let has_money =
            line > layout.line && matches!(layout.kind, Kind::Closes | Kind::Ticks | Kind::Actions);
        remark = cells.iter().find(|cell| has_money && cells::is_foreign(cell)).map(|cell| {
            format!("line {line} has `{cell:.40}`, but money counts as US dollars unless its security has the attribute `currency`")
        });
        Ok(remark.is_none() && line < layout.line + 200)
    })?;
    Ok(remark)
}

/// The date of a fund's holdings, as its title or its file's name gives it.
fn stated_date(name: &str, layout: &Layout, hints: &Hints) -> Option<Day> {
    let title = layout.titles.join(" ").to_lowercase();
    let words: Vec<_> = title
        .split_once("as of")
        .into_iter()
        .flat_map(|(_, after)| after.split([' ', ':']))
        .filter(|word| !word.is_empty())
        .take(3)
        .collect();
    let in_title = (1..=words.len())
        .rev()
        .map(|count| words[..count].join(" "));
    let in_name = name
        .split(|c: char| !c.is_ascii_digit() && c != '-')
        .map(|word| word.trim_matches('-').to_string())
        .filter(|word| word.len() >= 8);
    in_title.chain(in_name).find_map(|text| {
        dates::day(
            &text,
            hints.order.or_else(|| dates::order_of([text.as_str()])),
        )
        .ok()
    })
}

fn plan(
    name: &str,
    layout: Layout,
    first: &str,
    hints: &Hints,
    remarks: &mut Vec<String>,
) -> Result<Plan, Fault> {
    let (order, decimal) = conventions(&layout, first, hints)?;
    let has = |meaning| layout.columns.has(meaning);
    let needs_name = match layout.kind {
        Kind::Lists => !has(Meaning::List),
        Kind::Closes | Kind::Ticks | Kind::Actions | Kind::Attributes => {
            !has(Meaning::Symbol) && layout.panels.is_empty()
        }
        _ => false,
    };
    if hints.symbol.is_some() && !needs_name && layout.panels.len() != 1 {
        return Err(Fault::new(
            layout.line,
            "--symbol is given, but the file has no use for it",
            "leave it out; it names the ticker or list of a file that does not",
        ));
    }
    let date = (layout.kind == Kind::Lists && !has(Meaning::Date)).then(|| {
        hints
            .date
            .or_else(|| stated_date(name, &layout, hints))
            .unwrap_or_else(|| {
                remarks.push(format!(
                    "it gives no date, so the list is dated today, {}; --date sets another",
                    hints.today
                ));
                hints.today
            })
    });
    let unknown: Vec<_> = layout
        .unknown
        .iter()
        .map(|column| format!("`{:.40}`", layout.header[*column]))
        .collect();
    remarks.extend(
        (!unknown.is_empty() && date.is_none())
            .then(|| format!("not read: the column {}", some_of(&unknown, 8))),
    );
    remarks.extend(foreign_money(&layout, first)?);
    let basis = hints.basis.unwrap_or_else(|| layout.usual_basis());
    Ok(Plan {
        name: hints
            .symbol
            .clone()
            .or_else(|| names::ticker_in(name).filter(|_| needs_name)),
        numbers: Numbers::new(decimal, layout.delimiter),
        streams: layout.is_plain() && basis == Basis::Traded,
        basis: (basis, hints.basis.is_some()),
        order,
        date,
        layout,
    })
}

fn join(
    name: &str,
    plan: &Plan,
    chunks: impl Iterator<Item = Result<Rows, Fault>>,
    remarks: Vec<String>,
) -> Result<Sheet, Fault> {
    let layout = &plan.layout;
    let mut sheet = Sheet {
        name: name.into(),
        sha256: [0; 32],
        recognised: layout.kind.name(),
        remarks,
        parts: Vec::new(),
        histories: Vec::new(),
        set_aside: BTreeMap::new(),
    };
    let (mut footer, mut any, mut members, mut quotes) = (
        None::<Fault>,
        false,
        Vec::new(),
        BTreeMap::<Symbol, Vec<_>>::new(),
    );
    for rows in chunks {
        let rows = rows?;
        if let Some(fault) = footer.take_if(|_| rows.any) {
            return Err(fault);
        }
        (footer, any) = (footer.or(rows.footer), any || rows.any);
        rows.set_aside
            .into_iter()
            .for_each(|(reason, count)| *sheet.set_aside.entry(reason).or_default() += count);
        rows.quotes
            .into_iter()
            .for_each(|(symbol, more)| quotes.entry(symbol).or_default().extend(more));
        members.extend(rows.members);
        sheet.parts.push(rows.part);
    }
    match footer {
        Some(fault) if !any => return Err(fault),
        None if !any => sheet
            .remarks
            .push("it has a header and no rows; if it is a download, that failed".into()),
        _ => {}
    }
    sheet.parts.push(lists(plan, members)?);
    sheet.recognised += &plan
        .name
        .as_ref()
        .filter(|_| quotes.is_empty() && any)
        .map_or(String::new(), |name| format!(" of {name}"));
    if !quotes.is_empty() {
        history::gather(&mut sheet, plan, quotes)?;
    }
    Ok(sheet)
}

/// A row of a list or an override: its date, its list or index, its ticker, its weight and its line.
pub type Member = (Day, Symbol, Symbol, Option<Number>, u64);

/// Each date gives the whole of a list.
fn lists(plan: &Plan, mut members: Vec<Member>) -> Result<ImportChunk, Fault> {
    members.sort_by(|a, b| (a.0, &a.1, &a.2, a.4).cmp(&(b.0, &b.1, &b.2, b.4)));
    let (mut part, is_holdings) = (
        ImportChunk::default(),
        plan.layout.kind == Kind::Lists && !plan.layout.columns.has(Meaning::List),
    );
    for list in members.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)) {
        let (day, name, line) = (
            list[0].0,
            list[0].1.clone(),
            list.iter().map(|member| member.4).min().unwrap_or(0),
        );
        let mut weights = Vec::new();
        for lots in list.chunk_by(|a, b| a.2 == b.2) {
            let (.., ticker, weight, first_line) = &lots[0];
            let weight = match lots.iter().find(|lot| lot.3 != *weight) {
                // A fund may hold one security in several lots.
                _ if is_holdings && weight.is_some() => {
                    Number::sum(lots.iter().filter_map(|lot| lot.3)).ok()
                }
                Some(other) => {
                    return Err(Fault::new(
                        other.4,
                        format!(
                            "{name} has {ticker} on {day} twice, with the weights {}; the first is on line {first_line}",
                            listed(lots.iter().filter_map(|lot| lot.3))
                        ),
                        "keep one of the rows",
                    ));
                }
                None => *weight,
            };
            weights.push((ticker.clone(), weight));
        }
        let fact = match plan.layout.kind {
            Kind::Lists => Fact::List {
                name,
                members: weights
                    .into_iter()
                    .map(|(symbol, weight)| ixl_domain::facts::ListMember { symbol, weight })
                    .collect(),
            },
            _ => Fact::Override {
                index: name,
                weights: weights
                    .into_iter()
                    .map(|(ticker, weight)| (ticker, weight.unwrap_or_default()))
                    .map(|(symbol, weight)| ixl_domain::facts::OverrideWeight { symbol, weight })
                    .collect(),
            },
        };
        part.fact(line, day, fact);
    }
    Ok(part)
}
