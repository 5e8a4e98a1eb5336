//! Commands that select, hide, cut, explode and measure. None of them needs a new plan.

use glam::DVec3;
use isoparm::{Axis, Bounds, Shape};

use crate::picture::Section;
use crate::viewer::document::Selection;
use crate::viewer::document::facts::{self, Body, Facts, Unit};
use crate::viewer::document::hit::{Sighting, Target};
use crate::viewer::document::ruler::{Aim, Anchor, Ruler};
use crate::viewer::services::Job;
use crate::viewer::session::{Inquiry, Session};

/// Those that take an object are for the selected one if they have none.
#[derive(Clone)]
pub enum Inspect {
    /// The cursor is over the picture, or has left it.
    Point(Option<Sighting>),
    Click(Option<Sighting>),
    /// The cursor is over a row of the tree.
    Hover(Target),
    Select(Target),
    /// These two switch back and forth.
    Hide(Option<usize>),
    SeeThrough(Option<usize>),
    Isolate(Option<usize>),
    /// Shows an object, if it is hidden.
    Show(usize),
    ShowAll,
    /// Starts or ends a section, across the axis that points most towards the camera.
    ToggleSection,
    SectionAcross(Axis),
    Section(Section),
    Explode(f64),
    /// Starts or ends measuring.
    Measure,
}

fn snap(session: &mut Session, sighting: Option<Sighting>) -> Option<Anchor> {
    let (view, document) = (&session.view, &mut session.document);
    let aim = Aim { camera: view.camera, size: view.size, reach: view.reach() };
    document.ruler.as_mut()?.snap(document.editor.model(), &sighting?, &aim)
}

fn click(session: &mut Session, sighting: Option<Sighting>) {
    let (anchor, document) = (snap(session, sighting), &mut session.document);
    let (model, unit) = (document.editor.model(), Unit::of(document.editor.model()));
    let target = sighting.and_then(|sighting| sighting.target(model));
    document.selection =
        Selection { target, handle: None, hit: sighting.and_then(|own| own.hit(model)) };
    if let Some((ruler, anchor)) = document.ruler.as_mut().zip(anchor) {
        session.services.print(&facts::line(&anchor.facts(&unit)));
        ruler.add(anchor);
        if ruler.anchors.len() == 2 {
            session.services.print(&facts::line(&ruler.span(&unit)));
        }
    }
}

/// Cuts through the point that the camera looks at.
fn cut(session: &mut Session, axis: Axis) {
    let camera = session.view.goal();
    let through = |bounds: Bounds| {
        let [low, high, at] =
            [bounds.min, bounds.max, camera.target].map(|point| point[axis as usize]);
        Some((at - low) / (high - low)).filter(|fraction| (0.0..=1.0).contains(fraction))
    };
    let fraction =
        session.subject().and_then(|own| through(own.exploded_extent(session.document.explode)));
    session.document.section = Some(Section::facing(&camera, axis, fraction.unwrap_or(0.5)));
}

/// The camera backs off as the model grows, so that the parts stay in view.
fn explode(session: &mut Session, amount: f64) {
    let amounts = [std::mem::replace(&mut session.document.explode, amount), amount];
    let Some([old, new]) = session.subject().map(|own| amounts.map(|by| own.exploded_extent(by)))
    else {
        return;
    };
    let (before, view) = (session.view.goal(), &mut session.view);
    let growth = Some(new.diagonal() / old.diagonal()).filter(|own| own.is_normal()).unwrap_or(1.0);
    (view.camera, view.motion) = (before, None);
    // The whole model sets the limits of zoom and depth.
    view.camera.fit(new, view.size);
    let from_middle = DVec3::from(before.target) - DVec3::from(old.center());
    view.camera.target = (DVec3::from(new.center()) + growth * from_middle).into();
    view.camera.distance = growth * before.distance;
}

pub fn run(session: &mut Session, command: Inspect) {
    let (document, camera) = (&mut session.document, session.view.goal());
    let selected = document.selection.target.map(|target| target.object);
    let chosen = |object: Option<usize>| {
        let object = object.or(selected)?;
        Some((object, *document.presences.get(object)?))
    };
    match command {
        Inspect::Point(sighting) => {
            session.hover = sighting.and_then(|sighting| sighting.target(document.model()));
            let preview = snap(session, sighting);
            session.document.ruler.iter_mut().for_each(|ruler| ruler.preview = preview.clone());
        }
        Inspect::Click(sighting) => click(session, sighting),
        Inspect::Hover(target) => session.hover = Some(target),
        Inspect::Select(target) => {
            // An object that is one shape to edit stands for that shape.
            let target =
                match document.model().objects.get(target.object).map(|own| &own.shapes[..]) {
                    Some([shape]) if !shape.points().is_empty() => {
                        Target::within((target.object, 0), shape, 0)
                    }
                    _ => target,
                };
            (document.selection, document.sketch) = (Selection::of(target), None);
        }
        Inspect::Hide(object) => {
            let Some((object, old)) = chosen(object) else { return };
            document.change_presence(object, |presence| presence.is_hidden = !old.is_hidden);
        }
        Inspect::SeeThrough(object) => {
            let Some((object, old)) = chosen(object) else { return };
            document.change_presence(object, |own| own.is_translucent = !old.is_translucent);
        }
        Inspect::Isolate(object) => {
            chosen(object).into_iter().for_each(|own| document.isolate(own.0))
        }
        Inspect::Show(object) => document.change_presence(object, |own| own.is_hidden = false),
        Inspect::ShowAll => document.presences.fill(Default::default()),
        Inspect::ToggleSection if document.section.take().is_some() => {}
        Inspect::ToggleSection => {
            let towards = DVec3::from(camera.axes()[2]).abs().max_position();
            cut(session, [Axis::X, Axis::Y, Axis::Z][towards]);
        }
        Inspect::SectionAcross(axis) => cut(session, axis),
        Inspect::Section(section) => {
            document.section =
                Some(Section { fraction: section.fraction.clamp(0.0, 1.0), ..section });
        }
        Inspect::Explode(amount) => explode(session, amount),
        Inspect::Measure => {
            document.ruler = document.ruler.is_none().then(Ruler::default);
            (document.selection, document.sketch) = Default::default();
        }
    }
}

/// Keeps an inquiry about what is wanted, and returns its facts when they arrive.
fn follow<T: Copy + PartialEq>(
    inquiry: &mut Option<Inquiry<T>>,
    wanted: Option<T>,
    start: impl FnOnce(T) -> Job<Facts>,
) -> Option<&Facts> {
    if inquiry.as_ref().map(|own| own.about) != wanted {
        *inquiry = wanted.map(|about| Inquiry { about, job: start(about), facts: None });
    }
    let inquiry = inquiry.as_mut()?;
    let found =
        inquiry.job.poll()?.unwrap_or_else(|error| vec![("Not measured", format!("{error:#}"))]);
    Some(inquiry.facts.insert(found))
}

/// Measures what is selected, beside the window, unless it is being edited.
pub fn poll(Session { document, services, face, body, .. }: &mut Session) {
    let (model, services) = (document.model(), &**services);
    let is_edited = document.selection.handle.is_some() || document.sketch.is_some();
    let target = document.selection.target.filter(|_| !is_edited);
    let is_curve = |target: &Target| matches!(target.own_shape(model), Some(Shape::Curve(_)));
    let of_face =
        follow(face, target.filter(|own| own.face.is_some() || is_curve(own)), |target| {
            let own = target.placed_face(model).map(|face| face.into_owned().into());
            let (shape, unit) = (own.or_else(|| target.own_shape(model).cloned()), Unit::of(model));
            Job::start(services, move |_| match shape {
                Some(Shape::Face(face)) => facts::of_face(&face, &unit),
                Some(Shape::Curve(curve)) => Ok(facts::of_edge(&curve, &unit)),
                _ => Ok(Vec::new()),
            })
        });
    let of_body = follow(body, target.map(|target| Body::of(target, model)), |body| {
        let alone = body.model(document);
        Job::start(services, move |_| facts::of_body(&alone))
    });
    for facts in
        of_face.into_iter().chain(of_body).filter(|own| document.ruler.is_some() && !own.is_empty())
    {
        services.print(&facts::line(facts));
    }
}
