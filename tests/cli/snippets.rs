//! Every block of Tesel in the manual does what its fence says.
//!
//! | Mark | The block |
//! |---|---|
//! | `tesel` | Checks. If it is a program, oracle and engine run it alike. If it has properties, they hold |
//! | `tesel,false` | Has a property that is refuted |
//! | `tesel,part` | Imports another block of a page that `tutorial.rs` follows |
//! | `tesel,error` | Is refused by `tesel check` |

use crate::markdown::{Block, blocks, pages};
use crate::shell::{Ended, Shell};

const TEST: &str = "test main.tesel --seed 1";

/// Judges every block with this mark. The judge gives back the command that went wrong.
#[track_caller]
fn assert_each(mark: &str, judge: impl Fn(&Shell, &str) -> Result<(), Ended>) {
    let marked: Vec<Block> = every_block().filter(|block| block.mark == mark).collect();
    assert!(!marked.is_empty(), "no block is marked {mark}");
    let complaint = |block: &Block| {
        judge(&Shell::with(&block.text), &block.text).err().map(|ended| format!("{}: {ended}", block.place))
    };
    let complaints: Vec<String> = marked.iter().filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

fn every_block() -> impl Iterator<Item = Block> {
    pages().into_iter().flat_map(|page| blocks(&page))
}

fn require(ended: Ended, is_right: impl Fn(&Ended) -> bool) -> Result<(), Ended> {
    if is_right(&ended) { Ok(()) } else { Err(ended) }
}

#[test]
fn plain_blocks_check_and_run() {
    assert_each("tesel", |shell, text| {
        require(shell.tesel("check main.tesel"), |ended| ended.status == Some(0))?;
        require(shell.tesel("verify main.tesel --frames 3"), |ended| match ended.status {
            Some(0) => !ended.stderr.contains("fail alike"),
            _ => ended.stderr.contains("this file is a library"),
        })?;
        if text.lines().any(|line| line.trim_start().starts_with("property ")) {
            require(shell.tesel(&format!("{TEST} --cases 20")), |ended| ended.status == Some(0))?;
        }
        Ok(())
    });
}

#[test]
fn false_blocks_are_refuted() {
    assert_each("tesel,false", |shell, _| {
        require(shell.tesel(TEST), |ended| ended.status == Some(1) && ended.stdout.contains("FALSE"))
    });
}

#[test]
fn wrong_blocks_are_refused() {
    assert_each("tesel,error", |shell, _| {
        require(shell.tesel("check main.tesel"), |ended| {
            ended.status == Some(1) && ended.stderr.contains("main.tesel:")
        })
    });
}

#[test]
fn no_block_escapes_by_an_unknown_mark() {
    for Block { place, mark, .. } in every_block().filter(|block| block.mark.starts_with("tesel")) {
        assert!(["tesel", "tesel,false", "tesel,part", "tesel,error"].contains(&&*mark), "{place} is marked {mark}");
    }
}
