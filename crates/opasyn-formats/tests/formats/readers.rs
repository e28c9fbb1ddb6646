//! What each reader accepts.

use opasyn_budget::Budget;
use opasyn_formats::{ReadOptions, parse_plant};

use crate::common::{counts, facts, fixture, names, plant, read};

const BANKS: [&str; 10] = [
    "bank.fsm",
    "bank.gen",
    "bank-xml.gen",
    "bank-legacy.gen",
    "bank.xml",
    "bank.wmod",
    "bank-v1.json",
    "bank.csv",
    "bank.xmd",
    "bank.pro",
];

fn bank(file: &str) -> opasyn_model::Plant {
    plant(file, fixture(file))
}

#[test]
fn every_format_gives_the_same_plant_whatever_the_extension() {
    assert_eq!(counts(&bank("bank.fsm")), [4, 4, 6, 1, 2, 2, 2]);
    for file in BANKS {
        for name in [file, "-", "BANK.TXT", "wrong.fsm", "wrong.xml"] {
            assert_eq!(facts(&plant(name, fixture(file))), facts(&bank("bank.fsm")), "{file}");
        }
    }
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    for file in BANKS.into_iter().chain(["press.ads"]) {
        let text = fixture(file).replace("vault", "caf\u{e9}");
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        let variants = [
            format!("\u{feff}{text}").into_bytes(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n\n").into(),
            text.replace('\t', "   ").into(),
            text.replace("\tuc", "\tUC").replace("\tuo", "\tUO").replace("yes", "YES").into(),
            text.trim_end().into(),
        ];
        for (number, variant) in variants.into_iter().enumerate() {
            let variant = plant(&file.to_uppercase(), variant);
            assert_eq!(facts(&variant), facts(&plant(file, &*text)), "{file}, variant {number}");
        }
    }
}

#[test]
fn a_guessed_code_page_is_announced() {
    let warnings = read("a.fsm", *b"1\n\ncaf\xe9\t0\t0\n").unwrap().warnings;
    assert!(warnings[0].starts_with("a.fsm:3: the file is not UTF-8") && warnings[0].contains('é'));
    let xml =
        b"<?xml version='1.0' encoding='ISO-8859-7'?><Automata><Automaton name='\xe1'/></Automata>";
    let loaded = read("a.xml", *xml).unwrap();
    assert_eq!((loaded.plant.name(), loaded.warnings.len()), ("α", 0));
}

#[test]
fn a_code_page_can_be_named() {
    let mut options = ReadOptions::default();
    options.encoding = Some("windows-1251".into());
    let loaded = parse_plant("a.fsm", *b"1\n\xe4\xe0 0 0", &options, &Budget::unlimited()).unwrap();
    assert_eq!((loaded.plant.state_name(0.into()), loaded.warnings.len()), ("да", 0));
}

#[test]
fn undeclared_names_that_look_alike_get_a_warning() {
    for (name, slip) in [("hall", "HALL"), ("hall", "hall."), ("caf\u{e9}", "cafe\u{301}")] {
        let warnings = read("a.csv", format!("from,event,to\n{name},go,{slip}")).unwrap().warnings;
        assert_eq!(
            warnings,
            [format!("a.csv: `{name}`, `{slip}` look alike, but are different states")]
        );
    }
}

#[test]
fn secrets_and_forbidden_states_are_carried() {
    for (file, secret, forbidden) in [
        ("bank-v1.json", &["vault"][..], &["lobby"][..]),
        ("bank.csv", &["vault"], &[]),
        ("bank.xml", &[], &["vault"]),
        ("bank.wmod", &[], &["vault"]),
    ] {
        let plant = bank(file);
        assert_eq!(names(&plant, plant.secret()), secret);
        assert_eq!(names(&plant, plant.forbidden()), forbidden);
    }
}

#[test]
fn fsm_dialects() {
    let veip = read("a.fsm", "3 2\na 1 2\nx b o\ny c uo\nb 0 0\nc 1 0").unwrap();
    assert_eq!(counts(&veip.plant), [3, 2, 2, 2, 2, 2, 1]);
    assert!(veip.warnings[0].contains("all are taken as controllable"));
    let odd = "1\nmy state\t0\t5\t\no\tmy state\ne\tmy state\tuc\t0\t0.5\nf\tmy state\tuo\n\
               o\tmy state\nf\tmy state\tc\tuo\nEVENTS\nspare part\tuc\tuo\n";
    assert_eq!(counts(&plant("a.fsm", odd)), [1, 4, 3, 1, 0, 2, 2]);
    assert_eq!(counts(&plant("a.fsm", "0")), [0; 7]);
}

#[test]
fn gen_keeps_indices_and_names_apart() {
    let text = r#"x <Generator> <S> "2" <Consecutive> 2 3 </Consecutive> a&lt;b 9 </S>
        <T> "2" e 2 <Timing> <Guard> t GT 5 </Guard> </Timing> 4 e 9 </T> <I> 1 </I> <M> 2 </M>
        <RabinAcceptance> <I> 3 </I> </RabinAcceptance> </Generator> <Other>"#;
    let loaded = read("a.gen", text).unwrap();
    let plant = &loaded.plant;
    assert_eq!(names(plant, &plant.states().collect()), ["2", "#2", "3", "a<b", "9"]);
    assert_eq!(
        (names(plant, plant.initial()), names(plant, plant.marked())),
        (vec!["2"], vec!["#2"])
    );
    assert!(loaded.warnings[0].contains("timing is dropped"));
    assert!(loaded.warnings[1].contains("RabinAcceptance"));
}

#[test]
fn a_lone_number_counts_the_states_only_in_a_legacy_wrapper() {
    let inner = "<Generator> <States> 7 </States> <TransRel/> </Generator>";
    assert_eq!(plant("a.gen", inner).state_count(), 1);
    assert_eq!(plant("a.gen", format!("<cGenerator>{inner}</cGenerator>")).state_count(), 7);
}

#[test]
fn ads_events_are_controllable_when_odd() {
    assert_eq!(counts(&bank("press.ads")), [3, 3, 3, 1, 2, 1, 0]);
    assert_eq!(plant("-", fixture("press.ads").replace("0\n2\n", "*\n")).marked().len(), 3);
}

#[test]
fn wmod_labels_are_separate_transitions_and_blocked_events_count() {
    let label = |name| format!(r#"<SimpleIdentifier Name="{name}"/>"#);
    let text = fixture("bank.wmod")
        .replace("<Graph>", &format!("<Graph><LabelBlock>{}</LabelBlock>", label("unused")))
        .replace(&label("badge"), &(label("badge") + &label("exit")));
    assert_eq!(counts(&plant("a.wmod", text)), [4, 5, 7, 1, 2, 3, 2]);
}

#[test]
fn a_short_json_plant_needs_no_lists() {
    let text = r#"{"initial": 0, "secret": "1", "transitions": [[0, "a", 1], ["1", "a", 1]]}"#;
    let plant = plant("a.json", text);
    assert_eq!((counts(&plant), plant.secret().len()), ([2, 1, 2, 1, 0, 0, 0], 1));
}

#[test]
fn a_spreadsheet_may_have_a_title_semicolons_and_notes() {
    let text = "Events of the bank;;\n\nFrom state; Event; To; Unobservable; Initial; Note\n\
                a;\"x;y\";b;x;;first\n;;;;;\nb;z;a;;;\nc;;;;yes;\n";
    let loaded = read("a.csv", text).unwrap();
    assert_eq!(counts(&loaded.plant), [3, 2, 2, 1, 0, 0, 1]);
    assert_eq!(names(&loaded.plant, loaded.plant.initial()), ["c"]);
    assert_eq!(loaded.warnings, ["a.csv: these columns are ignored: `Note`"]);
}

#[test]
fn automata_are_chosen_by_name_or_else_by_kind() {
    assert!(read("a.xml", fixture("bank.xml")).unwrap().warnings[0].contains("left out: `rule`"));
    let choose = |names: &[&str]| {
        let mut options = ReadOptions::default();
        options.automata = names.iter().map(|&name| name.into()).collect();
        let loaded = parse_plant("a.xml", fixture("bank.xml"), &options, &Budget::unlimited());
        loaded.map(|loaded| loaded.plant.name().to_owned()).map_err(|error| error.to_string())
    };
    assert_eq!(choose(&["rule"]).unwrap(), "rule");
    assert_eq!(choose(&["bank", "rule"]).unwrap(), "rule||bank");
    assert_eq!(choose(&["bank", "rules"]).unwrap_err(), "no automaton is called `rules`");
}
