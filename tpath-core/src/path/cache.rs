//! The paths that `query` has compiled and checked lately, so that a loop need not keep a `TPath`.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::TPath;
use crate::base::error::Error;
use crate::model::Shape;

// Together these bound the memory of a thread's cache.
const MOST_PATHS: usize = 64;
const LONGEST_TEXT: usize = 512;
const LARGEST_REGEXES: usize = 1 << 19;

thread_local! {
    /// By text, with the root types that each has passed the check for.
    static CACHE: RefCell<FxHashMap<String, (TPath, Vec<&'static Shape>)>> = RefCell::default();
}

/// The path for a text, if it can match in the type with this shape.
pub(crate) fn checked_path(text: &str, root: &'static Shape) -> Result<TPath, Error> {
    let look_up = |cache: &RefCell<FxHashMap<String, (TPath, Vec<&'static Shape>)>>| {
        let cache = cache.borrow();
        let (path, roots) = cache.get(text)?;
        roots
            .iter()
            .any(|known| std::ptr::eq(*known, root))
            .then(|| path.clone())
    };
    // The cache is gone while its thread ends.
    if let Ok(Some(path)) = CACHE.try_with(look_up) {
        return Ok(path);
    }
    let path = TPath::parse(text)?;
    path.check_shape(root)?;
    let regex_bytes: usize = path
        .program()
        .regexes
        .iter()
        .flat_map(|regexes| regexes.values())
        .map(|regex| regex.size)
        .sum();
    if text.len() <= LONGEST_TEXT && regex_bytes <= LARGEST_REGEXES {
        let _ = CACHE.try_with(|cache| {
            let mut cache = cache.borrow_mut();
            if cache.len() >= MOST_PATHS {
                cache.clear();
            }
            cache
                .entry(text.to_owned())
                .or_insert_with(|| (path.clone(), Vec::new()))
                .1
                .push(root);
        });
    }
    Ok(path)
}
