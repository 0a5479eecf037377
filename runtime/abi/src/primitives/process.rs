//! The primitives behind `Process` and `Parallel`. Only interruptible code may call them.

/// The runtime's entry for a program that is linked with MPI.
pub const MAIN_ON_RANKS: &str = "gobba_rt_main_on_ranks";

#[macro_export]
macro_rules! process_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// Starts a process that calls `body`, a function of exactly one parameter, with `()`.
            /// It ends when the caller does.
            process_fork(body: Function) -> Small [fails effect];
            /// The same, but it may outlive the caller, and starts with a copy of every global.
            process_spawn(body: Function) -> Small [fails effect];
            process_self() -> Small [effect];
            process_send(id: Int, message: Any) -> Unit [fails effect];
            /// Sends, and waits until the message is received or its receiver has ended.
            process_hand_over(id: Int, message: Any) -> Unit [fails effect];
            process_receive() -> Any [fails allocates effect];
            process_alive(id: Int) -> Bool [fails effect];
            process_kill(id: Int) -> Bool [fails effect];
            process_sleep(milliseconds: Number) -> Unit [fails effect];

            /// The length of a vector, for a function that would have taken a list too.
            parallel_length(vector: Vector) -> Small [fails];
            /// Has workers call `piece from count`, which gives that part of a vector. Gives
            /// `{value, rest}`: a vector under construction, or `()`, that is filled up to the index
            /// `rest`. The caller goes on from there, and so meets any error itself.
            parallel_vector(length: Small, piece: Function) -> Dict [fails allocates stateful];
            /// Likewise with `piece cells count`, which maps the first `count` elements of `cells`.
            /// `value` is the list of results, and `rest` that of the elements that are left.
            parallel_list(list: List, piece: Function) -> Dict [fails allocates stateful];
            /// The thunk to force in place of this one. The back end alone emits it.
            own_thunk(thunk: Any) -> Any [allocates stateful];
        }
    };
}

use super::signatures;
process_primitives!(signatures);
