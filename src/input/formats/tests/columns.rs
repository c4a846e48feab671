//! Columns that are not sensors, and numbers that are not readings.

use super::{file, file_with, lines};

fn wobble(i: u32) -> u32 {
    300 + i * 37 % 11
}

#[test]
fn what_is_plainly_no_sensor_is_left_out_and_a_drifting_sensor_is_not() {
    type Case = (&'static str, fn(u32) -> String, bool);
    let cases: [Case; 12] = [
        ("Hour", |i| format!("{}", i % 7), false),
        ("k", |i| format!("{i}"), false),
        ("logged", |i| format!("{}", 1_700_000_000 + i * 3 + i % 2), false),
        ("lid_open", |i| format!("{}", i / 30), false),
        ("CO (GT)", |i| format!("2.{}", i % 5), false),
        ("outside (°C)", |i| format!("2{}", i % 5), false),
        ("outside", |i| format!("100{} hPa", i % 5), false),
        ("spare", |_| String::new(), false),
        ("probe", |i| format!("{}", 500 + i * 3 + i % 2), true),
        ("MQ7", |i| format!("{i}"), true),
        ("eCO2 (ppm)", |_| "400".to_owned(), true),
        ("probe", |i| format!("1.{} V", i % 5), true),
    ];
    for (name, cell, is_kept) in cases {
        let rows = lines(40, |i| format!("{},{},{}", wobble(i), cell(i), wobble(i + 1)));
        let stream = file(format!("MQ2,{name},MQ3\n{rows}"));
        assert_eq!(stream.layout().channels.len(), 2 + usize::from(is_kept), "{name}");
        assert_eq!(stream.guesses(name), !is_kept, "{name}");
    }
}

#[test]
fn a_mark_of_failure_is_told_by_the_columns_other_values() {
    for (usual, odd, has_failed) in [
        ("150$", "0", true),
        ("150$", "-3.5", true),
        ("$.5", "0.00", true),
        ("$", "-200", true),
        ("0.$", "-999", true),
        ("$", "65535", true),
        ("$", "0", false),
        ("-$", "-200", false),
        ("150$ ppb", "0 ppb", false),
    ] {
        let cell = |i| {
            if i % 25 == 5 { odd.to_owned() } else { usual.replace('$', &wobble(i).to_string()) }
        };
        let text = format!("x,z\n{}", lines(40, |i| format!("{},7", cell(i))));
        let rows = file(&text).rows();
        assert_eq!(
            [rows[5][0].is_nan(), rows[30][0].is_nan()],
            [has_failed; 2],
            "{odd} among {usual}"
        );
        assert!(!file_with(text, "failed_values = []").unwrap().rows()[5][0].is_nan());
    }
}

#[test]
fn each_cell_is_read_in_its_own_unit_and_with_its_own_decimal_mark() {
    let stream = file("label;r;u;x\na;900 Ω;1,5 V;0,25\na;1,5 kΩ;250 mV;0.75\na;2 MOhm;2;1.125\n");
    assert_eq!(stream.rows(), [[900.0, 1.5, 0.25], [1500.0, 0.25, 0.75], [2e6, 2.0, 1.125]]);
    assert!(file("label,a,b\nx,1,12 bananas\nx,2,13 bananas\n").warns("\"b\" is left out"));
}

#[test]
fn one_hot_columns_are_the_label() {
    let stream = file(
        "a,b,is tea,x_air,x_tea\n5,7,1,True,False\n6,8,0,False,True\n4,9,1,False,True\n5,6,0,True,True\n",
    );
    assert_eq!(stream.layout().channels, ["a", "b"]);
    assert_eq!(stream.labels(), ["air", "tea", "air+tea"]);
}

#[test]
fn a_first_word_is_a_label_only_if_it_ever_changes() {
    let rows = |word: &str| lines(300, |i| format!("{word},{},7", wobble(i)));
    assert!(file(rows("tea")).labels().is_empty());
    assert_eq!(file_with(rows("tea"), "label_column = '1'").unwrap().labels(), ["tea"]);
    assert_eq!(file(rows("tea") + &rows("air")).labels(), ["tea", "air"]);
}

#[test]
fn a_date_and_a_time_before_decimal_commas_are_cells_of_their_own() {
    let rows = lines(40, |i| format!("24.12.2025;10:00:{i:02};3,{:02};2,5{}", i * 7 % 13, i % 3));
    let stream = file(format!("Date;Time;MQ2;MQ3\n{rows}"));
    assert_eq!(stream.rows()[1], [3.07, 2.51]);
}

#[test]
fn notes_beside_a_table_are_no_labels() {
    let note = |i: u32| ["mean", "sd"].get(i as usize).copied().unwrap_or_default();
    let rows = lines(40, |i| format!("{i},{},{},{}", 200 + i * 7 % 13, 90 + i * 5 % 11, note(i)));
    assert_eq!(file(format!("time,MQ2,MQ3,\n{rows}")).labels(), [""; 0]);
}

#[test]
fn sensors_that_each_print_a_whole_scan_in_turn_are_found() {
    let row = |i: u32| {
        let (sensor, step) = (i / 10 % 3, i % 10);
        format!("{},{},{step},{}", 50 * i, 71 + sensor, 9000 * (step + 1) + 4000 * sensor + i % 7)
    };
    for header in ["ms,sensorId,index,gas", "ms,dev,k,R"] {
        let stream = file(format!("{header}\n{}", lines(300, row)));
        assert_eq!(stream.steps()[23], (Some(1.15), 2, 3, 44_002.0), "{header}");
    }
}

#[test]
fn a_list_that_may_be_one_large_number_is_warned_of_and_an_nmea_sentence_is_read() {
    let list = |i: u32| format!("{},{},{}", 200 + i * 7 % 13, 150 + i % 3, 350 + i * 5 % 11);
    assert!(file(lines(40, |i| format!("Data: {}", list(i)))).warns("input.prefix"));
    assert_eq!(
        file(lines(40, |i| format!("$GAS,{}*2E", list(i)))).rows()[1],
        [207.0, 151.0, 355.0]
    );
}
