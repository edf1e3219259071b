//! Every kind of fact file, in every form that people save and type: each must give the facts of
//! the clean file.

use crate::support::*;
use encoding_rs::{Encoding, WINDOWS_1251, WINDOWS_1252};
use flate2::Compression;
use flate2::write::GzEncoder;
use std::fs;
use std::io::{Cursor, Write};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// Dates are in March 2024. A number is marked with `#`, and a blank with `?`.
const KINDS: [&str; 9] = [
    "date,symbol,close,volume\n2024-03-04,ANVIL,#1234.5,#13880000\n2024-03-14,ANVIL,#1236.25,?",
    "time,symbol,price,size,regular\n\
     2024-03-04 09:30:01,ANVIL,#1234.5,#1200,true\n\
     2024-03-14 15:59:59,ANVIL,#1236.25,?,false",
    "date,symbol,type,amount,ratio,other\n\
     2024-03-04,ANVIL,special_dividend,#1000.75,?,?\n\
     2024-03-14,ANVIL,split,?,3:2,?\n\
     2024-03-15,ANVIL,rename,?,?,BOLT",
    "date,symbol,country,aum,name\n\
     2024-03-04,ANVIL,FR,#2500000.5,Société\n\
     2024-03-14,ANVIL,?,#1.25,?",
    "date,list,symbol,weight\n\
     2024-03-04,BOTH,ANVIL,#1000.5\n\
     2024-03-04,BOTH,BOLT,#0.25\n\
     2024-03-14,BOTH,BOLT,?",
    "date,currency,usd\n2024-03-04,EUR,#1.0855\n2024-03-14,XAU,#2160.5",
    "date,series,percent\n2024-03-04,BILL,#5.25\n2024-03-14,BILL,#-0.5",
    "date,closure\n2024-03-04,Tempête\n2024-03-14,Mourning",
    "date,index,symbol,weight\n2024-03-04,PAIR,ANVIL,#0.75\n2024-03-14,PAIR,BOLT,#1000.5",
];

/// How a file is written. The default is clean.
#[derive(Clone, Copy)]
struct Form {
    name: &'static str,
    delimiter: &'static str,
    number: fn(&str) -> String,
    /// Given the day of March, and the time of day if there is one.
    date: fn(u32, &str) -> String,
    blank: &'static str,
    /// Of headers, tickers and types.
    word: fn(&str) -> String,
    lines: fn(Vec<String>) -> String,
    bytes: fn(String) -> Vec<u8>,
}

const CLEAN: Form = Form {
    name: "clean",
    delimiter: ",",
    number: |number| number.into(),
    date: |day, time| format!("2024-03-{day:02}{time}"),
    blank: "",
    word: |word| word.into(),
    lines: |lines| lines.join("\n") + "\n",
    bytes: String::into_bytes,
};

/// The methods each change one thing, so that a form can be written on a line.
impl Form {
    fn named(name: &'static str) -> Self {
        Self { name, ..CLEAN }
    }

    fn delimiter(self, delimiter: &'static str) -> Self {
        Self { delimiter, ..self }
    }

    fn number(self, number: fn(&str) -> String) -> Self {
        Self { number, ..self }
    }

    fn date(self, date: fn(u32, &str) -> String) -> Self {
        Self { date, ..self }
    }

    fn blank(self, blank: &'static str) -> Self {
        Self { blank, ..self }
    }

    fn word(self, word: fn(&str) -> String) -> Self {
        Self { word, ..self }
    }

    fn lines(self, lines: fn(Vec<String>) -> String) -> Self {
        Self { lines, ..self }
    }

    fn bytes(self, bytes: fn(String) -> Vec<u8>) -> Self {
        Self { bytes, ..self }
    }
}

/// The number with these marks between its thousands and before its fraction.
fn grouped(number: &str, thousands: &str, point: &str) -> String {
    let (whole, rest) = number.split_at(number.find('.').unwrap_or(number.len()));
    let mut text = String::new();
    for (place, digit) in whole.char_indices() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            text += thousands;
        }
        text.push(digit);
    }
    text + &rest.replace('.', point)
}

/// A time with New York's offset, which changes on 10 March.
fn with_offset(day: u32, time: &str) -> String {
    let time = time.get(1..).unwrap_or("00:00:00");
    let hours = if day < 10 { 5 } else { 4 };
    format!("2024-03-{day:02}T{time}-0{hours}:00")
}

fn with_title_and_footer(lines: Vec<String>) -> String {
    let rows = lines.join("\n\n");
    format!("Exported data\nAs of today, 9 am\n\n{rows}\n,,\nSource: a vendor\n")
}

fn newest_first(mut lines: Vec<String>) -> String {
    lines[1..].reverse();
    lines.join("\n")
}

/// Little-endian, behind a byte-order mark.
fn utf16(text: String) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    let (bytes, ..) = encoding.encode(text);
    bytes.into()
}

/// A time as a spreadsheet counts it, in days.
fn serial(day: u32, time: &str) -> String {
    let mut seconds = 0.0;
    for part in time.trim().split(':') {
        seconds = seconds * 60.0 + part.parse::<f64>().unwrap_or(0.0);
    }
    (f64::from(45_351 + day) + seconds / 86_400.0).to_string()
}

fn gzipped(text: String) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// The least that a reader needs of a workbook.
fn workbook(text: String) -> Vec<u8> {
    let cell = |cell: &str| {
        if cell.parse::<f64>().is_ok() {
            format!("<c><v>{cell}</v></c>")
        } else {
            format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>")
        }
    };
    let mut rows = String::new();
    for line in text.lines() {
        let cells: String = line.split(',').map(cell).collect();
        rows += &format!("<row>{cells}</row>");
    }
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let book = concat!(
        r#"<workbook xmlns:r="r"><sheets>"#,
        r#"<sheet name="Facts" sheetId="1" r:id="one"/></sheets></workbook>"#
    );
    let relationships = concat!(
        r#"<Relationships><Relationship Id="one" Target="worksheets/sheet1.xml"/>"#,
        "</Relationships>"
    );
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("xl/workbook.xml", book),
        ("xl/_rels/workbook.xml.rels", relationships),
        ("xl/worksheets/sheet1.xml", &sheet),
    ] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn forms() -> Vec<Form> {
    let form = Form::named;
    vec![
        form("a byte-order mark").bytes(|text| format!("\u{feff}{text}").into()),
        form("UTF-16, tabs").delimiter("\t").bytes(utf16),
        form("UTF-16 big-endian with no mark")
            .bytes(|text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        form("Windows-1252").bytes(|text| encoded(&text, WINDOWS_1252)),
        form("gzip").bytes(gzipped),
        form("a workbook").bytes(workbook).date(serial),
        form("semicolons").delimiter(";"),
        form("decimal commas")
            .delimiter(";")
            .number(|number| grouped(number, ".", ",")),
        form("quoted decimal commas")
            .number(|number| format!("\"{}\"", grouped(number, "\u{a0}", ","))),
        form("thousands and dollars")
            .number(|number| format!("\"${}\"", grouped(number, ",", "."))),
        form("euros after")
            .delimiter(";")
            .number(|number| grouped(number, " ", ",") + " €"),
        form("millions")
            .number(|number| number.replace("13880000", "13.88M").replace("1200", "1.2K")),
        form("lower case and stray spaces")
            .delimiter(", ")
            .word(|word| format!("  {} ", word.to_lowercase())),
        form("upper case, quoted")
            .word(|word| format!("\"{}\"", word.to_uppercase().replace('_', " "))),
        form("title, blank rows, footer").lines(with_title_and_footer),
        form("CRLF").lines(|lines| lines.join("\r\n") + "\r\n"),
        form("CR, and no last one").lines(|lines| lines.join("\r")),
        form("a delimiter after each row").lines(|lines| lines.join(",\n") + ",\n"),
        form("newest first").lines(newest_first),
        form("null").blank("null"),
        form("N/A").blank("N/A"),
        form("a dash").blank("-"),
        form("month first").date(|day, time| format!("3/{day}/24{time}")),
        form("day first").date(|day, time| format!("{day:02}/03/2024{time}")),
        form("dots").date(|day, time| format!("{day}.3.2024{time}")),
        form("month names").date(|day, time| format!("\"Mar {day}, 2024{time}\"")),
        form("digits").date(|day, time| format!("202403{day:02}{time}")),
        form("offsets").date(with_offset),
        form("serials").date(serial),
    ]
}

/// One cell of `KINDS` in a form. Free text stays as it is.
fn written_cell(cell: &str, form: Form) -> String {
    if let Some(number) = cell.strip_prefix('#') {
        (form.number)(number)
    } else if let Some(rest) = cell.strip_prefix("2024-03-") {
        let (day, time) = rest.split_at(2);
        (form.date)(day.parse().unwrap(), time)
    } else if cell == "?" {
        form.blank.into()
    } else if ["Société", "Tempête", "Mourning"].contains(&cell) {
        cell.into()
    } else {
        (form.word)(cell)
    }
}

/// One file of `KINDS` in a form.
fn written(kind: &str, form: Form) -> Vec<u8> {
    let mut lines = Vec::new();
    for line in kind.lines() {
        let cells: Vec<_> = line
            .split(',')
            .map(|cell| written_cell(cell, form))
            .collect();
        lines.push(cells.join(form.delimiter));
    }
    (form.bytes)((form.lines)(lines))
}

/// The facts that every kind of file gives in a form, or why the import is refused.
fn facts(form: Form) -> Result<Vec<String>, String> {
    let books = Books::new();
    fs::create_dir(books.path("facts")).unwrap();
    for (number, kind) in KINDS.iter().enumerate() {
        books.write(&format!("facts/{number}.csv"), written(kind, form));
    }
    let output = books.ixl("import facts --reason a~test --approved-by ben");
    if output.code == 0 {
        Ok(books.facts())
    } else {
        Err(output.err)
    }
}

#[test]
fn every_form_of_every_kind_gives_the_clean_files_facts() {
    let clean = facts(CLEAN).unwrap();
    insta::assert_snapshot!(clean.join("\n"));
    for form in forms() {
        assert_eq!(facts(form).as_ref(), Ok(&clean), "{}", form.name);
    }
}

#[test]
fn what_is_truly_ambiguous_is_refused_with_the_flag_that_settles_it() {
    let books = Books::new();
    books.write(
        "dates.csv",
        "date,symbol,close\n03/04/2024,A,10\n04/04/2024,A,11\n",
    );
    books.refuses("import dates.csv", 2, &["dates.csv, line 2", "--dates dmy"]);
    books.write("marks.csv", "date;symbol;close\n2024-04-03;B;1.234\n");
    books.refuses("import marks.csv", 2, &["marks.csv, line 2", "--decimal"]);
    books.ok("import dates.csv --dates dmy");
    books.ok("import marks.csv --decimal comma");
    assert_eq!(
        books.facts(),
        [
            "2024-04-03 close A 10",
            "2024-04-04 close A 11",
            "2024-04-03 close B 1234"
        ]
    );
}

#[test]
fn a_definition_reads_the_same_however_it_was_saved() {
    let books = Books::new();
    let clean = basket("PAIR", "2024-01-02", "BOTH", "equal") + "name = 'Société'\n";
    books.define(&[&clean]);
    let typed = clean
        .replace("'basket'", "' Basket '")
        .replace("'PAIR'", "'pair'")
        .replace("2024-01-02", "'2024-01-02'")
        .replace("kind", "Kind")
        .replace('\n', "\r\n");
    for bytes in [
        format!("\u{feff}{typed}").into(),
        utf16(clean.clone()),
        encoded(&clean, WINDOWS_1252),
    ] {
        books.write("again.toml", bytes);
        assert_eq!(books.column("define again.toml", "state"), ["unchanged"]);
    }
}

#[test]
fn a_guessed_code_page_is_shown_and_another_can_be_named() {
    let books = Books::new();
    let names = "date,symbol,name\n2024-01-02,A,Наковальня\n";
    books.write("names.csv", encoded(names, WINDOWS_1251));
    assert_says(
        &books.ixl("import names.csv --dry-run").err,
        &["line 2 is not UTF-8", "Íàêîâàëüíÿ", "--encoding"],
    );
    assert_eq!(books.ixl("import names.csv --encoding cp1251").err, "");
    assert_eq!(
        books.column("log --type attribute", "detail"),
        ["name Наковальня"]
    );
}

#[test]
fn endless_input_is_refused_by_a_stated_limit() {
    let books = Books::new();
    let header = "date,symbol,close\n";
    books.write("line.csv", format!("{header}{}", "9".repeat(5 << 20)));
    books.refuses("import line.csv", 2, &["line 2", "limit of 1 MiB"]);
    books.write("wide.csv", format!("date{}\n", ",a".repeat(30_000)));
    books.refuses("import wide.csv", 2, &["limit of 20000 columns"]);
    let mut bomb = gzipped(header.into());
    bomb.extend(gzipped("2024-01-02,A,1\n".repeat(1 << 16)).repeat(4000));
    books.write("bomb.csv.gz", bomb);
    books.refuses("import bomb.csv.gz", 2, &["expands more than"]);
    books.write("blank.csv", format!("{header}{}", "\n".repeat(5 << 20)));
    books.refuses("import blank.csv", 2, &["2 MiB of blank lines"]);
}
