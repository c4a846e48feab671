//! The workbench as one page that holds its own data, style and script.

use std::path::{Component, Path, PathBuf};

use serde::Serialize;

use super::curves::{Curves, Mark};
use super::envelope::Spread;
use super::{Labelled, Workbench};

/// The recordings are reduced until they hold about this many points together.
const MAX_POINTS: usize = 400_000;
/// No recording is reduced to fewer buckets than this.
const MIN_BUCKETS: usize = 64;

/// The modules that plot curves, which the studio shares. Each imports only from those before it.
pub(crate) const PLOTTING: [(&str, &str); 4] = [
    ("recording.js", include_str!("web/recording.js")),
    ("dom.js", include_str!("web/dom.js")),
    ("canvas.js", include_str!("web/canvas.js")),
    ("plot.js", include_str!("web/plot.js")),
];
/// The workbench's own, which follow them.
const MODULES: [&str; 3] =
    [include_str!("web/stretches.js"), include_str!("web/means.js"), include_str!("web/main.js")];

/// What `web/recording.js` describes as a `Recording`.
#[derive(Serialize)]
struct Recording<'a> {
    name: String,
    full_path: String,
    relative_path: String,
    channels: &'a [String],
    all_channels: usize,
    unit: Option<&'a str>,
    is_logarithmic: bool,
    is_steady: bool,
    steps: &'a [usize],
    points: usize,
    from_s: f64,
    to_s: f64,
    stride: usize,
    others: usize,
    times_s: Vec<f64>,
    means: Vec<Vec<f32>>,
    lows: Option<Vec<Vec<f32>>>,
    highs: Option<Vec<Vec<f32>>>,
    marks: Vec<Mark>,
    stretches: &'a [Labelled],
}

impl Workbench {
    /// The page, which is to be written to `destination`.
    pub fn page(mut self, destination: &Path) -> String {
        self.recordings.retain(|(curves, _)| curves.first_s.is_some());
        self.reduce();
        let folder = absolute(destination.parent().unwrap_or(destination));
        let recordings =
            self.recordings.iter().map(|(curves, own)| Recording::new(curves, own, &folder));
        let data =
            serde_json::to_string(&recordings.collect::<Vec<_>>()).expect("this is plain data");
        let lines = PLOTTING.map(|(_, text)| text).into_iter().chain(MODULES).flat_map(str::lines);
        let script: Vec<_> = lines.filter(|line| !line.starts_with("import ")).collect();
        format!(
            "{}<style>\n{}</style>\n<script id=\"recordings\" type=\"application/json\">{}</script>\n\
             <script type=\"module\">\n{}\n</script>\n</html>\n",
            include_str!("web/page.html"),
            include_str!("web/style.css"),
            // With no `<` in it, no text can end the element.
            data.replace('<', "\\u003c"),
            script.join("\n"),
        )
    }

    /// Halves the longest recordings until all of them fit the page.
    fn reduce(&mut self) {
        let buckets = |curves: &Curves| curves.values.buckets.len();
        let points =
            |curves: &Curves| buckets(curves) * curves.channels().len() * curves.steps.len();
        let mut most = self.recordings.iter().map(|(curves, _)| buckets(curves)).max().unwrap_or(0);
        while most > 2 * MIN_BUCKETS
            && self.recordings.iter().map(|(curves, _)| points(curves)).sum::<usize>() > MAX_POINTS
        {
            most = most.div_ceil(2);
            self.recordings.iter_mut().for_each(|(curves, _)| curves.values.reduce_to(most));
        }
    }
}

impl<'a> Recording<'a> {
    fn new(curves: &'a Curves, stretches: &'a [Labelled], folder: &Path) -> Self {
        let (buckets, stride) = (&curves.values.buckets, curves.values.stride);
        let lines = |figure: fn(Spread) -> f32| {
            let line =
                |column| buckets.iter().map(|bucket| figure(bucket.columns[column])).collect();
            (0..curves.channels().len() * curves.steps.len()).map(line).collect()
        };
        let full_path = absolute(&curves.path);
        Self {
            name: curves.path.display().to_string(),
            relative_path: relative(&full_path, folder).display().to_string(),
            full_path: full_path.display().to_string(),
            channels: curves.channels(),
            all_channels: curves.layout.as_ref().map_or(0, |layout| layout.channels.len()),
            unit: curves.layout.as_ref().and_then(|layout| layout.unit.as_deref()),
            is_logarithmic: curves.is_logarithmic(),
            is_steady: curves.is_steady(),
            steps: &curves.steps,
            points: curves.points,
            from_s: curves.first_s.unwrap_or_default(),
            to_s: curves.last_s,
            stride,
            others: curves.others,
            times_s: buckets.iter().map(|bucket| bucket.to_s).collect(),
            means: lines(Spread::mean),
            lows: (stride > 1).then(|| lines(|spread| spread.low)),
            highs: (stride > 1).then(|| lines(|spread| spread.high)),
            marks: curves.marks(),
            stretches,
        }
    }
}

/// `path` from the root, with the links and `..` resolved in as much of it as exists.
fn absolute(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let resolve = |known: &Path| {
        let rest = path.strip_prefix(known).ok()?;
        Some(known.canonicalize().ok()?.components().chain(rest.components()).collect())
    };
    path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone())
}

/// The way from `folder` to `path`, which are both absolute.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path.to_owned();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_path_climbs_out_of_the_pages_folder() {
        let from = |folder: &str| relative(Path::new("/lab/day/a.log"), Path::new(folder));
        assert_eq!(
            [from("/lab"), from("/lab/pages")],
            ["day/a.log", "../day/a.log"].map(PathBuf::from)
        );
    }
}
