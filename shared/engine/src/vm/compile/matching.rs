//! Patterns.
//!
//! An arm is a list of tests. Neighbouring arms whose next test asks the same question share it, and are then
//! sorted by the answers that they want. That makes a decision tree. Where an arm asks something else, a full
//! tree would copy it into every branch, and could be exponentially large. Here the branches that fail jump to
//! it instead. So each pattern is compiled once, and no test runs twice: both code and time are linear.

use std::collections::BTreeMap;

use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::term::{NodeId, Pattern, PatternKind};

use super::compiler::{Compiler, Target, UNSET};
use crate::vm::code::{Instruction, Label, Register, Table};
use crate::vm::function::Mode;

/// What is asked of the value in a register.
#[derive(Clone, Copy, PartialEq)]
enum Question<'p> {
    /// It only fetches the part, so it has one answer.
    Part(u32),
    HasField(&'p Symbol),
    IsEmpty,
    WhichInt,
    WhichString,
    WhichTag,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer<'p> {
    No,
    Yes,
    Int(i64),
    Spelled(&'p Symbol),
}

struct Test<'p> {
    subject: Register,
    question: Question<'p>,
    wanted: Answer<'p>,
    /// The patterns for what the answer brings to light, which is in consecutive registers.
    parts: [Option<&'p Pattern>; 2],
}

/// A pattern, as far as it has been matched.
#[derive(Default)]
struct Progress<'p> {
    /// The last is next.
    tests: Vec<Test<'p>>,
    variables: Vec<(&'p Symbol, Register)>,
}

struct Arm<'p> {
    progress: Progress<'p>,
    body: NodeId,
}

/// The `case` that is being compiled.
struct Case {
    id: NodeId,
    target: Target,
    /// The jumps from the ends of its arms.
    ends: Vec<Label>,
}

impl<'p> Progress<'p> {
    /// Has `pattern` matched against `subject` before all else.
    fn add(&mut self, subject: Register, pattern: &'p Pattern) {
        let mut test = |question, wanted, parts| {
            self.tests.push(Test {
                subject,
                question,
                wanted,
                parts,
            });
        };
        let only = |part| [Some(part), None];
        let none = [None, None];

        match pattern.kind() {
            PatternKind::Any | PatternKind::Unit => {}
            PatternKind::Variable(variable) => self.variables.push((&variable.name, subject)),
            PatternKind::Int(n) => test(Question::WhichInt, Answer::Int(*n), none),
            PatternKind::Bool(b) => test(Question::WhichInt, Answer::Int((*b).into()), none),
            PatternKind::String(text) => test(Question::WhichString, Answer::Spelled(text), none),
            PatternKind::Nil => test(Question::IsEmpty, Answer::Yes, none),
            PatternKind::Cons(head, tail) => {
                test(Question::IsEmpty, Answer::No, [Some(head), Some(tail)])
            }
            PatternKind::Tag(tag, payload) => {
                test(Question::WhichTag, Answer::Spelled(tag), only(payload))
            }
            PatternKind::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate().rev() {
                    if !matches!(part.kind(), PatternKind::Any) {
                        test(Question::Part(index as u32), Answer::Yes, only(part));
                    }
                }
            }
            PatternKind::Environment(fields) => {
                for (field, part) in fields.iter().rev() {
                    test(Question::HasField(&field.name), Answer::Yes, only(part));
                }
            }
        }
    }

    /// Goes on after `test` has had its answer, with the parts in the registers from `first` on.
    fn pass(&mut self, test: &Test<'p>, first: Register) {
        for (offset, part) in test.parts.iter().enumerate().rev() {
            if let Some(part) = part {
                self.add(first + offset as Register, part);
            }
        }
    }

    fn next_question(&self) -> Option<(Register, Question<'p>)> {
        let test = self.tests.last()?;
        Some((test.subject, test.question))
    }
}

impl Compiler<'_> {
    /// Binds the variables of a pattern that always matches.
    pub(super) fn take_apart(&mut self, id: NodeId, subject: Register, pattern: &Pattern) {
        let mut progress = Progress::default();
        progress.add(subject, pattern);

        let mut misses = Vec::new();
        while let Some(test) = progress.tests.pop() {
            let first = self.reserve_for(test.question);
            let asked = (test.subject, test.question);
            self.require(id, asked, test.wanted, first, &mut misses);
            progress.pass(&test, first);
        }
        self.bind_matched(&progress);

        if !misses.is_empty() {
            let past = self.emit(id, Instruction::Jump { target: UNSET });
            self.unmatched(id, misses);
            self.land([past]);
        }
    }

    pub(super) fn matching(
        &mut self,
        id: NodeId,
        subject: NodeId,
        arms: &[(Pattern, NodeId)],
        target: Target,
    ) {
        let subject = self.operand(subject);
        let arms = arms.iter().map(|(pattern, body)| {
            let mut progress = Progress::default();
            progress.add(subject, pattern);
            Arm {
                progress,
                body: *body,
            }
        });

        let mut case = Case {
            id,
            target,
            ends: Vec::new(),
        };
        let mut misses = Vec::new();
        self.arms(&mut case, arms.collect(), &mut misses);
        self.unmatched(id, misses);
        self.land(case.ends);
    }

    /// Patterns cover their type, so only code that was never checked gets here.
    fn unmatched(&mut self, id: NodeId, misses: Vec<Label>) {
        let top = self.top;
        self.land(misses);
        self.ill_typed(id, Target::Tail);
        self.top = top;
    }

    fn bind_matched(&mut self, progress: &Progress) {
        for (variable, register) in &progress.variables {
            self.bind(variable, Mode::Value, *register);
        }
    }

    /// Tries arms in order. Control never falls out of their code: if none matches, it leaves by one of the
    /// jumps that are added to `misses`.
    fn arms(&mut self, case: &mut Case, arms: Vec<Arm>, misses: &mut Vec<Label>) {
        let top = self.top;
        let mut arms = arms.into_iter().peekable();
        while let Some(first) = arms.next() {
            let Some(asked) = first.progress.next_question() else {
                // It matches, so the arms after it are never reached.
                return self.arm_body(case, &first);
            };

            let mut alike = vec![first];
            while let Some(arm) = arms.next_if(|arm| arm.progress.next_question() == Some(asked)) {
                alike.push(arm);
            }

            if arms.peek().is_none() {
                deep(|| self.ask(case, asked, alike, misses));
            } else {
                let mut to_the_rest = Vec::new();
                deep(|| self.ask(case, asked, alike, &mut to_the_rest));
                self.land(to_the_rest);
            }
            self.top = top;
        }
    }

    fn arm_body(&mut self, case: &mut Case, arm: &Arm) {
        let mark = self.scope.mark();
        self.bind_matched(&arm.progress);
        self.expression(arm.body, case.target);
        self.scope.leave(mark);
        case.ends.extend(self.end_branch(case.id, case.target));
    }

    /// Asks the question that these arms have next, and goes on with those that want its answer.
    fn ask(
        &mut self,
        case: &mut Case,
        asked: (Register, Question),
        arms: Vec<Arm>,
        misses: &mut Vec<Label>,
    ) {
        let (subject, question) = asked;
        let first = self.reserve_for(question);
        let mut branches = BTreeMap::<Answer, Vec<Arm>>::new();
        for mut arm in arms {
            if let Some(test) = arm.progress.tests.pop() {
                arm.progress.pass(&test, first);
                branches.entry(test.wanted).or_default().push(arm);
            }
        }

        if branches.len() == 1
            && let Some((wanted, arms)) = branches.pop_first()
        {
            self.require(case.id, asked, wanted, first, misses);
            return self.arms(case, arms, misses);
        }

        if question == Question::IsEmpty {
            let mut if_empty = Vec::new();
            self.require(case.id, asked, Answer::No, first, &mut if_empty);
            for arms in branches.into_values() {
                self.arms(case, arms, misses);
                self.land(std::mem::take(&mut if_empty));
            }
            return;
        }

        let table = self.switch(case.id, subject, first, misses);
        let mut targets = Vec::new();
        for (wanted, arms) in branches {
            targets.push((wanted, self.here()));
            self.arms(case, arms, misses);
        }
        self.set_table(table, table_of(question, &targets));
    }

    /// Takes the registers for what the answer brings to light.
    fn reserve_for(&mut self, question: Question) -> Register {
        self.reserve(if question == Question::IsEmpty { 2 } else { 1 })
    }

    /// Emits code that goes on only if the answer is `wanted`, with the parts from `to` on.
    fn require(
        &mut self,
        id: NodeId,
        (subject, question): (Register, Question),
        wanted: Answer,
        to: Register,
        misses: &mut Vec<Label>,
    ) {
        let target = UNSET;
        let unless_is = |b| Instruction::JumpUnlessIs {
            a: subject,
            b,
            target,
        };

        let miss = match (question, wanted) {
            (Question::Part(index), _) => {
                let tuple = subject;
                self.emit(id, Instruction::Part { to, tuple, index });
                return;
            }
            (Question::HasField(name), _) => {
                self.field_by_name(id, subject, name, to);
                Instruction::Jump { target }
            }
            (Question::IsEmpty, Answer::Yes) => unless_is(0),
            (Question::IsEmpty, _) => Instruction::Uncons {
                to,
                list: subject,
                target,
            },
            (Question::WhichInt, Answer::Int(n)) if i32::try_from(n).is_ok() => unless_is(n as i32),
            (Question::WhichInt | Question::WhichString | Question::WhichTag, _) => {
                let table = self.switch(id, subject, to, misses);
                return self.set_table(table, table_of(question, &[(wanted, self.here())]));
            }
        };
        misses.push(self.emit(id, miss));
    }

    /// Emits a jump through a table that is yet to be set, and gives that.
    fn switch(
        &mut self,
        id: NodeId,
        value: Register,
        to: Register,
        misses: &mut Vec<Label>,
    ) -> u32 {
        let table = self.new_table();
        self.emit(id, Instruction::Switch { to, value, table });
        misses.push(self.emit(id, Instruction::Jump { target: UNSET }));
        table
    }
}

/// `targets` is sorted.
fn table_of(question: Question, targets: &[(Answer, Label)]) -> Table {
    let mut ints = Vec::new();
    let mut spellings = Vec::new();
    for (answer, target) in targets {
        match *answer {
            Answer::Int(n) => ints.push((n, *target)),
            Answer::Spelled(spelling) => spellings.push((spelling.clone(), *target)),
            Answer::No | Answer::Yes => {}
        }
    }

    if question == Question::WhichTag {
        Table::Tags(spellings)
    } else if question == Question::WhichString {
        Table::Strings(spellings)
    } else {
        Table::Ints(ints)
    }
}
