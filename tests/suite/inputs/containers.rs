//! Workbooks, archives, folders and manifests.

use serde_json::{Value, json};

use super::zip;
use crate::support::Bench;

const TABLE: &str = "a,b\n1,2\n3,5\n2,4\n1,3\n";

/// Rows of cells, from lines of text divided by commas.
fn rows(table: &str) -> String {
    let cell = |text: &str| match text {
        "" => "<c/>".to_owned(),
        text => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let row =
        |line: &str| ["<row>".to_owned(), line.split(',').map(cell).collect(), "</row>".to_owned()];
    format!("<sheetData>{}</sheetData>", table.lines().flat_map(row).collect::<String>())
}

/// An `.xlsx` file of sheets, each with its attributes and its XML, and one shared string.
fn xlsx(sheets: &[(&str, &str)], shared: &str) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, to: &str, of: &str| {
        format!(r#"<Relationship Id="{id}" Target="{to}" Type="{kind}/{of}"/>"#)
    };
    let (mut files, mut list, mut links) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (attributes, xml)) in sheets.iter().enumerate() {
        list.push(format!("<sheet {attributes} r:id=\"r{index}\"/>"));
        links.push(link(&format!("r{index}"), &format!("worksheets/{index}.xml"), "worksheet"));
        files.push((format!("xl/worksheets/{index}.xml"), format!("<worksheet>{xml}</worksheet>")));
    }
    let (list, links, root) =
        (list.concat(), links.concat(), link("w", "xl/workbook.xml", "officeDocument"));
    files.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r=\"{kind}\"><sheets>{list}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/sharedStrings.xml".into(), format!("<sst><si><t>{shared}</t></si></sst>")),
    ]);
    zip(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>())
}

fn ods(tables: &str) -> Vec<u8> {
    let hidden = r#"<style:style style:name="h"><style:table-properties table:display="false"/></style:style>"#;
    let content = format!("<office:document-content>{hidden}{tables}</office:document-content>");
    zip(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("content.xml", &content),
    ])
}

fn inspect(bytes: Vec<u8>) -> Value {
    let bench = Bench::new();
    bench.write("input", bytes);
    bench.run("inspect input").json()
}

#[test]
fn each_sheet_is_a_recording_named_after_it_unless_it_is_hidden_or_a_summary() {
    let (table, summary) = (rows(TABLE), rows("label,mean,sd\nair,2,1\ntea,3,1\n"));
    let sheets = [
        ("name=\"Summary\"", &*summary),
        ("name=\"air\"", &table),
        ("name=\"tea\"", &table),
        ("name=\"Arkusz3\"", &table),
        ("name=\"old\" state=\"hidden\"", &table),
    ];
    let bench = Bench::new();
    bench.write("book.xlsx", xlsx(&sheets, ""));
    let found = bench.run("inspect book.xlsx").json();
    assert_eq!(json!([found["labels"], found["cycles"]]), json!([{"air": 1, "tea": 1}, 3]));
    assert!(found["warnings"][0].as_str().unwrap().contains("sheet \"Summary\" is left out"));
    assert_eq!(found["skipped"]["hidden sheet"], 1);
    assert_eq!(bench.run("inspect book.xlsx --set input.sheet=old").json()["cycles"], 1);
    bench.run("inspect book.xlsx --set input.sheet=rum").fails(1, &["\"air\", \"tea\""]);
}

#[test]
fn a_summary_of_the_sensors_own_columns_is_no_odour() {
    let table = rows(&format!("MQ2,MQ3\n{}", "1,2\n3,5\n2,4\n1,3\n".repeat(8)));
    let summary = rows("stat,MQ2,MQ3\nmean,2,3\nmin,1,2\nmax,3,5\nsd,1,1\n");
    let bench = Bench::new();
    bench.write("book.xlsx", xlsx(&[("name=\"air\"", &table), ("name=\"All\"", &summary)], ""));
    let found = bench.run("inspect book.xlsx").json();
    assert!(found["warnings"][0].as_str().unwrap().contains("sheet \"All\" is left out"));
}

#[test]
fn a_merged_cell_is_for_all_that_it_covers() {
    let table = rows(
        "My run\nlabel,MQ2,,MQ3,\n,hot,cold,hot,cold\nair,1,2,3,4\n,2,3,4,6\ntea,5,6,7,9\n,6,7,9,8\n",
    );
    let merged = ["A1:E1", "A2:A3", "B2:C2", "D2:E2", "A4:A5", "A6:A7"];
    let merged = merged.map(|range| format!("<mergeCell ref=\"{range}\"/>")).concat();
    let found =
        inspect(xlsx(&[("name=\"s\"", &format!("{table}<mergeCells>{merged}</mergeCells>"))], ""));
    assert_eq!(found["labels"], json!({"air": 2, "tea": 2}));
    assert_eq!(found["channel_names"], json!(["MQ2 hot", "MQ2 cold", "MQ3 hot", "MQ3 cold"]));
}

#[test]
fn an_ods_file_gives_its_times_merged_labels_and_visible_sheets() {
    let text =
        |more, text| format!("<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>");
    let row = |i: u32| {
        let label = match i {
            0 => text("table:number-rows-spanned=\"5\"", "R&amp;D"),
            _ => "<table:covered-table-cell/>".to_owned(),
        };
        let (time, value) =
            (format!("office:time-value=\"PT10H00M{}S\"", i * 7), 300 + i * 37 % 11);
        format!(
            "<table:table-row><table:table-cell {time}/>{label}<table:table-cell \
             office:value=\"{value}\" table:number-columns-repeated=\"2\"/></table:table-row>"
        )
    };
    let header = ["when", "label", "a", "b"].map(|name| text("", name)).concat();
    let blank = r#"<table:table-row table:number-rows-repeated="1048570"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>"#;
    let rows = format!(
        "<table:table-row>{header}</table:table-row>{}{blank}",
        [0, 1, 2, 3, 4].map(row).concat()
    );
    let table = |style| {
        format!(
            "<table:table table:name=\"{style}\" table:style-name=\"{style}\">{rows}</table:table>"
        )
    };
    let found = inspect(ods(&(table("v") + &table("h"))));
    assert_eq!(json!([found["labels"], found["channels"]]), json!([{"R&D": 1}, 2]));
    let span = &found["recordings"][0];
    assert_eq!(json!([span["from_s"], span["to_s"]]), json!([36_000.0, 36_028.0]));
}

#[test]
fn a_small_workbook_that_stands_for_a_vast_one_is_refused() {
    let repeated = r#"<table:table table:name="s"><table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" table:number-columns-repeated="1000"/></table:table-row></table:table>"#;
    let stray = r#"<sheetData><row r="1048576"><c r="A1048576"><v>1</v></c></row></sheetData>"#;
    let shared =
        format!("<sheetData>{}</sheetData>", "<row><c t=\"s\"><v>0</v></c></row>".repeat(300));
    for (bytes, limit) in [
        (ods(repeated), "MiB of text"),
        (
            xlsx(&["name=\"a\"", "name=\"b\"", "name=\"c\""].map(|name| (name, stray)), ""),
            "empty rows",
        ),
        (xlsx(&[("name=\"a\"", &shared)], &"x".repeat(1 << 20)), "MiB of text"),
    ] {
        let bench = Bench::new();
        bench.write("book", bytes);
        bench.run("inspect book").fails(1, &["book", "past the limit", limit]);
    }
}

/// An archive with a table in each folder, whose names are these bytes.
fn zip_of_folders(names: [&[u8]; 2]) -> Vec<u8> {
    let stand_ins = [0, 1].map(|i| ["Q", "Z"][i].repeat(names[i].len()) + "/1.csv");
    let mut bytes = zip(&[(&stand_ins[0], TABLE), (&stand_ins[1], TABLE)]);
    for (stand_in, name) in stand_ins.iter().zip(names) {
        while let Some(at) = bytes.windows(stand_in.len()).position(|it| it == stand_in.as_bytes())
        {
            bytes[at..at + name.len()].copy_from_slice(name);
        }
    }
    bytes
}

#[test]
fn names_in_an_archive_are_read_in_their_code_page() {
    // The second byte of ソ in Shift-JIS is a backslash.
    for (encoding, names) in
        [(encoding_rs::SHIFT_JIS, ["ソース", "ソーダ"]), (encoding_rs::GBK, ["咖啡", "白酒"])]
    {
        let [first, second] = names.map(|name| encoding.encode(name).0);
        let found = inspect(zip_of_folders([&first, &second]));
        assert_eq!(found["labels"], json!({names[0]: 1, names[1]: 1}));
        assert!(found["warnings"][0].as_str().unwrap().contains(encoding.name()));
    }
    assert_eq!(
        inspect(zip_of_folders([b"K\x84se", b"M\x94hre"]))["labels"],
        json!({"Käse": 1, "Möhre": 1})
    );

    let [first, second] = ["커피", "녹차"].map(|name| encoding_rs::EUC_KR.encode(name).0);
    let bench = Bench::new();
    bench.write("all.zip", zip_of_folders([&first, &second]));
    let found = bench.run("inspect all.zip --set input.encoding=euc-kr").json();
    assert_eq!(json!([found["labels"], found["warnings"]]), json!([{"커피": 1, "녹차": 1}, []]));
}

#[test]
fn a_manifest_names_a_member_with_or_without_the_folder_that_holds_everything() {
    let bench = Bench::new();
    bench.write("all.zip", zip(&[("smells/air/1.csv", TABLE), ("smells/tea/1.csv", TABLE)]));
    bench.write(
        "list.csv",
        "path\nall.zip/smells/air/1.csv\nall.zip/tea/1.csv\nall.zip/smells/tea\n",
    );
    assert_eq!(bench.run("inspect list.csv").json()["labels"], json!({"air": 1, "tea": 2}));
    bench.run("inspect all.zip/rum/1.csv").fails(1, &["all.zip has no recording at rum"]);
}

#[cfg(target_os = "linux")]
#[test]
fn nothing_of_an_archive_has_a_name_on_disk_while_it_is_read() {
    let bench = Bench::new();
    bench.write("all.zip", zip(&[("air/1.csv", TABLE), ("tea/only-in-this-test.csv", TABLE)]));
    let unpacked = || {
        let open = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
        let mut targets = open.filter_map(|file| std::fs::read_link(file.path()).ok());
        targets.any(|target| target.ends_with("only-in-this-test.csv"))
    };
    let (input, mut events) = (enose::Input::new(bench.path("all.zip")), 0);
    let each = |_| {
        events += 1;
        assert!(!unpacked());
        Ok(())
    };
    input.for_each_event(&enose::Config::default(), each).unwrap();
    assert!(events > 8);
}

#[test]
fn source_code_and_an_exported_algorithm_are_no_recordings() {
    let bench = Bench::new();
    bench.write("project/air/1.csv", TABLE);
    for extension in ["c", "h", "config", "csv"] {
        bench.write(&format!("project/air/algorithm.{extension}"), "1,2,3\n4,5,6\n7,8,2\n3,4,5\n");
    }
    let found = bench.run("inspect project").json();
    assert_eq!(json!([found["cycles"], found["warnings"]]), json!([1, []]));
}

#[test]
fn a_manifest_is_found_under_a_title_and_read_in_the_given_encoding() {
    let bench = Bench::new();
    bench.write("茶.csv", TABLE);
    for above in ["sep=;\r\n", "My recordings;;\r\n\r\n"] {
        let text = format!("{above}path;label;to_s\r\n茶.csv;咖啡;9\r\n");
        bench.write("list.csv", encoding_rs::GBK.encode(&text).0);
        let found = bench.run("inspect list.csv --set input.encoding=gbk").json();
        assert_eq!(found["labels"], json!({"咖啡": 1}));
        bench.run("inspect list.csv").fails(1, &["not UTF-8", "input.encoding"]);
    }
    bench.write("log.csv", format!("Rig 4\nPath,C:\\logs\n{TABLE}"));
    assert_eq!(bench.run("inspect log.csv").json()["cycles"], 1);
}
