//! A hook that runs before `main`, for the command.

/// Calls a `fn()` when the program is loaded, before Rust's runtime has started. Only for Unix. The function must not panic,
/// and should do no more than ask the system something and store the answer.
#[macro_export]
macro_rules! before_main {
    ($function:path) => {
        const _: () = {
            extern "C" fn call() {
                $function();
            }

            // SAFETY: the loader takes this section as a list of C functions, and calls each once. `call` is one, ignores
            // the arguments that some loaders pass, runs only safe code, and cannot unwind.
            #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
            #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
            #[used]
            static ENTRY: extern "C" fn() = call;
        };
    };
}
