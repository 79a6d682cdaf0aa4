"""The lessons, in the order in which they are best taught."""

from nmfviz.lessons import (
    geometry,
    hear_the_parts,
    parts_and_wholes,
    smoothness,
    solver_race,
    sparse_and_binary,
    stuck_at_zero,
    tensor_or_matrix,
    underapproximation,
    unmixing,
    which_loss,
)
from nmfviz.lessons.lesson import Lesson

LESSONS: dict[str, Lesson] = {
    module.LESSON.name: module.LESSON
    for module in (
        parts_and_wholes,
        geometry,
        solver_race,
        stuck_at_zero,
        sparse_and_binary,
        smoothness,
        tensor_or_matrix,
        underapproximation,
        which_loss,
        unmixing,
        hear_the_parts,
    )
}
