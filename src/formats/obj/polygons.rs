//! Reads the polygons of an OBJ file as cages, with OpenSubdiv's tags.

use std::collections::BTreeMap;

use super::statements::Statement;
use crate::formats::Fault;
use crate::formats::error::quoted;
use crate::formats::text::whole_number;
use crate::support::order::Order;
use crate::support::sets::Sets;
use crate::{BoundaryRule, Cage, Object, SplineError};

struct Polygon {
    line: usize,
    /// Its place among the names.
    name: usize,
    /// The number that tags know it by.
    number: usize,
    points: Vec<u32>,
    uvs: Vec<Option<[f32; 2]>>,
}

/// What a tag says of some points or of a face, and its line.
struct Tag<T> {
    line: usize,
    subject: T,
    sharpness: f64,
}

#[derive(Default)]
pub(super) struct Polygons {
    uvs: Vec<[f32; 2]>,
    names: Vec<String>,
    faces: Vec<Polygon>,
    /// The faces so far, with those that were left out.
    count: usize,
    creases: Vec<Tag<[usize; 2]>>,
    corners: Vec<Tag<usize>>,
    holes: Vec<Tag<usize>>,
    boundary: BoundaryRule,
    /// The first line of each.
    warnings: BTreeMap<String, usize>,
}

impl Polygons {
    fn warn(&mut self, statement: &Statement<'_>, warning: impl Into<String>) {
        if self.warnings.len() < 32 {
            self.warnings.entry(warning.into()).or_insert(statement.line);
        }
    }

    pub fn add_uv(&mut self, statement: &Statement<'_>) -> Result<(), Fault> {
        self.uvs.push(match statement.numbers(0)?[..] {
            [u] => [u as f32, 0.0],
            [u, v] | [u, v, _] => [u as f32, v as f32],
            _ => return Err(statement.fault("'vt' needs u, and may have v and w")),
        });
        Ok(())
    }

    /// `points` is how many come before it.
    pub fn add_face(
        &mut self,
        statement: &Statement<'_>,
        points: usize,
        name: &str,
    ) -> Result<(), Fault> {
        let mut corners: Vec<(u32, Option<[f32; 2]>)> = Vec::new();
        for word in statement.words() {
            let uv = word.split('/').nth(1).filter(|number| !number.is_empty());
            let uv = uv.map(|number| statement.resolve(number, &self.uvs, "texture vertex"));
            corners
                .push((statement.place(word, points, "vertex")? as u32, uv.transpose()?.copied()));
        }
        let listed = corners.len();
        let repeats = (0..listed).any(|k| corners[k].0 == corners[(k + 1) % listed].0);
        self.count += 1;
        if corners.len() < 3 {
            self.warn(
                statement,
                "this face, and any other with fewer than three vertices, is left out",
            );
            return Ok(());
        } else if corners.len() > Cage::MAX_VALENCE {
            let most = Cage::MAX_VALENCE;
            return Err(
                statement.fault(format!("the face has {listed} vertices; the limit is {most}"))
            );
        } else if repeats {
            self.warn(statement, "a vertex that comes twice in a row in a face is a sharp corner");
        }
        if self.names.last().is_none_or(|last| last != name) {
            self.names.push(name.into());
        }
        let (points, uvs) = corners.into_iter().unzip();
        let (line, name, number) = (statement.line, self.names.len() - 1, self.count - 1);
        self.faces.push(Polygon { line, name, number, points, uvs });
        Ok(())
    }

    /// A name, the counts of its whole numbers, other numbers and words, and then those.
    pub fn add_tag(&mut self, statement: &Statement<'_>) -> Result<(), Fault> {
        let words: Vec<&str> = statement.words().collect();
        let name = words.first().map_or(String::new(), |name| name.to_ascii_lowercase());
        let counts = words.get(1).into_iter().flat_map(|counts| counts.split('/'));
        let counts: Vec<usize> = counts.map_while(|count| count.parse().ok()).collect();
        let total = counts.iter().fold(2, |total: usize, &count| total.saturating_add(count));
        if counts.len() < 2 || words.len() != total {
            return Err(statement.fault(
                "a tag needs a name, counts such as 2/1/0, and as many values as those say",
            ));
        }
        let (whole, rest) = words[2..].split_at(counts[0]);
        let index = |word: &&str| {
            let refused = || statement.fault(format!("{} is not an index from 0", quoted(word)));
            whole_number(statement.number(word)?).ok_or_else(refused)
        };
        let indices = || whole.iter().map(index).collect::<Result<Vec<usize>, Fault>>();
        let sharpness = |place: usize, subjects: usize| match &rest[..counts[1]] {
            [one] => statement.number(one),
            each if each.len() == subjects => statement.number(each[place]),
            _ => Err(statement.fault("the tag needs one sharpness, or one for each that it names")),
        };
        let line = statement.line;
        match name.as_str() {
            "crease" if whole.len() % 2 == 0 => {
                for (place, &subject) in indices()?.as_chunks().0.iter().enumerate() {
                    let sharpness = sharpness(place, whole.len() / 2)?;
                    self.creases.push(Tag { line, subject, sharpness });
                }
            }
            "crease" => return Err(statement.fault("a crease needs two vertices for each edge")),
            "corner" => {
                for (place, subject) in indices()?.into_iter().enumerate() {
                    self.corners.push(Tag {
                        line,
                        subject,
                        sharpness: sharpness(place, whole.len())?,
                    });
                }
            }
            "hole" => self.holes.extend(indices()?.into_iter().map(|subject| Tag {
                line,
                subject,
                sharpness: 0.0,
            })),
            "interpolateboundary" => {
                self.boundary = match indices()?[..] {
                    [0] => BoundaryRule::None,
                    [1] => BoundaryRule::EdgesAndCorners,
                    [2] => BoundaryRule::Edges,
                    _ => return Err(statement.fault("the rule of the boundary must be 0, 1 or 2")),
                }
            }
            "creasemethod" if rest == ["normal"] => {}
            "creasemethod" => {
                self.warn(statement, "creases soften evenly, whatever method the tag asks for")
            }
            "facevaryinginterpolateboundary" | "facevaryingpropagatecorners" if whole == ["0"] => {}
            "facevaryinginterpolateboundary" | "facevaryingpropagatecorners" => {
                self.warn(statement, "texture coordinates are linear, whatever the tag asks for")
            }
            _ => self.warn(statement, format!("skipped the tag {}", quoted(&name))),
        }
        Ok(())
    }

    /// Each object is a cage, except that those which share points are one, with the first's name.
    pub fn finish(
        mut self,
        points: &[[f64; 4]],
        warnings: &mut Vec<Fault>,
    ) -> Result<Vec<Object>, Fault> {
        let mut found = Vec::from_iter(std::mem::take(&mut self.warnings));
        found.order_by_key(|&(_, line)| line);
        warnings.extend(found.into_iter().map(|(warning, line)| Fault::at(line, warning)));
        let (mut sets, mut owners) = (Sets::new(self.names.len()), vec![None; points.len()]);
        for face in &self.faces {
            for &point in &face.points {
                sets.join(
                    face.name as u32,
                    *owners[point as usize].get_or_insert(face.name as u32),
                );
            }
        }
        let (mut drafts, mut numbers) = (BTreeMap::<u32, Draft<'_>>::new(), Vec::new());
        for (owner, &[x, y, z, _]) in owners.into_iter().zip(points) {
            numbers.push(owner.map(|owner| {
                let own = &mut drafts.entry(sets.root(owner)).or_default().points;
                own.push([x, y, z]);
                (sets.root(owner), own.len() as u32 - 1)
            }));
        }
        let mut places = vec![None; self.count];
        for face in &self.faces {
            let own = &mut drafts.entry(sets.root(face.name as u32)).or_default().faces;
            places[face.number] = Some((sets.root(face.name as u32), own.len() as u32));
            own.push(face);
        }
        self.share_tags(&numbers, &places, &mut drafts)?;
        let object = |(name, draft): (u32, Draft<'_>)| {
            Ok(Object::new(
                &self.names[name as usize],
                [draft.cage(&numbers)?.with_boundary(self.boundary)],
            ))
        };
        drafts.into_iter().map(object).collect()
    }

    /// `points` and `faces` give the cage of each of the file's, and its number there.
    fn share_tags(
        &self,
        points: &[Option<(u32, u32)>],
        faces: &[Option<(u32, u32)>],
        drafts: &mut BTreeMap<u32, Draft<'_>>,
    ) -> Result<(), Fault> {
        let find = |all: &[Option<(u32, u32)>], what: &str, number: usize, line: usize| {
            let missing =
                || format!("there is no {what} {number}: tags count the {} from 0", all.len());
            all.get(number).copied().ok_or_else(|| Fault::at(line, missing()))
        };
        let sides = self
            .faces
            .iter()
            .flat_map(|face| face.points.iter().zip(face.points.iter().cycle().skip(1)));
        let edges: rustc_hash::FxHashSet<[usize; 2]> = sides
            .filter(|_| !self.creases.is_empty())
            .map(|(&a, &b)| [a.min(b) as usize, a.max(b) as usize])
            .collect();
        for &Tag { line, subject: [a, b], sharpness } in &self.creases {
            match (find(points, "vertex", a, line)?, find(points, "vertex", b, line)?) {
                (Some((cage, start)), Some((_, end))) if edges.contains(&[a.min(b), a.max(b)]) => {
                    drafts.entry(cage).or_default().creases.push(([start, end], sharpness.max(0.0)))
                }
                _ => {
                    let cause =
                        format!("no face has an edge between vertices {a} and {b}, counted from 0");
                    return Err(Fault::at(line, cause));
                }
            }
        }
        for &Tag { line, subject, sharpness } in &self.corners {
            if let Some((cage, point)) = find(points, "vertex", subject, line)? {
                drafts.entry(cage).or_default().corners.push((point, sharpness.max(0.0)));
            }
        }
        for &Tag { line, subject, .. } in &self.holes {
            if let Some((cage, face)) = find(faces, "face", subject, line)? {
                drafts.entry(cage).or_default().holes.push(face);
            }
        }
        Ok(())
    }
}

/// One cage. All but its faces are in its own numbers.
#[derive(Default)]
struct Draft<'a> {
    points: Vec<[f64; 3]>,
    faces: Vec<&'a Polygon>,
    creases: Vec<([u32; 2], f64)>,
    corners: Vec<(u32, f64)>,
    holes: Vec<u32>,
}

impl Draft<'_> {
    fn cage(self, numbers: &[Option<(u32, u32)>]) -> Result<Cage, Fault> {
        let own = |&point: &u32| numbers[point as usize].map_or(0, |(_, number)| number);
        let faces = self.faces.iter().map(|face| Vec::from_iter(face.points.iter().map(own)));
        let uvs = || self.faces.iter().flat_map(|face| face.uvs.iter().copied());
        let tagged = |cage: Cage| -> Result<Cage, SplineError> {
            let cage = cage
                .with_creases(self.creases)?
                .with_corners(self.corners)?
                .with_holes(self.holes)?;
            match uvs().any(|uv| uv.is_some()) {
                true => cage.with_uvs(uvs().map(Option::unwrap_or_default)),
                false => Ok(cage),
            }
        };
        let refused =
            |error| Fault::at(self.faces[0].line, format!("in the cage that starts here, {error}"));
        Cage::new(self.points, faces).and_then(tagged).map_err(refused)
    }
}
