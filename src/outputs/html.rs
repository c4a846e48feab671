//! Self-contained HTML pages. All text is escaped on its way in.

use super::chart::Figure;
use super::text::{Table, printable_lines};

const STYLE: &str = "\
body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:68rem;margin:2rem auto;padding:0 1rem}
h2{margin-top:2.5rem;border-bottom:1px solid #ddd}
.scroll{overflow-x:auto}
table{border-collapse:collapse;margin:1rem 0;font-variant-numeric:tabular-nums}
th,td{padding:.2rem .7rem;text-align:right;border-bottom:1px solid #eee}
th:first-child,td:first-child,.prose th,.prose td{text-align:left;vertical-align:top}
.figures{display:flex;flex-wrap:wrap;gap:1rem;align-items:flex-end;margin:1rem 0}
.beside{display:flex;flex-wrap:wrap;gap:1rem 3rem;align-items:flex-start;margin:1rem 0}
.beside table{margin:0}
figure{margin:0;width:min-content;max-width:100%}
figcaption{font-weight:600;font-size:13px;line-height:1.3;margin-bottom:.2rem;overflow-wrap:anywhere}
.key{font-size:13px}
.key span{display:inline-block;margin-right:.8rem;overflow-wrap:anywhere}
.key i{display:inline-block;width:.8em;height:.8em;margin-right:.3em}
.verdict{display:flex;gap:1rem;margin:.6rem 0;padding:.4rem .8rem;background:#fdeee6;border-left:4px solid #d55e00}
.verdict.yes{background:#e8f6f1;border-color:#009e73}
.verdict.open{background:#fff4d6;border-color:#e69f00}
.verdict b{flex:0 0 8rem}
.verdict p{margin:0;white-space:pre-line}
.verdict p+p{font-size:13px}
summary{cursor:pointer;padding:.2rem 0}
summary small{color:#666;margin-left:.5rem}
details[open]{margin-bottom:2rem}
details[open]>summary{font-weight:600}
.warning{background:#fff4d6;border-left:4px solid #e69f00;padding:.4rem .8rem}";

/// `text` with nothing that HTML or SVG would read as markup, and nothing that would change the
/// direction of the text around it.
pub(super) fn escape(text: &str) -> String {
    let text = printable_lines(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A page that needs no other file and runs no script.
pub(crate) struct Page {
    title: String,
    body: Vec<String>,
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self { title: escape(title), body: Vec::new() }
    }

    pub fn heading(&mut self, text: &str) {
        self.body.push(element("h2", text));
    }

    pub fn subheading(&mut self, text: &str) {
        self.body.push(element("h3", text));
    }

    /// What `fill` adds, folded away under a `title` and a `note` unless it `is_open`.
    pub fn fold(&mut self, title: &str, note: &str, is_open: bool, fill: impl FnOnce(&mut Self)) {
        let open = if is_open { " open" } else { "" };
        let (title, note) = (escape(title), element("small", note));
        self.body.push(format!("<details{open}><summary>{title} {note}</summary>"));
        fill(self);
        self.body.push("</details>".to_owned());
    }

    /// A box in the colour of yes, of no or of neither, with `word` beside its `details`.
    pub fn verdict(&mut self, is_yes: Option<bool>, word: &str, details: &[String]) {
        let class = match is_yes {
            Some(true) => "verdict yes",
            Some(false) => "verdict",
            None => "verdict open",
        };
        let details: String = details.iter().map(|detail| element("p", detail)).collect();
        self.body.push(format!(
            "<div class=\"{class}\">{}<div>{details}</div></div>",
            element("b", word)
        ));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.body.push(element("p", text));
    }

    pub fn list(&mut self, items: &[String]) {
        let items: String = items.iter().map(|item| element("li", item)).collect();
        self.body.push(format!("<ul>{items}</ul>"));
    }

    pub fn warning(&mut self, text: &str) {
        self.body.push(format!("<p class=\"warning\">{}</p>", escape(text)));
    }

    /// A table whose columns after the first are figures.
    pub fn table(&mut self, table: &Table) {
        self.body.push(format!("<div class=\"scroll\"><table>{}</table></div>", rows(table)));
    }

    /// A table of words.
    pub fn prose_table(&mut self, table: &Table) {
        self.body.push(format!("<table class=\"prose\">{}</table>", rows(table)));
    }

    /// Figures side by side, wrapping as the window allows.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        let figures: String = figures.into_iter().map(figure).collect();
        self.body.push(format!("<div class=\"figures\">{figures}</div>"));
    }

    /// Tables, with figures beside them as far as the window allows.
    pub fn beside(
        &mut self,
        tables: impl IntoIterator<Item = Table>,
        figures: impl IntoIterator<Item = Figure>,
    ) {
        let tables = tables.into_iter().map(|table| format!("<table>{}</table>", rows(&table)));
        let parts: String = tables.chain(figures.into_iter().map(figure)).collect();
        self.body.push(format!("<div class=\"beside\">{parts}</div>"));
    }

    pub fn finish(self) -> String {
        let Self { title, body } = self;
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n{}\n</html>\n",
            body.join("\n")
        )
    }
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

fn figure(Figure { caption, svg, key }: Figure) -> String {
    let entry = |(name, colour): &(String, String)| {
        format!("<span><i style=\"background:{colour}\"></i>{}</span>", escape(name))
    };
    let key: String = key.iter().map(entry).collect();
    let caption = element("figcaption", &caption);
    format!("<figure>{caption}{svg}<div class=\"key\">{key}</div></figure>")
}

fn rows(table: &Table) -> String {
    let row = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| element(tag, cell)).collect::<String>())
    };
    table.rows.iter().enumerate().map(row).collect()
}

#[cfg(test)]
mod tests {
    use enose_stages::analysis::Dendrogram;

    use super::super::chart::{Axis, Chart, bars, dendrogram};
    use super::*;

    #[test]
    fn text_stays_text_everywhere() {
        let text = "<script>&\"\u{202e}\u{2067}";
        let mut page = Page::new(text);
        page.heading(text);
        page.warning(text);
        page.table(&Table::new([text]));
        let chart = Chart::new(text, Axis::new(text), Axis::new(text));
        page.figures([chart.line(text, [(0.0, 1.0)]).dots(text, [(1.0, 0.0)]).figure()]);
        let tree = Dendrogram::complete_linkage(&[vec![0.0], vec![1.0]]);
        page.figures([bars("", &[(text, 1.0)]), dendrogram("", &[text.into(), "b".into()], &tree)]);
        page.fold(text, text, false, |page| page.paragraph(text));
        page.verdict(Some(true), text, &[text.to_owned()]);
        let html = page.finish();
        assert!(!html.contains("<script") && !html.contains(['\u{202e}', '\u{2067}']));
        // The title twice, the heading, the warning, the cell, the caption and two axes; then a
        // bar, a leaf, and the three and two parts of the last two.
        assert_eq!(html.matches("&lt;script&gt;&amp;").count(), 8 + 7);
    }
}
