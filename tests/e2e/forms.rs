//! Every kind of fact file, in every form that people save and type: each must give the facts of the clean file.

use crate::support::*;
use std::io::Write;

/// Dates are in March 2024. A number is marked with `#`, and a blank with `?`.
const KINDS: [&str; 9] = [
    "date,symbol,close,volume\n2024-03-04,ANVIL,#1234.5,#13880000\n2024-03-14,ANVIL,#1236.25,?",
    "time,symbol,price,size,regular\n2024-03-04 09:30:01,ANVIL,#1234.5,#1200,true\n2024-03-14 15:59:59,ANVIL,#1236.25,?,false",
    "date,symbol,type,amount,ratio,other\n2024-03-04,ANVIL,special_dividend,#1000.75,?,?\n2024-03-14,ANVIL,split,?,3:2,?\n2024-03-15,ANVIL,rename,?,?,BOLT",
    "date,symbol,country,aum,name\n2024-03-04,ANVIL,FR,#2500000.5,Société\n2024-03-14,ANVIL,?,#1.25,?",
    "date,list,symbol,weight\n2024-03-04,BOTH,ANVIL,#1000.5\n2024-03-04,BOTH,BOLT,#0.25\n2024-03-14,BOTH,BOLT,?",
    "date,currency,usd\n2024-03-04,EUR,#1.0855\n2024-03-14,XAU,#2160.5",
    "date,series,percent\n2024-03-04,BILL,#5.25\n2024-03-14,BILL,#-0.5",
    "date,closure\n2024-03-04,Tempête\n2024-03-14,Mourning",
    "date,index,symbol,weight\n2024-03-04,PAIR,ANVIL,#0.75\n2024-03-14,PAIR,BOLT,#1000.5",
];

/// How a file is written. The default is clean.
#[derive(Clone, Copy)]
struct Form {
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
    delimiter: ",",
    number: |number| number.into(),
    date: |day, time| format!("2024-03-{day:02}{time}"),
    blank: "",
    word: |word| word.into(),
    lines: |lines| lines.join("\n") + "\n",
    bytes: String::into_bytes,
};

fn grouped(number: &str, thousands: &str, point: &str) -> String {
    let (whole, fraction) = number
        .split_once('.')
        .map_or((number, String::new()), |(whole, fraction)| {
            (whole, format!("{point}{fraction}"))
        });
    let marked = |(place, digit): (usize, char)| {
        format!(
            "{}{digit}",
            if place > 0 && (whole.len() - place) % 3 == 0 {
                thousands
            } else {
                ""
            }
        )
    };
    whole.char_indices().map(marked).collect::<String>() + &fraction
}

fn serial(day: u32, time: &str) -> String {
    let seconds = time.trim().split(':').fold(0.0, |sum, part| {
        sum * 60.0 + part.parse::<f64>().unwrap_or(0.0)
    });
    (f64::from(45_351 + day) + seconds / 86_400.0).to_string()
}

fn gzipped(text: String) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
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
    let rows: String = text
        .lines()
        .map(|line| {
            format!(
                "<row>{}</row>",
                line.split(',').map(cell).collect::<String>()
            )
        })
        .collect();
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, xml) in [
        (
            "xl/workbook.xml",
            r#"<workbook xmlns:r="r"><sheets><sheet name="Facts" sheetId="1" r:id="one"/></sheets></workbook>"#.into(),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="one" Target="worksheets/sheet1.xml"/></Relationships>"#.into(),
        ),
        ("xl/worksheets/sheet1.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn forms() -> Vec<(&'static str, Form)> {
    vec![
        (
            "a byte-order mark",
            Form {
                bytes: |text| format!("\u{feff}{text}").into(),
                ..CLEAN
            },
        ),
        (
            "UTF-16, tabs",
            Form {
                delimiter: "\t",
                bytes: |text| {
                    format!("\u{feff}{text}")
                        .encode_utf16()
                        .flat_map(u16::to_le_bytes)
                        .collect()
                },
                ..CLEAN
            },
        ),
        (
            "UTF-16 big-endian with no mark",
            Form {
                bytes: |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                ..CLEAN
            },
        ),
        (
            "Windows-1252",
            Form {
                bytes: |text| encoding_rs::WINDOWS_1252.encode(&text).0.into(),
                ..CLEAN
            },
        ),
        (
            "gzip",
            Form {
                bytes: gzipped,
                ..CLEAN
            },
        ),
        (
            "a workbook",
            Form {
                bytes: workbook,
                date: serial,
                ..CLEAN
            },
        ),
        (
            "semicolons",
            Form {
                delimiter: ";",
                ..CLEAN
            },
        ),
        (
            "decimal commas",
            Form {
                delimiter: ";",
                number: |number| grouped(number, ".", ","),
                ..CLEAN
            },
        ),
        (
            "quoted decimal commas",
            Form {
                number: |number| format!("\"{}\"", grouped(number, "\u{a0}", ",")),
                ..CLEAN
            },
        ),
        (
            "thousands and dollars",
            Form {
                number: |number| format!("\"${}\"", grouped(number, ",", ".")),
                ..CLEAN
            },
        ),
        (
            "euros after",
            Form {
                delimiter: ";",
                number: |number| grouped(number, " ", ",") + " €",
                ..CLEAN
            },
        ),
        (
            "millions",
            Form {
                number: |number| number.replace("13880000", "13.88M").replace("1200", "1.2K"),
                ..CLEAN
            },
        ),
        (
            "lower case and stray spaces",
            Form {
                word: |word| format!("  {} ", word.to_lowercase()),
                delimiter: ", ",
                ..CLEAN
            },
        ),
        (
            "upper case, quoted",
            Form {
                word: |word| format!("\"{}\"", word.to_uppercase().replace('_', " ")),
                ..CLEAN
            },
        ),
        (
            "title, blank rows, footer",
            Form {
                lines: |lines| {
                    format!(
                        "Exported data\nAs of today, 9 am\n\n{}\n,,\nSource: a vendor\n",
                        lines.join("\n\n")
                    )
                },
                ..CLEAN
            },
        ),
        (
            "CRLF",
            Form {
                lines: |lines| lines.join("\r\n") + "\r\n",
                ..CLEAN
            },
        ),
        (
            "CR, and no last one",
            Form {
                lines: |lines| lines.join("\r"),
                ..CLEAN
            },
        ),
        (
            "a delimiter after each row",
            Form {
                lines: |lines| lines.join(",\n") + ",\n",
                ..CLEAN
            },
        ),
        (
            "newest first",
            Form {
                lines: |mut lines| {
                    lines[1..].reverse();
                    lines.join("\n")
                },
                ..CLEAN
            },
        ),
        (
            "null",
            Form {
                blank: "null",
                ..CLEAN
            },
        ),
        (
            "N/A",
            Form {
                blank: "N/A",
                ..CLEAN
            },
        ),
        (
            "a dash",
            Form {
                blank: "-",
                ..CLEAN
            },
        ),
        (
            "month first",
            Form {
                date: |day, time| format!("3/{day}/24{time}"),
                ..CLEAN
            },
        ),
        (
            "day first",
            Form {
                date: |day, time| format!("{day:02}/03/2024{time}"),
                ..CLEAN
            },
        ),
        (
            "dots",
            Form {
                date: |day, time| format!("{day}.3.2024{time}"),
                ..CLEAN
            },
        ),
        (
            "month names",
            Form {
                date: |day, time| format!("\"Mar {day}, 2024{time}\""),
                ..CLEAN
            },
        ),
        (
            "digits",
            Form {
                date: |day, time| format!("202403{day:02}{time}"),
                ..CLEAN
            },
        ),
        (
            "offsets",
            Form {
                date: |day, time| {
                    format!(
                        "2024-03-{day:02}T{}-0{}:00",
                        time.get(1..).unwrap_or("00:00:00"),
                        if day < 10 { 5 } else { 4 }
                    )
                },
                ..CLEAN
            },
        ),
        (
            "serials",
            Form {
                date: serial,
                ..CLEAN
            },
        ),
    ]
}

fn written(kind: &str, form: Form) -> Vec<u8> {
    let cell =
        |line: usize, cell: &str| match (cell.strip_prefix('#'), cell.strip_prefix("2024-03-")) {
            (Some(number), _) => (form.number)(number),
            (_, Some(rest)) => (form.date)(rest[..2].parse().unwrap(), &rest[2..]),
            _ if cell == "?" => form.blank.into(),
            _ if line == 0 || !["Société", "Tempête", "Mourning"].contains(&cell) => {
                (form.word)(cell)
            }
            _ => cell.into(),
        };
    let lines = kind.lines().enumerate().map(|(number, line)| {
        line.split(',')
            .map(|text| cell(number, text))
            .collect::<Vec<_>>()
            .join(form.delimiter)
    });
    (form.bytes)((form.lines)(lines.collect()))
}

fn facts(form: Form) -> Result<Vec<String>, String> {
    let books = Books::new();
    std::fs::create_dir(books.path("facts")).unwrap();
    KINDS.iter().enumerate().for_each(|(number, kind)| {
        _ = books.write(&format!("facts/{number}.csv"), written(kind, form))
    });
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
    for (name, form) in forms() {
        assert_eq!(facts(form).as_ref(), Ok(&clean), "{name}");
    }
}

#[test]
fn what_is_truly_ambiguous_is_refused_with_the_flag_that_settles_it() {
    let books = Books::new();
    books
        .write(
            "dates.csv",
            "date,symbol,close\n03/04/2024,A,10\n04/04/2024,A,11\n",
        )
        .refuses("import dates.csv", 2, &["dates.csv, line 2", "--dates dmy"]);
    books
        .write("marks.csv", "date;symbol;close\n2024-04-03;B;1.234\n")
        .refuses("import marks.csv", 2, &["marks.csv, line 2", "--decimal"]);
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
    let (books, clean) = (
        Books::new(),
        basket("PAIR", "2024-01-02", "BOTH", "equal") + "name = 'Société'\n",
    );
    books.define(&[&clean]);
    let typed = clean
        .replace("'basket'", "' Basket '")
        .replace("'PAIR'", "'pair'")
        .replace("2024-01-02", "'2024-01-02'")
        .replace("kind", "Kind")
        .replace('\n', "\r\n");
    let utf16: Vec<_> = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        format!("\u{feff}{typed}").into(),
        utf16,
        encoding_rs::WINDOWS_1252.encode(&clean).0.into(),
    ] {
        assert_eq!(
            books
                .write("again.toml", bytes)
                .column("define again.toml", "state"),
            ["unchanged"]
        );
    }
}

#[test]
fn a_guessed_code_page_is_shown_and_another_can_be_named() {
    let books = Books::new();
    books.write(
        "names.csv",
        encoding_rs::WINDOWS_1251
            .encode("date,symbol,name\n2024-01-02,A,Наковальня\n")
            .0,
    );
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
    let (books, header) = (Books::new(), "date,symbol,close\n");
    books
        .write("line.csv", format!("{header}{}", "9".repeat(5 << 20)))
        .refuses("import line.csv", 2, &["line 2", "limit of 1 MiB"]);
    books
        .write("wide.csv", format!("date{}\n", ",a".repeat(30_000)))
        .refuses("import wide.csv", 2, &["limit of 20000 columns"]);
    books
        .write(
            "bomb.csv.gz",
            [
                gzipped(header.into()),
                gzipped("2024-01-02,A,1\n".repeat(1 << 16)).repeat(4000),
            ]
            .concat(),
        )
        .refuses("import bomb.csv.gz", 2, &["expands more than"]);
    books
        .write("blank.csv", format!("{header}{}", "\n".repeat(5 << 20)))
        .refuses("import blank.csv", 2, &["2 MiB of blank lines"]);
}
