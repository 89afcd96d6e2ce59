//! The limits on a program and on its run. Each is far above real use, and passing one gives an error message.

/// Bytes in one source file, or in the text of one data file.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Values in all the data files of a program. Each row, cell and pixel is one.
pub const DATA_VALUES: usize = 2_000_000;
/// Bytes in one period of a file.
pub const PERIOD_BYTES: usize = 64 << 20;
/// Levels of JSON in one period, which leaves room for any value that a program can output.
pub const PERIOD_DEPTH: usize = 1_024;
/// Levels of expressions, patterns or types within each other. A run of `let`s is one level.
pub const NESTING: usize = 12_000;
/// Files that import each other in one chain.
pub const IMPORT_DEPTH: usize = 200;
/// Parts of one type.
pub const TYPE_SIZE: usize = 50_000;
/// Unsolved constraints, such as those of `a.pos` or `a * b`, in the type of one function.
pub const NEEDS: usize = 5_000;
/// Steps to decide whether one `match` is exhaustive.
pub const MATCH_WORK: usize = 2_000_000;
/// Core expressions in a program, once each polymorphic function is copied for each of its types.
pub const CORE_SIZE: usize = 2_000_000;
/// Elements of one list, or bytes of one string.
pub const LENGTH: usize = 1 << 26;
/// Rounds of one loop, that is, of tail calls in a row, on the engine.
pub const ROUNDS: u64 = 4_000_000_000;
/// Levels of one value that leaves a program.
pub const VALUE_DEPTH: usize = 1_000;
/// Parts of the values in one row of output. A shared part counts each time that it occurs.
pub const VALUE_SIZE: usize = 1 << 25;
/// Bytes of the shapes, uniforms and new meshes of one picture. What is drawn many times counts each time.
pub const PICTURE_BYTES: usize = 1 << 30;
/// Bytes of lists, strings, closures and recursive enums. The oracle counts its signals within this limit; the engine
/// gives its signals a second allowance of the same size.
pub const MEMORY: usize = 2 << 30;
/// Signals alive at once, on the engine.
pub const SIGNALS: usize = 1 << 24;
/// Generations of signals in one period, each made by a function of a signal of the generation before.
pub const GENERATIONS: usize = 10_000;
/// Child periods within each other.
pub const CHILD_DEPTH: usize = 4_096;
/// Child periods of one period, at all depths.
pub const CHILDREN: usize = 2_000_000;
/// Expressions in one function of a shader, once its calls are inlined.
pub const SHADER_SIZE: usize = 200_000;
/// Calls within each other in a shader.
pub const SHADER_CALLS: usize = 200;
/// Branches and loops within each other in a shader. WGSL allows 127.
pub const SHADER_NESTING: usize = 100;
/// Rounds of all loops together, for one vertex or pixel. Past this limit, every loop ends at once.
pub const SHADER_ROUNDS: usize = 60_000;
/// Vectors of four numbers in a vertex, or in the result of a vertex function.
pub const SHADER_LOCATIONS: usize = 14;
/// Numbers in an entity's uniforms.
pub const SHADER_UNIFORMS: usize = 1_000;
/// Lists in an entity's uniforms. Every GPU binds four buffers, and the other uniforms take one.
pub const SHADER_LISTS: usize = 3;
/// Textures in an entity's uniforms.
pub const SHADER_TEXTURES: usize = 16;
/// Expressions in the test of a `predicate`, once its calls are inlined.
pub const INTERVAL_SIZE: usize = 200_000;
/// Calls within each other in the test of a `predicate`, not counting recursion.
pub const INTERVAL_CALLS: usize = 400;
/// Parts of the type of one stream.
pub const STREAM_SIZE: usize = 2_000;
/// Tests in one clock, and branches within each other in one equation.
pub const CLOCK_TESTS: usize = 200;
/// Equations of one variable.
pub const SHARES: usize = 1_000;
/// Equations and tests in the normal form of a file of nodes.
pub const NORMAL_SIZE: usize = 1_000_000;
/// Calls of nodes within each other.
pub const CALL_DEPTH: usize = 1_000;
/// Equations that one tick of a node may run.
pub const EQUATIONS: usize = 10_000_000;
/// Delays and calls in a node and in all that it calls.
pub const STATE_SIZE: usize = 20_000;
/// Values in the delays of a node and of all that it calls, and ticks of an `every`.
pub const DELAYED: usize = 1 << 24;

/// Runs `work` on a stack that is deep enough for a pass over code nested to the limit.
pub fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    // Only the pages that a pass touches take memory.
    const BYTES: usize = if cfg!(debug_assertions) { 1 << 30 } else { 320 << 20 };
    stacker::grow(BYTES, work)
}
