//! The names of the rules.

macro_rules! rules {
    ($($rule:ident $name:literal)*) => {
        /// A rule of the semantics. `Display` gives its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!("`", $name, "`")] $rule,)*
        }

        impl Rule {
            /// Every rule: those of chapter 5 in its order, then the added ones.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// The rule's name in the dissertation or in the manual.
            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$rule => $name,)*
                }
            }
        }
    };
}

rules! {
    IfTrue "e-ifTrue"
    Variable "e-variable"
    IfFalse "e-ifFalse"
    OptSome "e-optSome"
    Tuple "e-tuple"
    Let "e-let"
    TupleSelection "e-tupleSelection"
    FunctionApp "e-functionApp"
    FuncConstant "e-funcConstant"

    Integral "γ-integral"
    CollectS "γ-collects"
    CollectDEvent "γ-collectd-Event"
    CollectDNoEvent "γ-collectd-NoEvent"
    LiftC "γ-liftc"
    ConstantC "γ-constantc"
    GroupC "γ-groupc"
    NonSamplePeriod "γ-nonSamplePeriod"

    FoldpD "ω-foldpd"
    FoldEEvent "ω-folde-Event"
    FoldENoEvent "ω-folde-NoEvent"
    LiftD "ω-liftD"
    ConstantD "ω-constantD"
    GroupD "ω-groupD"

    MergeEvent "κ-merge-Event"
    MergeNoEvent "κ-merge-NoEvent"
    AfterEvent "κ-after-Event"
    AfterNoEvent "κ-after-NoEvent"
    AfterComplete "κ-after-Complete"
    LiftEEvent "κ-lifteEvent"
    LiftENoEvent "κ-lifteNoEvent"
    FilterNoEvent "κ-filterNoEvent"
    FilterFalseEvent "κ-filterFalseEvent"
    FilterTrueEvent "κ-filterTrueEvent"
    GroupE "κ-groupe"
    ExternalEvent "κ-external-Event"
    ExternalNoEvent "κ-external-NoEvent"

    GroupEval "β-eval"
    UpdatePeriod "χ-updatePeriod"
    ProgramEval "p-eval"

    List "e-list"
    Variant "e-variant"
    LetRec "e-letRec"
    Define "e-define"
    Match "e-match"
    Map "e-map"
    Fold "e-fold"
    Sample "e-sample"
    Now "e-now"

    Time "γ-time"
    Continuous "γ-continuous"
    Pre "γ-pre"
    CollectWith "γ-collectWith"
    CollectWithWait "γ-collectWith-Wait"

    Birth "ω-birth"
    BirthFailure "ω-birth-Failure"
    NoStep "ω-noStep"
    Join "ω-join"

    Frozen "κ-frozen"
    NoEvent "κ-noEvent"
    MergeWithBoth "κ-mergeWith-Both"
    MergeWithOne "κ-mergeWith-One"
    Snapshot "κ-snapshot"
    Updates "κ-updates"
    Changes "κ-changes"
    SampleWith "κ-sampleWithC"
    When "κ-when"
    Every "κ-every"
    Split "κ-split"

    Reference "α-reference"
    Switch "α-switch"
    UntilWaiting "α-until-Waiting"
    UntilEvent "α-until-Event"
    UntilDone "α-until-Done"
    Fail "α-fail"
    Failed "α-failed"
    Cycle "α-cycle"

    ChildPeriod "χ-childPeriod"
    Changeover "χ-changeover"
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}
