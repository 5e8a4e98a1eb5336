//! Sessions with no window, on a machine that is only a list of files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use glam::DVec3;
use isoparm::formats::{self, MeshFormat, Scene, Written};
use isoparm::render::Seen;
use isoparm::{Model, Object, Part, Shape, Stream};

use super::{Command, Edit, File, Inspect, Look, poll, run};
use crate::common::options::ReadArgs;
use crate::viewer::document::editor::Handle;
use crate::viewer::document::facts::{self, Unit};
use crate::viewer::document::hit::{Sighting, Target};
use crate::viewer::services::{Purpose, Question, Services, Watch};
use crate::viewer::session::{Dialog, Leave, Session};

#[derive(Default)]
struct State {
    files: BTreeMap<PathBuf, Vec<u8>>,
    waiting: Vec<Box<dyn FnOnce() + Send>>,
    settings: Option<String>,
    time: f64,
    /// How many files were read to their end, and how many models were planned.
    read: usize,
    planned: usize,
}

#[derive(Default)]
struct Machine(Mutex<State>);

impl Machine {
    fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        change(&mut self.0.lock().unwrap())
    }

    fn open(self: &Arc<Self>, sources: &[&str]) -> Session {
        let machine = self.clone();
        let stager = Arc::new(move |_| {
            machine.with(|state| state.planned += 1);
            Ok(None)
        });
        let mut session =
            Session::new(self.clone(), stager, Default::default(), Default::default());
        run(&mut session, Look::Resize([1000, 800], 1.0));
        self.obey(
            &mut session,
            File::Leave(Leave::Open(sources.iter().map(PathBuf::from).collect())),
        );
        session
    }

    /// Runs a command, and then all the work that follows from it.
    fn obey(&self, session: &mut Session, command: impl Into<Command>) {
        run(session, command);
        for _ in 0..4 {
            self.with(|state| state.time += 1.0);
            poll(session, true);
            self.with(|state| std::mem::take(&mut state.waiting))
                .into_iter()
                .for_each(|work| work());
        }
    }

    fn save(&self, name: &str, model: &Model) {
        self.write(name.as_ref(), Scene::from(model).to_json().as_bytes()).unwrap();
    }
}

impl Services for Machine {
    fn now(&self) -> f64 {
        self.with(|state| state.time)
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        self.with(|state| state.waiting.push(work));
    }

    fn read(
        &self,
        source: &Path,
        _: &ReadArgs,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<formats::Document> {
        report(0.5);
        self.with(|state| state.read += 1);
        match self.with(|state| state.files.get(source).cloned()) {
            Some(bytes) => Ok(formats::parse(&bytes, "file")?),
            None => source
                .to_str()
                .and_then(formats::builtin)
                .with_context(|| format!("no {}", source.display())),
        }
    }

    fn locate(&self, path: &Path) -> Option<PathBuf> {
        self.with(|state| state.files.contains_key(path)).then(|| path.into())
    }

    fn watch(&self, _: &Path) -> Watch {
        Box::new(|| false)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.with(|state| state.files.insert(path.into(), bytes.into()));
        Ok(())
    }

    fn export(&self, _: &Path, _: MeshFormat, _: Stream) -> Result<Written> {
        anyhow::bail!("the disk is full")
    }

    fn ask(&self, _: Question) -> Option<Vec<PathBuf>> {
        None
    }

    fn recall(&self) -> Option<String> {
        self.with(|state| state.settings.clone())
    }

    fn remember(&self, text: &str) -> Result<()> {
        self.with(|state| state.settings = Some(text.into()));
        Ok(())
    }

    fn print(&self, _: &str) {}
}

fn named(session: &Session, name: &str) -> usize {
    session.document.model().objects.iter().position(|object| object.name == name).unwrap()
}

fn labels(session: &Session, search: &str) -> Vec<String> {
    let tree = &session.document.tree;
    let rows = tree.rows(session.document.model(), &tree.first_open(), search);
    rows.iter().map(|row| " ".repeat(row.depth) + tree.label(row.target.object)).collect()
}

fn figure(facts: &facts::Facts, name: &str) -> f64 {
    let value = &facts.iter().find(|fact| fact.0 == name).unwrap_or_else(|| panic!("{facts:?}")).1;
    value.split(' ').next().unwrap().parse().unwrap()
}

fn use_path(purpose: Purpose, path: &str) -> File {
    File::Use { purpose, paths: vec![path.into()], is_agreed: false }
}

#[test]
fn the_tree_folds_numbers_namesakes_and_is_searched() {
    let session = Arc::<Machine>::default().open(&["gearbox"]);
    let all = labels(&session, "");
    assert!(
        all[0] == "Gearbox" && all.contains(&" Flange bolts".into()) && all.len() <= 24,
        "{all:?}"
    );
    let found = labels(&session, "m8 NUT");
    assert_eq!(
        found[..5],
        ["Gearbox", " Flange bolts", "  Bolt set (1)", "   Nut M8", "  Bolt set (2)"]
    );
    assert_eq!((found.len(), labels(&session, "no such part").len()), (14, 0));
}

#[test]
fn hiding_isolating_cutting_and_exploding_need_no_plan() {
    let machine = Arc::<Machine>::default();
    let mut session = machine.open(&["gearbox"]);
    let (bolts, nut, whole) =
        (named(&session, "Flange bolts"), named(&session, "Nut M8"), session.view.camera.distance);
    let count = session.document.model().shapes().count();
    machine.obey(&mut session, Inspect::Hide(Some(bolts)));
    assert_eq!(session.document.hidden_count(), 24);
    machine.obey(&mut session, Inspect::Hide(Some(nut)));
    assert!(session.document.hidden_count() == 23 && !session.document.is_hidden(bolts));
    machine.obey(&mut session, Inspect::Isolate(Some(nut)));
    assert_eq!(session.document.shown_model().shapes().count(), 1);
    machine.obey(&mut session, Look::Fit);
    assert!(session.view.camera.distance < 0.1 * whole);
    machine.obey(&mut session, Inspect::ShowAll);
    machine.obey(&mut session, Look::Fit);
    for command in [Inspect::ToggleSection, Inspect::Explode(1.0)] {
        machine.obey(&mut session, command);
    }
    assert!(session.view.camera.distance > 1.3 * whole);
    assert_eq!(
        (session.document.shown_model().shapes().count(), machine.with(|state| state.planned)),
        (count, 1)
    );
    assert!(!session.document.editor.is_unsaved());
}

#[test]
fn what_the_file_hides_starts_hidden_and_a_reload_keeps_the_users_choice() {
    let (machine, mut model) =
        (Arc::<Machine>::default(), formats::builtin("curves").unwrap().model);
    model.objects[1].hidden = true;
    machine.save("a.json", &model);
    let mut session = machine.open(&["a.json"]);
    assert!(session.document.is_hidden(1) && session.document.hidden_count() == 1);
    machine.obey(&mut session, Inspect::Hide(Some(0)));
    machine.obey(&mut session, File::Reload);
    assert_eq!((session.document.hidden_count(), machine.with(|state| state.read)), (2, 2));
}

#[test]
fn clicks_snap_to_the_true_edges_of_an_exploded_part() {
    let machine = Arc::<Machine>::default();
    let mut session = machine.open(&["gearbox"]);
    let washer = named(&session, "Washer M8");
    for command in [Inspect::Explode(1.5), Inspect::Measure, Inspect::Isolate(Some(washer))] {
        machine.obey(&mut session, command);
    }
    machine.obey(&mut session, Look::Fit);
    let subject = session.subject().unwrap();
    let (middle, offset) = (
        DVec3::from(subject.part_at((washer, 0)).unwrap().extent.center()),
        subject.offset((washer, 0), 1.5),
    );
    let model = session.document.model().clone();
    let is_top = |&face: &usize| {
        let target = Target { face: Some(face), ..Target::shape((washer, 0)) };
        target.face_extent(&model).is_some_and(|extent| extent.min[2] > middle.z)
    };
    let seen = Seen::Face((0..4).find(is_top).unwrap());
    let mut click = |radius: f64| {
        let position = middle + offset + DVec3::new(0.6 * radius, 0.8 * radius, 0.8);
        let pixel = session.view.camera.project(position.into(), session.view.size).unwrap();
        let sighting =
            Sighting { place: (washer, 0), seen, position, offset, normal: DVec3::Z, pixel };
        machine.obey(&mut session, Inspect::Click(Some(sighting)));
        let (ruler, unit) = (session.document.ruler.as_ref().unwrap(), Unit::of(&model));
        [ruler.anchors.last().unwrap().facts(&unit), ruler.span(&unit)].concat()
    };
    assert_eq!(figure(&click(4.25), "Radius"), 4.2);
    let outer = click(7.95);
    assert_eq!([figure(&outer, "Radius"), figure(&outer, "Length")], [8.0, 50.26548]);
    assert!(
        (figure(&outer, "Distance") - 3.8).abs() < 1e-3 && figure(&outer, "Between centres") < 1e-9
    );
    assert_eq!(click(6.0)[0].0, "On a face");
    let face = session.face.as_ref().unwrap().facts.as_ref().unwrap();
    assert_eq!(facts::line(face), "Face: plane; Area: 145.6442 mm²");
    assert_eq!(figure(session.body.as_ref().unwrap().facts.as_ref().unwrap(), "Volume"), 233.0308);
}

#[test]
fn files_share_a_scene_in_the_first_ones_unit_and_a_bad_one_stops_no_other() {
    let (machine, mut inches) =
        (Arc::<Machine>::default(), formats::builtin("flange").unwrap().model);
    inches.unit = Some(0.0254);
    machine.save("inches.json", &inches);
    let mut session = machine.open(&["flange", "missing.step"]);
    assert!(session.message.clone().unwrap().unwrap_err().contains("missing.step"));
    machine.obey(&mut session, use_path(Purpose::Add, "inches.json"));
    assert_eq!(labels(&session, ""), ["flange", " flange", "inches.json", " flange"]);
    assert_eq!(session.title(), "flange and 1 more - isoparm");
    assert!((session.subject().unwrap().extent.max[2] - 20.0 * 25.4).abs() < 1e-6);
    machine.obey(&mut session, use_path(Purpose::Scene, "both"));
    let saved = machine.open(&["both.json"]);
    assert_eq!(labels(&saved, ""), labels(&session, ""));
    assert_eq!(saved.document.model().bounds(), session.document.model().bounds());
}

#[test]
fn cancelling_stops_the_reader_and_keeps_the_model() {
    let machine = Arc::<Machine>::default();
    let mut session = machine.open(&["teapot"]);
    run(&mut session, use_path(Purpose::Open, "gearbox"));
    assert!(session.is_busy());
    machine.obey(&mut session, File::Cancel);
    assert_eq!((session.title(), session.is_busy()), ("teapot - isoparm".into(), false));
    assert_eq!((machine.with(|state| state.read), session.message), (1, None));
}

#[test]
fn a_warning_leads_to_its_face() {
    let (machine, flange) = (Arc::<Machine>::default(), formats::builtin("flange").unwrap().model);
    let Shape::Part(part) = &flange.objects[0].shapes[0] else { panic!("not a part") };
    let moved = glam::DMat4::from_translation(1000.0 * DVec3::X).to_cols_array_2d();
    let mut torn =
        Object::new("torn", [Part::new(&part.faces()[1..]).transformed(&moved).unwrap()]);
    torn.solid = true;
    machine.save("torn.json", &Model::new([flange.objects[0].clone(), torn]));
    let mut session = machine.open(&["torn.json"]);
    let [warning] = &Vec::from_iter(session.warnings().cloned())[..] else {
        panic!("not one warning")
    };
    let (target, before) = (warning.target.unwrap(), session.view.camera.distance);
    assert!(warning.text.contains("not closed") && target.object == 1 && target.face.is_some());
    machine.obey(&mut session, Look::Visit(target));
    let camera = session.view.camera;
    assert!(
        (camera.target[0] - 1000.0).abs() < 31.0 && camera.distance < 0.5 * before,
        "{camera:?}"
    );
}

#[test]
fn recent_files_and_settings_outlast_a_session_and_damage_is_harmless() {
    let machine = Arc::<Machine>::default();
    for name in ["a.json", "b.json"] {
        machine.save(name, &formats::builtin("sphere").unwrap().model);
    }
    let mut session = machine.open(&["a.json"]);
    for command in [
        use_path(Purpose::Open, "b.json").into(),
        Look::Background.into(),
        Command::from(Look::Orthographic),
    ] {
        machine.obey(&mut session, command);
    }
    let next = machine.open(&["teapot"]);
    assert_eq!(next.settings.recent, ["b.json", "a.json"].map(PathBuf::from));
    assert!(next.background() == crate::common::options::LIGHT && next.view.camera.orthographic);
    machine.with(|state| state.settings = Some(r#"{"light": 3"#.into()));
    assert_eq!(machine.open(&["teapot"]).settings, Default::default());
}

#[test]
fn edits_are_not_lost_and_files_not_replaced_without_a_question() {
    let machine = Arc::<Machine>::default();
    machine.write("teapot.json".as_ref(), b"mine").unwrap();
    let mut session = machine.open(&["teapot"]);
    machine.obey(&mut session, Edit::Move(Handle { place: (0, 0), index: 5 }, DVec3::ONE));
    machine.obey(&mut session, File::Leave(Leave::Quit));
    assert_eq!(
        (session.dialog.clone(), session.is_done),
        (Some(Dialog::Unsaved(Leave::Quit)), false)
    );
    machine.obey(&mut session, File::SaveAnd(Leave::Quit));
    assert_eq!(session.dialog, Some(Dialog::Path(Purpose::Scene, "teapot.json".into())));
    machine.obey(&mut session, use_path(Purpose::Scene, "teapot.json"));
    assert_eq!(session.dialog, Some(Dialog::Replace(Purpose::Scene, "teapot.json".into())));
    assert_eq!(machine.with(|state| state.files[Path::new("teapot.json")].clone()), b"mine");
    let paths = vec!["teapot.json".into()];
    machine.obey(&mut session, File::Use { purpose: Purpose::Scene, paths, is_agreed: true });
    assert!(
        session.is_done
            && machine.open(&["teapot.json"]).document.model() == session.document.model()
    );
    machine.obey(&mut session, use_path(Purpose::Mesh, "pot.stl"));
    assert_eq!(session.message, Some(Err("cannot write pot.stl: the disk is full".into())));
}
