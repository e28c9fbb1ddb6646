//! results.csv.

use std::io;

use crate::record::Record;

type Column = (&'static str, fn(&Record) -> String);

/// Scripts rely on these names. New columns go at the end.
const COLUMNS: [Column; 21] = [
    ("name", |record| text(&record.name)),
    ("status", |record| record.status.to_string()),
    ("group", |record| text(&record.group)),
    ("size", |record| option(record, "size")),
    ("seed", |record| option(record, "seed")),
    ("engine", |record| text(&record.engine)),
    ("threads", |record| record.threads.to_string()),
    ("plant_states", |record| number(record.plant_states)),
    ("micro_states", |record| number(record.micro_states)),
    ("macro_states", |record| number(record.macro_states)),
    ("supervisor_states", |record| number(record.supervisor_states)),
    ("supervisor_decisions", |record| number(record.supervisor_decisions)),
    ("seconds", |record| format!("{:.6}", record.seconds)),
    ("cpu_seconds", |record| number(record.cpu_seconds.map(|seconds| format!("{seconds:.6}")))),
    ("peak_memory_bytes", |record| number(record.peak_memory_bytes)),
    ("repeats", |record| record.samples.len().to_string()),
    ("version", |record| text(&record.opasyn_version)),
    ("input_hash", |record| text(&record.input_hash)),
    ("options", |record| serde_json::to_string(&record.options).unwrap_or_default()),
    ("message", |record| {
        text(record.message.iter().flat_map(|all| all.lines()).next().unwrap_or(""))
    }),
    ("warnings", |record| text(&record.warning_codes(false).join(" "))),
];

pub fn csv(records: &[Record]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS.map(|(name, _)| name))?;
    for record in records {
        writer.write_record(COLUMNS.map(|(_, cell)| cell(record)))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// An apostrophe keeps a spreadsheet from running text that looks like a formula.
fn text(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if formula { "'" } else { "" })
}

fn number(number: Option<impl ToString>) -> String {
    number.map_or_else(String::new, |number| number.to_string())
}

fn option(record: &Record, key: &str) -> String {
    text(record.options.get(key).and_then(|value| value.as_str()).unwrap_or_default())
}
