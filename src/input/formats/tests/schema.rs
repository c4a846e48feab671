//! What the values show, what the user corrects, and what makes no difference.

use std::fs;

use enose_stages::signal::Cadence;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::{Decoder, Stream, TextDecoder, file, file_with, lines, options, port};

/// A reading of channel `k` that has no period.
fn noisy(k: u32, i: u32) -> u32 {
    let mix = |x: u32| (x ^ (x >> 15)).wrapping_mul(2_654_435_761);
    200 + 60 * k + (mix(mix(mix(i * 8 + k + 1))) >> 16) % 9
}

fn three(i: u32, separator: &str) -> String {
    [0, 1, 2].map(|k| noisy(k, i).to_string()).join(separator)
}

fn rows_of_three(count: u32) -> Vec<Vec<f32>> {
    (0..count).map(|i| [0, 1, 2].map(|k| noisy(k, i) as f32).into()).collect()
}

fn fixture(name: &str) -> String {
    fs::read_to_string(format!("{}/tests/fixtures/inputs/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

#[test]
fn one_word_in_a_name_drops_no_column_that_reads_like_a_sensor() {
    for (name, is_doubted) in [
        ("SGP41 VOC Index", false),
        ("MS-1100", false),
        ("G1 (µS)", false),
        ("(Array) MQ9", false),
        ("Line A", true),
        ("Flow cell 2", true),
        ("MQ7 low temp", true),
        ("", true),
    ] {
        let stream = file(format!("a,{name},b\n{}", lines(40, |i| three(i, ","))));
        assert_eq!(stream.rows(), rows_of_three(40), "{name}");
        assert_eq!(stream.warns("in doubt"), is_doubted, "{name}");
    }
    for name in ["fan_rpm", "sample_id", "BME680 temperature"] {
        let stream = file(format!("a,{name},b\n{}", lines(40, |i| three(i, ","))));
        assert_eq!(stream.layout().channels, ["a", "b"], "{name}");
    }
}

#[test]
fn later_rows_decide_what_the_first_leave_open() {
    let table = |name: &str, cell: &dyn Fn(u32) -> String| {
        let rows = lines(120, |i| format!("{},{},{}", three(i, ","), noisy(3, i), cell(i)));
        file(format!("a,b,c,d,{name}\n{rows}")).layout().channels.len()
    };
    let late = |first: &'static str| {
        move |i| if i < 50 { first.to_owned() } else { noisy(4, i).to_string() }
    };
    assert_eq!(table("NH3 concentration", &late("0")), 5);
    assert_eq!(table("spare", &late("")), 5);
    assert_eq!(table("MQ9", &late("warming")), 5);
    assert_eq!(table("NH3 concentration", &|i| (i / 50 * 33).to_string()), 4);
}

#[test]
fn steps_sensors_and_derived_columns_are_found_by_their_values() {
    let ohms = |i: u32| f64::from((i / 2 % 10 + 1) * 20_000 + 100 * noisy(i % 2, i));
    let rows =
        lines(120, |i| format!("{},{},{},{:.5}", i % 2 + 7, i / 2 % 10, ohms(i), ohms(i).ln()));
    for header in ["sensorId,index,gas,log of gas", "who,where,x,z"] {
        let text = format!("{header}\n{rows}");
        for stream in [file(&text), port([text.as_bytes()]).unwrap()] {
            assert_eq!(stream.layout().channels, ["s7", "s8"], "{header}");
            assert_eq!(stream.layout().cadence, Cadence::Steps { steps: 10, spread: 1 });
            assert_eq!(stream.steps()[5], (None, 1, 2, ohms(5) as f32));
        }
    }
    // The readings do not follow a packet's number.
    let numbered =
        file(format!("seq,a,b,c\n{}", lines(80, |i| format!("{},{}", i % 8, three(i, ",")))));
    assert_eq!(numbered.rows(), rows_of_three(80));
}

#[test]
fn what_stands_round_the_rows_is_no_part_of_them() {
    for (above, opener, separator, closer) in [
        ("--- Miniterm on COM3 9600,8,N ---\n", "", ",", ""),
        ("Sensor array ready\n", "", " ", ""),
        ("", "<", ",", ">"),
        ("", "#", ",", "*"),
        ("", "S", ";", "E"),
        ("", "$", ",", "*5A"),
        ("", "14:20:05.123\t", ",", ""),
    ] {
        let text =
            above.to_owned() + &lines(40, |i| format!("{opener}{}{closer}", three(i, separator)));
        for stream in [file(&text), port([text.as_bytes()]).unwrap()] {
            assert_eq!(stream.layout().channels, ["s0", "s1", "s2"], "{above}{opener}");
            assert_eq!(stream.rows(), rows_of_three(40), "{above}{opener}");
        }
    }
}

#[test]
fn a_row_of_settings_is_known_by_a_word_at_either_end() {
    let first = lines(40, |i| format!("{i},{}", three(i, ",")));
    let last = lines(40, |i| format!("{},{i}", three(i, ",")));
    assert_eq!(file(format!("time,a,b,c\nLoad,10,47,20\n{first}")).rows(), rows_of_three(40));
    assert_eq!(file(format!("a,b,c,n\n10,47,20,Load\n{last}")).rows(), rows_of_three(40));
}

#[test]
fn a_header_is_found_at_the_end_of_a_cut_row() {
    let rows = lines(40, |i| three(i, ","));
    for (before, old_rows) in [("20", 0), ("201,26", 0), ("201,262,322\n201,26", 1)] {
        let stream = file(format!("{before}MQ2,MQ3,MQ7\n{rows}"));
        assert_eq!(stream.layout().channels, ["MQ2", "MQ3", "MQ7"], "{before}");
        assert_eq!(stream.rows()[old_rows..], rows_of_three(40), "{before}");
    }
    let reordered = file(format!("MQ2,MQ3,MQ7\n{rows}201,26MQ7,MQ3,MQ2\n{rows}"));
    assert_eq!(reordered.layout().channels, ["MQ7", "MQ3", "MQ2"]);
}

#[test]
fn minus_one_is_a_reading_only_where_the_readings_lead_to_it() {
    let cell = |i: u32| [0, 1, 2, 0, -1, 1][i as usize % 6];
    let far = |i| if i == 28 { -1 } else { noisy(0, i) as i32 };
    let rows = file(format!("a,b\n{}", lines(40, |i| format!("{},{}", cell(i), far(i))))).rows();
    assert_eq!(format!("{:?}", [rows[4][0], rows[28][0], rows[28][1]]), "[-1.0, -1.0, NaN]");
}

#[test]
fn a_clock_that_runs_backwards_is_named() {
    let rows = lines(40, |i| format!("{},{}", 500 - i, three(i, ",")));
    assert!(file(format!("time,a,b,c\n{rows}")).warns("\"time\" runs backwards"));
}

#[test]
fn labviews_dialects_and_segments_read_alike() {
    let text = fixture("labview.lvm").replace('\r', "");
    let (head, rows) = text.split_once("Comment\n").unwrap();
    let untimed: String =
        rows.lines().flat_map(|row| [&row[row.find('\t').unwrap()..], "\n"]).collect();
    let (first, second) = rows.split_at(rows.find("10.000000").unwrap());
    let segment = &head[head.find("Channels").unwrap()..];
    let expected = file(&text);
    assert_eq!(expected.times()[..2], [0.0, 0.5]);
    assert_eq!(file_with(&text, "data_line = 26").unwrap().rows(), expected.rows()[2..]);
    for saved in [
        text.replace("Separator\tTab", "Separator\tComma").replace('\t', ","),
        text.replace('.', ","),
        format!("{head}Comment\n{untimed}"),
        format!("{head}Comment\n{first}\n{segment}Comment\n{second}"),
    ] {
        assert_eq!(file(&saved).substance(), expected.substance(), "{saved}");
    }
}

/// With the marks that announce it taken away, and so by the corrections alone.
#[test]
fn corrections_give_the_right_reading_from_a_file_and_from_a_port() {
    let ignored = |columns: &str| {
        columns.split(' ').map(|n| format!("roles.{n} = 'ignored'")).collect::<Vec<_>>().join("\n")
    };
    for (name, told) in [
        ("banner-putty.log", "header_line = 0\ndata_line = 2".to_owned()),
        ("settings-row.csv", "header_line = 2\ndata_line = 5".to_owned()),
        ("labview.lvm", "header_line = 23\nroles.1 = 'time'".to_owned()),
        ("pen3.nos", format!("header_line = 0\ndata_line = 30\n{}", ignored("11 12 13 14 15 16"))),
        ("terminal-time-tab.txt", "prefix = \"\\t\"".to_owned()),
        ("framed-dollar.txt", "prefix = '$'".to_owned()),
        ("espeasy.log", "prefix = 'nose#'".to_owned()),
        ("unnamed-label.csv", "names = ['label']".to_owned()),
        ("warming-first-column.txt", "roles.1 = 'channel'".to_owned()),
        ("step-is-a-phase.csv", ignored("step")),
    ] {
        let text = fixture(name).replace("LabVIEW", "Lab").replace("[Channels]", "[Inputs]");
        let (mut decoder, mut events) = (TextDecoder::for_port(&options(&told)), Vec::new());
        decoder
            .push(text.as_bytes(), &mut events)
            .and_then(|()| decoder.finish(&mut events))
            .unwrap();
        let expected = file(fixture(name)).rows();
        assert_eq!(file_with(&text, &told).unwrap().rows(), expected, "{name}");
        assert_eq!(Stream(events).rows(), expected, "{name} from a port");
    }
}

const SENSORS: [&str; 10] = [
    "MQ-2",
    "TGS2600",
    "SGP41 VOC Index",
    "MS-1100",
    "G1 (µS)",
    "(Array) MQ9",
    "no2",
    "Line A",
    "传感器",
    "left",
];

proptest! {
    #![proptest_config(crate::testing::seeded(128))]

    #[test]
    fn one_table_reads_back_in_any_dialect_under_any_names_and_in_any_order(
        sensors in subsequence(&SENSORS[..], 3).prop_shuffle(),
        time in select(&["time_s", "Elapsed [s]", "Zeit (s)", "TIME"][..]),
        label in select(&["label", "Class", "odour", "类别"][..]),
        room in select(&["temperature", "T (°C)", "rh", "bme_temp"][..]),
        order in Just(vec![0, 1, 2, 3, 4, 5]).prop_shuffle(),
        (separator, mark) in select(&[(",", "."), (", ", "."), ("\t", "."), ("\t", ","), (";", ","), ("|", ".")][..]),
        above in select(&["", "# exported today\n", "My run\n\n", "=~=~= PuTTY log 2024.06.11 14:20:05 =~=~=\n"][..]),
        end in select(&["\n", "\r\n", "\r"][..]),
        (is_quoted, has_trailer, is_wide) in any::<(bool, bool, bool)>(),
    ) {
        let line = |cells: [String; 6]| {
            let cell = |&at: &usize| if is_quoted { format!("\"{}\"", cells[at]) } else { cells[at].clone() };
            order.iter().map(cell).collect::<Vec<_>>().join(separator) + if has_trailer { separator } else { "" }
        };
        let header = line([sensors[0], sensors[1], sensors[2], time, label, room].map(String::from));
        let rows = lines(60, |i| {
            let reading = |k| format!("{}{mark}25", noisy(k, i));
            let (time, odour) = (format!("{}{mark}5", i + 3), ["air", "green tea"][i as usize / 30]);
            line([reading(0), reading(1), reading(2), time, odour.to_owned(), format!("2{}{mark}5", i % 3)])
        });
        let text = format!("{above}{header}\n{rows}").replace('\n', end);
        let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let stream = if is_wide { file(wide) } else { port(text.as_bytes().chunks(13)).unwrap() };

        let own: Vec<_> = order.iter().copied().filter(|&at| at < 3).collect();
        let row = |i| own.iter().map(|&k| noisy(k as u32, i) as f32 + 0.25).collect::<Vec<_>>();
        prop_assert_eq!(&stream.layout().channels, &own.iter().map(|&k| sensors[k]).collect::<Vec<_>>());
        prop_assert_eq!(stream.rows(), (0..60).map(row).collect::<Vec<_>>());
        prop_assert_eq!(stream.times(), (0..60).map(|i| f64::from(i) + 3.5).collect::<Vec<_>>());
        prop_assert_eq!(stream.labels(), ["air", "green tea"]);
    }
}
