//! Runs the operations that find their nodes by a path.
//!
//! `set`s whose paths are plain keys and indexes share a draft, as do the branches of one union. Each is
//! drafted against the tree as it was before them all. One that depends on an earlier one has the draft
//! committed first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::by_path::{self, Drafted, Request};
use super::commit::Commit;
use super::draft::{Document, Draft};
use super::editable::Editable;
use super::read::Origin;
use super::step::{Action, Failure, PatchStep, shared_length};
use super::together::Overlap;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::pointer::{Pointer, Segment};
use crate::cursor::Session;
use crate::edit::gaps::check_new_levels;
use crate::model::{Identity, Shape};
use crate::path::TPath;
use crate::path::target::{Checked, Target};

/// The operations that have been drafted, and not yet committed.
#[derive(Default)]
struct Pending {
    draft: Draft,
    members: Vec<Member>,
    /// The containers in which a member names a key, and so may shift what an index names.
    keyed: FxHashSet<Pointer>,
    /// The shared cells that the members lead through, each with the path to it.
    cells: FxHashMap<Identity, Pointer>,
}

struct Member {
    step: usize,
    origin: Origin,
    /// Its path, if that is plain.
    path: Option<Pointer>,
}

/// One branch of an operation's path.
struct Branch<'a> {
    target: Checked<'a>,
    /// Its keys and indexes, if it has nothing else.
    plain: Option<Pointer>,
}

struct PathRun<'a, 'e> {
    commit: &'a mut Commit,
    root: &'a mut Editable<'e>,
    shape: &'static Shape,
    pending: Pending,
    /// The plain paths of all the `set`s.
    set_paths: FxHashSet<Pointer>,
}

/// Returns the number of nodes changed.
pub(super) fn run(
    commit: &mut Commit,
    root: &mut Editable<'_>,
    shape: &'static Shape,
    steps: &[PatchStep],
) -> Result<usize, Failure> {
    let targets = Vec::from_iter(
        steps
            .iter()
            .map(|step| aliased_pointer(commit, step, shape)),
    );
    let branches = Vec::from_iter(steps.iter().zip(&targets).map(
        |(step, pointer)| match pointer {
            Some(pointer) => branches(Checked::Pointer(pointer), step),
            None => branches(step.target.checked(shape)?, step),
        },
    ));
    let sets = steps
        .iter()
        .zip(&branches)
        .filter(|(step, _)| matches!(step.action, Action::Set(_)));
    let set_paths = sets
        .flat_map(|(_, branches)| branches.iter().flatten())
        .filter_map(|branch| branch.plain.clone())
        .collect();
    let mut run = PathRun {
        commit,
        root,
        shape,
        pending: Pending::default(),
        set_paths,
    };
    let mut changed = 0;
    for (index, (step, branches)) in steps.iter().zip(branches).enumerate() {
        changed += run.step(index, step, &branches.map_err(|error| (index, error))?)?;
    }
    run.flush()?;
    Ok(changed)
}

fn branches<'a>(target: Checked<'a>, step: &PatchStep) -> Result<Vec<Branch<'a>>, Error> {
    let targets = target.apart(matches!(step.action, Action::Set(_)))?;
    targets
        .into_iter()
        .map(|target| {
            Ok(Branch {
                plain: by_path::plain_pointer(&target)?,
                target,
            })
        })
        .collect()
}

/// A path knows a field by its key alone. A plain one that has an `alias` is followed as a pointer.
fn aliased_pointer(commit: &Commit, step: &PatchStep, shape: &'static Shape) -> Option<Pointer> {
    let types = commit.reader.types;
    let path = match &step.target {
        _ if !types.has_field_aliases() => return None,
        Target::Text(text) => TPath::parse(text).ok()?,
        Target::Path(path) => path.clone(),
        _ => return None,
    };
    let pointer = by_path::plain_pointer(&Checked::Path(path)).ok()??;
    let has_alias = pointer
        .segments()
        .iter()
        .any(|segment| types.is_alias(&segment.spelling()));
    (has_alias && step.target.checked(shape).is_err()).then_some(pointer)
}

impl PathRun<'_, '_> {
    fn step(
        &mut self,
        index: usize,
        step: &PatchStep,
        branches: &[Branch<'_>],
    ) -> Result<usize, Failure> {
        let (origin, document) = step.action.input().map_err(|error| (index, error))?;
        let is_plain_set = matches!(step.action, Action::Set(_))
            && branches.iter().all(|branch| branch.plain.is_some());
        if !is_plain_set {
            self.flush()?;
        }
        let mut changed = None;
        for branch in branches {
            let member = Member {
                step: index,
                origin,
                path: branch.plain.clone(),
            };
            if let Some(count) = self.add(member, step, branch, &document)? {
                changed = Some(changed.unwrap_or(0) + count);
            }
        }
        if !is_plain_set {
            self.flush()?;
        }
        changed.or(step.is_optional.then_some(0)).ok_or_else(|| {
            let help = "`TPath::explain` shows where the path ends; `Patch::optional` lets it match nothing";
            let error = Error::new(ErrorKind::Count, "the path reaches no node");
            (index, error.with_help(step.target.hint().unwrap_or(help).to_owned()))
        })
    }

    /// Adds one branch to the pending draft. Returns the number of its matches, if it has any.
    fn add(
        &mut self,
        member: Member,
        step: &PatchStep,
        branch: &Branch<'_>,
        document: &Document,
    ) -> Result<Option<usize>, Failure> {
        let index = member.step;
        // A draft is by path, so it cannot order two changes that reach one cell by different paths.
        let cell = self.shared_cell(branch);
        let has_second_path = cell.iter().any(|(cell, path)| {
            self.pending
                .cells
                .get(cell)
                .is_some_and(|known| known != path)
        });
        if has_second_path || self.pending.may_have_shifted(branch) {
            self.flush()?;
        }
        let overlap = match self.pending.members.first() {
            Some(first) if first.step == index => Overlap::SameValue,
            _ => Overlap::None,
        };
        let mut drafted = self.draft(&step.action, branch, document);
        let has_joined =
            matches!(&drafted, Ok(Some(later)) if self.pending.draft.absorb(&later.draft, overlap));
        if !has_joined && !self.pending.members.is_empty() {
            // It may depend on a pending operation.
            if let Err(failure) = self.flush() {
                return self.add_to_invalid(member, step, document, drafted, failure);
            }
            drafted = self.draft(&step.action, branch, document);
            if let Ok(Some(later)) = &drafted {
                self.pending.draft = later.draft.clone();
            }
        }
        let count = drafted
            .map_err(|error| (index, error))?
            .map(|drafted| drafted.changed);
        if count.is_some() {
            self.pending.cells.extend(cell);
            self.pending.push(member);
        }
        Ok(count)
    }

    /// The innermost shared cell on a plain path, if it has any, and the path to that.
    fn shared_cell(&self, branch: &Branch<'_>) -> Option<(Identity, Pointer)> {
        let path = branch.plain.as_ref()?;
        let found = Session::scope_as(self.root.value(), self.shape, |root| {
            let (last, _) = root.follow(path.segments(), true)?;
            let cell = last.upwards().find(|node| node.is_in_shared_cell());
            Ok(cell.map(|cell| (cell.identity(), cell.pointer())))
        });
        // Drafting meets the same error, and reports it.
        found.ok()?
    }

    /// The pending operations leave the value invalid. One that sets the same leaf again, or a part of
    /// the value that one of them brings, may still mend that. Otherwise the error is this
    /// operation's own, if it has one, since the value need not be valid before it.
    fn add_to_invalid(
        &mut self,
        member: Member,
        step: &PatchStep,
        document: &Document,
        drafted: Result<Option<Drafted>, Error>,
        failure: Failure,
    ) -> Result<Option<usize>, Failure> {
        let Some(path) = &member.path else {
            return Err(failure);
        };
        let mut earlier = self
            .pending
            .members
            .iter()
            .filter_map(|earlier| earlier.path.clone());
        let Some(outer) = earlier.find(|earlier| path.segments().starts_with(earlier.segments()))
        else {
            return match drafted {
                Ok(Some(_)) => Err(failure),
                Ok(None) => Ok(None),
                Err(error) => Err((member.step, error)),
            };
        };
        // A value that its own type refuses is a mistake, even if it is overwritten.
        if outer == *path && failure.1.pointer() == Some(path) {
            return Err(failure);
        }
        let (existing, made) = path
            .segments()
            .split_at(outer.segments().len().saturating_sub(1));
        check_new_levels(made, &Limits::DEFAULT)
            .map_err(|error| (member.step, error.at(|| existing.iter().cloned().collect())))?;
        let inner = Document::around(&path.segments()[outer.segments().len()..], document.clone());
        let branch = Branch {
            target: Checked::Pointer(&outer),
            plain: Some(outer.clone()),
        };
        match self.draft(&step.action, &branch, &inner) {
            Ok(Some(later)) if self.pending.draft.absorb(&later.draft, Overlap::LaterWins) => {
                self.pending.push(member);
                Ok(Some(later.changed))
            }
            _ => Err(failure),
        }
    }

    fn draft(
        &self,
        action: &Action,
        branch: &Branch<'_>,
        document: &Document,
    ) -> Result<Option<Drafted>, Error> {
        let request = Request {
            target: &branch.target,
            action,
            document,
            set_paths: &self.set_paths,
            budget: &self.commit.reader.shared.budget,
        };
        // A condition could spy on the secrets below a snapshot, and a plain path has none.
        match branch.plain {
            Some(_) => {
                Session::scope_revealing(self.root.value(), self.shape, |root| request.draft(root))
            }
            None => Session::scope_as(self.root.value(), self.shape, |root| request.draft(root)),
        }
    }

    /// Commits the pending operations. If that fails, they stay pending and the tree is as it was.
    fn flush(&mut self) -> Result<(), Failure> {
        let members = &self.pending.members;
        let Some(first) = members.first() else {
            return Ok(());
        };
        self.commit.has_mixed_origins = members.iter().any(|member| member.origin != first.origin);
        self.commit.reader.origin = if self.commit.has_mixed_origins {
            Origin::Text
        } else {
            first.origin
        };
        let outcome = self.commit.attempt(self.root, |commit, root| {
            commit.apply(root, None, &self.pending.draft)
        });
        self.commit.has_mixed_origins = false;
        if let Err(error) = outcome {
            let place = error.place_so_far();
            let nearest = members
                .iter()
                .max_by_key(|member| member.path.as_ref().map(|path| shared_length(path, &place)));
            return Err((nearest.unwrap_or(first).step, error));
        }
        self.pending = Pending::default();
        Ok(())
    }
}

impl Pending {
    fn push(&mut self, member: Member) {
        let segments = member.path.as_ref().map_or(&[][..], Pointer::segments);
        self.keyed
            .extend(containers(segments, |segment| segment.key().is_some()));
        self.members.push(member);
    }

    fn may_have_shifted(&self, branch: &Branch<'_>) -> bool {
        let segments = branch.plain.as_ref().map_or(&[][..], Pointer::segments);
        containers(segments, Segment::is_position).any(|container| self.keyed.contains(&container))
    }
}

/// The pointers to the containers on a path in which its segment passes `test`.
fn containers(segments: &[Segment], test: fn(&Segment) -> bool) -> impl Iterator<Item = Pointer> {
    // Each pointer is a copy, so a very long path would cost its square.
    const DEEPEST: usize = 32;
    (0..segments.len().min(DEEPEST))
        .filter(move |depth| test(&segments[*depth]))
        .map(|depth| segments[..depth].iter().cloned().collect())
}
