//! The primitives behind vectors and linear algebra.

#[macro_export]
macro_rules! numeric_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// A vector literal.
            vector_of_elements(elements: List) -> Vector [fails allocates];
            /// The elements or rows of the outermost level.
            vector_elements(vector: Vector) -> List [fails allocates];
        }
    };
}

use super::signatures;
numeric_primitives!(signatures);
