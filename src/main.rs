//! The program `ixl`.

fn main() -> std::process::ExitCode {
    index_ledger::main()
}
