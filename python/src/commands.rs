//! Each command, from its parameters to its answer. The ledger is open only while one runs.

use ixl_domain::Position;
use ixl_library::import::{self, FoundFiles, SmallFile, source_name};
use ixl_library::operations::approve::{Gated, approve};
use ixl_library::operations::define::{self, DefinitionFile};
use ixl_library::operations::proofs::{self, Signer};
use ixl_library::operations::{self, Warning};
use ixl_library::output::{Answer, Cell};
use ixl_library::queries::proposals::Proposed;
use ixl_library::queries::requirements::{self, Supply};
use ixl_library::queries::{Query, cases, diff, evening, reconcile, snapshot};
use ixl_library::requests::{ImportRequest, Parameters};
use ixl_library::tables::proposals::or_proposal;
use ixl_library::{ParameterError, Result, publish, tables};
use ixl_replay::approvals::PrivateKey;
use ixl_replay::run::RunOptions;
use ixl_replay::{Author, Ledger, Reader};
use pyo3::FromPyObject;
use std::path::PathBuf;

/// A file that a command reads.
#[derive(FromPyObject)]
pub enum Source {
    Memory(String, Vec<u8>),
    Path(PathBuf),
}

/// One command, as Python asks for it.
pub struct Call {
    pub ledger: PathBuf,
    pub command: String,
    pub parameters: Parameters,
    pub sources: Vec<Source>,
}

/// What a command has come to.
pub struct Done {
    pub answer: Answer,
    pub warnings: Vec<String>,
    pub stops: Vec<ixl_replay::Error>,
}

impl Done {
    fn new(answer: Answer, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let warnings = warnings
            .into_iter()
            .map(|warning| warning.to_string())
            .collect();
        Self {
            answer,
            warnings,
            stops: Vec::new(),
        }
    }
}

impl Call {
    pub fn carry_out(mut self) -> Result<Done> {
        let Some(actor) = self.parameters.take("actor") else {
            let reader = Ledger::open_read_only(&self.ledger)?.reader()?;
            let reader = self.parameters.known_at(reader)?;
            return Ok(Done::new(self.read(&reader)?, []));
        };
        let author = Author::new(&actor)
            .because(self.parameters.take("reason").as_deref())
            .approved_by(self.parameters.take("approved-by").as_deref());
        if self.command == "init" {
            let mirror = self.parameters.take("mirror").map(PathBuf::from);
            let ledger = Ledger::init(&self.ledger, mirror.as_deref(), &author)?;
            let mut answer = Answer::titled("Created the ledger");
            answer.field("id", Cell::text(ledger.reader()?.log.id()));
            return Ok(Done::new(answer, []));
        }
        let mut ledger = Ledger::open(&self.ledger)?;
        let time = ledger.holders_clock().unwrap_or(author.time());
        self.write(&mut ledger, &author.at(time))
    }

    fn read(mut self, reader: &Reader) -> Result<Answer> {
        let given = &mut self.parameters;
        let signer = Signer {
            key_file: given.take("key").map(PathBuf::from),
            is_recovery: false,
        };
        Ok(match self.command.as_str() {
            "open" => Answer::titled("Opened the ledger"),
            "restate" => tables::cases::answer(&cases::ask(reader)?),
            "verify" => tables::proofs::verification(&proofs::verify(reader)?),
            "checkpoint" => tables::proofs::checkpoint(&signer.checkpoint(reader)?),
            "prove" => tables::proofs::proof(signer.prove(reader, &given.required("event")?)?),
            "snapshot" => {
                let snapshot = self
                    .parameters
                    .request::<snapshot::Request>()?
                    .ask(reader)?;
                Answer::of_text("snapshot", tables::snapshot::text(&snapshot))
            }
            "export" => {
                reader.log.export(given.required("file")?.as_ref())?;
                let mut answer = Answer::titled("Exported the ledger");
                answer.field("position", reader.log.position());
                answer
            }
            "publish" => {
                let request = evening::Request {
                    indexes: given.all("index"),
                    on: given.parsed("on")?,
                };
                publish::publish(reader, given.required("folder")?.as_ref(), &request)?.answer()
            }
            "diff" => {
                let against = given.take("against");
                let file = self
                    .definitions()?
                    .0
                    .pop()
                    .ok_or(ParameterError::Missing("definition"))?;
                let document = file.under(reader)?.document;
                tables::diff::answer(&diff::Request { document, against }.ask(reader)?)
            }
            "reconcile" => {
                let request: reconcile::Request = self.parameters.request()?;
                let (name, bytes) = match self
                    .sources
                    .pop()
                    .ok_or(ParameterError::Missing("theirs"))?
                {
                    Source::Memory(name, bytes) => (name, bytes),
                    Source::Path(path) => (source_name(&path), reconcile::read_file(&path)?),
                };
                tables::reconcile::answer(&request.ask(reader, &name, &bytes)?)
            }
            query => tables::answer(reader, &Query::from_parameters(query, self.parameters)?)?,
        })
    }

    fn write(mut self, ledger: &mut Ledger, author: &Author) -> Result<Done> {
        let given = &mut self.parameters;
        Ok(match self.command.as_str() {
            "import" => self.import(ledger, author)?,
            "define" => self.define(ledger, author)?,
            "run" => {
                let options = RunOptions {
                    through: given.parsed("through")?,
                    release: given.flag("release")?.then(|| given.all("index")),
                    expect: given.parsed("expect")?,
                };
                let report = operations::run(ledger, &options, author)?;
                let done = Done::new(
                    tables::operations::run(&report),
                    operations::cautions(&report.warnings),
                );
                Done {
                    stops: report.stops,
                    ..done
                }
            }
            "restate" => {
                let outcome = given
                    .parsed("outcome")?
                    .ok_or(ParameterError::Missing("outcome"))?;
                let restated = operations::restate(
                    ledger,
                    outcome,
                    given.parsed("case")?.map(Position),
                    author,
                )?;
                let mut done = Done::new(
                    or_proposal(&restated, |restated| {
                        tables::notice::answer(&restated.notice)
                    }),
                    [],
                );
                if let Gated::Done(restated) = restated {
                    done.warnings
                        .extend(restated.stops.iter().map(ToString::to_string));
                }
                done
            }
            "approve" => {
                let proposed = Proposed::named(&ledger.reader()?, given.take("event").as_deref())?;
                let file = SmallFile::read(given.required("key")?.as_ref(), SmallFile::MAX_BYTES)?;
                let key =
                    PrivateKey::read(&file.text, || given.take("passphrase").unwrap_or_default())?;
                let approved = approve(
                    ledger,
                    proposed.event,
                    &key.sign(&proposed.statement)?,
                    author.time(),
                )?;
                let done = Done::new(tables::proposals::approved(&approved), []);
                Done {
                    warnings: approved.warnings(),
                    ..done
                }
            }
            "void" => {
                let voided = operations::void(ledger, &given.required("event")?, author)?;
                Done::new(
                    tables::operations::voided(&voided),
                    operations::warnings(&voided.admission),
                )
            }
            "acknowledge" => {
                let cleared = operations::acknowledge(ledger, &given.all("event"), author)?;
                Done::new(
                    tables::operations::acknowledged(&cleared),
                    operations::warnings(&cleared.admission),
                )
            }
            "retire" => {
                let day = given.parsed("on")?.ok_or(ParameterError::Missing("on"))?;
                let retirement =
                    operations::retire(ledger, &given.required("index")?, day, author)?;
                Done::new(or_proposal(&retirement, tables::notice::of_retirement), [])
            }
            "upgrade" => {
                let upgrade = operations::upgrade(ledger, given.flag("dry-run")?, author)?;
                Done::new(
                    tables::operations::upgrade(&upgrade),
                    operations::warnings(&upgrade.admission),
                )
            }
            other => return Err(ParameterError::UnknownQuery(other.into()).into()),
        })
    }

    fn import(self, ledger: &mut Ledger, author: &Author) -> Result<Done> {
        let ImportRequest {
            mut hints, options, ..
        } = self.parameters.request()?;
        hints.today = author.time().day();
        hints.exchanges = operations::import::exchanges(&ledger.reader()?)?;
        let mut sheets = Vec::new();
        let mut paths = Vec::new();
        for source in self.sources {
            match source {
                Source::Memory(name, bytes) => {
                    sheets.extend(operations::import::read(&name, &bytes, &hints)?)
                }
                Source::Path(path) => paths.push(path),
            }
        }
        let mut passed_over = Vec::new();
        if !paths.is_empty() {
            let mut found = FoundFiles::at(&paths)?;
            sheets.extend(import::read_files(&mut found, &hints, &|_| ())?);
            passed_over = found.warnings();
        }
        let imported = operations::import::record(ledger, sheets, options, author)?;
        let mut done = Done::new(tables::operations::imported(&imported), imported.warnings);
        done.warnings.extend(passed_over);
        Ok(done)
    }

    fn define(mut self, ledger: &mut Ledger, author: &Author) -> Result<Done> {
        let (mut files, guesses) = self.definitions()?;
        let names = self.parameters.all("preset");
        let presets = names.iter().map(|name| DefinitionFile::preset(name));
        define::add_presets(
            &mut files,
            presets.collect::<Result<_>>()?,
            &ledger.reader()?,
        )?;
        let defined = define::record(ledger, files, author)?;
        let mut needs = requirements::ask(&ledger.reader()?, &defined.indexes())?;
        needs.retain(|need| need.supply != Supply::Present);
        let mut done = Done::new(
            tables::operations::defined(&defined, &needs),
            operations::warnings(&defined.admission),
        );
        done.warnings.extend(guesses);
        Ok(done)
    }

    /// With the warnings of guessed code pages.
    fn definitions(&self) -> Result<(Vec<DefinitionFile>, Vec<String>)> {
        let mut files = Vec::new();
        let mut warnings = Vec::new();
        for source in &self.sources {
            match source {
                Source::Memory(name, bytes) => files.push(DefinitionFile::read(
                    name,
                    &String::from_utf8_lossy(bytes),
                    bytes,
                )?),
                Source::Path(path) => {
                    for path in define::files_at(path) {
                        let (file, warning) = DefinitionFile::at(&path)?;
                        files.push(file);
                        warnings.extend(warning);
                    }
                }
            }
        }
        Ok((files, warnings))
    }
}
