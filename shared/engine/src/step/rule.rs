//! The reduction rules, by the names that the papers give them where they have one.

/// Declares the enum, its list and its names from one table.
macro_rules! rules {
    (
        core { $($core:ident $core_name:literal,)* }
        modules { $($module:ident $module_name:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule {
            $($core,)*
            $($module,)*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$core,)* $(Rule::$module,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$core => $core_name,)*
                    $(Rule::$module => $module_name,)*
                }
            }

            /// Whether it is a step of the core language, for which the module calculus has the
            /// one rule (core).
            pub fn is_core(self) -> bool {
                matches!(self, $(Rule::$core)|*)
            }
        }
    };
}

rules! {
    core {
        Primitive "(prim)",
        Apply "(app)",
        TypeApply "(type-app)",
        Let "(let)",
        LetPattern "(let-pat)",
        Sequence "(seq)",
        LetRec "(rec)",
        If "(if)",
        Case "(case)",
        Match "(match)",
        Ascribe "(ascribe)",
        Print "(print)",
        Library "(library)",
        Fail "(fail)",
        Try "(try)",
        TryOk "(try-ok)",
        TryFailed "(catch)",

        NameApply "Name-App",
        Rebind "Reb-App",
        RunCode "Run",
        Override "Over",
        RenameRebinding "Rename",

        Select "(select)",
        With "(with)",
        Within "(within)",
        Defrost "(defrost)",
        DefrostElse "(defrost-else)",
        New "(new)",
        Deref "(deref)",
        Evolve "(evolve)",
        Message "(message)",
        Call "(call)",
    }
    modules {
        Def "(def)",
        Local "(local)",
        Virtual "(virtual)",
        Run "(run)",
        Result "(res)",

        ModuleSum "(m-sum)",
        ModuleDelete "(m-del)",
        ModuleFreeze "(m-freeze)",
        ModuleLink "(m-link)",
        ModuleRename "(m-rename)",
        ModuleResult "(m-res)",

        Sum "(sum)",
        Delete "(del)",
        Freeze "(freeze)",
        Link "(link)",
        Rename "(rename)",
        LazyLink "(link⁻)",

        ReceiveCore "(c-rcv)",
        Receive "(rcv)",
        Send "(send)",
    }
}
